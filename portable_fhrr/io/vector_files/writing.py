"""Vectors and vocabularies to files that read back the same."""

import os
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._common.arrays import Complex
from ..._common.atomic import as_path, replacing
from ..._common.errors import InvalidValueError
from ...algebra.vectors import as_vectors
from ...algebra.vocabulary import Vocabulary
from ..spreadsheet import write_rows
from .cells import cell_of
from .rows import CSV_CELLS
from .table import TOTALS
from .units import check_unit, to_phases


def write_vectors(
    vectors: ArrayLike, path: str | os.PathLike[str], unit: str | None = None
) -> None:
    """Write vectors to a file, whole or not at all.

    Args:
        vectors: Of shape (cells,) or (steps, cells).
        path: It ends in `.npy`, `.npz` or `.csv`.
        unit: As for `read_vectors`, to write phases. By default, complex values in full precision.

    Raises:
        FHRRError: The suffix or the unit is unknown, or the file cannot be written.
    """
    array = as_vectors(vectors, "The vectors to write")
    if array.ndim > 2:
        raise InvalidValueError(
            f"The vectors to write have the shape {array.shape}. Give one, or one in each row."
        )
    _write(array, None, path, unit, (".npy", ".npz", ".csv"))


def write_vocabulary(
    words: Mapping[Any, ArrayLike], path: str | os.PathLike[str], unit: str | None = None
) -> None:
    """Write words with their names, whole or not at all.

    In CSV, a label such as `007`, `TRUE` or `=A1` gets a leading apostrophe, so that a spreadsheet
    keeps it as text.

    Args:
        words: The vocabulary.
        path: It ends in `.npz` or `.csv`.
        unit: As for `read_vectors`, to write phases. By default, complex values in full precision.

    Raises:
        FHRRError: The suffix or the unit is unknown, or the file cannot be written.
    """
    checked = words if isinstance(words, Vocabulary) else Vocabulary(words)
    _write(checked.vectors, list(checked), path, unit, (".npz", ".csv"))


def _write(
    vectors: Complex,
    names: list[str] | None,
    path: str | os.PathLike[str],
    unit: str | None,
    suffixes: tuple[str, ...],
) -> None:
    check_unit(unit)
    suffix = as_path(path).suffix.lower()
    if suffix not in suffixes:
        kind = "vectors" if names is None else "words and their names"
        raise InvalidValueError(f"{path} cannot hold {kind}. End it in {' or '.join(suffixes)}.")
    values = vectors if unit is None else to_phases(vectors, unit)
    with replacing(path) as draft:
        if suffix == ".csv":
            rows = np.atleast_2d(values)
            CSV_CELLS.check((len(rows) + 1) * (rows.shape[1] + 1), str(path))
            lines = ([_cell(value) for value in row.tolist()] for row in rows)
            if names is None and rows.shape[1] > 1:
                write_rows(draft, lines, ())
                return
            # A lone column would read as one vector, so its rows are labelled too.
            labels = names or [f"step {k + 1}" for k in range(len(rows))]
            header = ["word" if names else "step", *(f"e{k}" for k in range(rows.shape[1]))]
            body = ([_label(label), *line] for label, line in zip(labels, lines, strict=True))
            write_rows(draft, chain([header], body), labels)
            return
        with draft.open("wb") as file:
            if suffix == ".npy":
                np.save(file, values)
            elif names is None:
                np.savez(file, vectors=values)
            else:
                np.savez(file, names=np.array(names), vectors=values)


def _label(name: str) -> str:
    """A word that is called "sum" must not pass for a row of totals."""
    return f"'{name}" if name.lower() in TOTALS else cell_of(name)


def _cell(value: complex | float) -> str:
    """In full precision, and in the form that a spreadsheet's complex functions take."""
    return f"{value.real}{value.imag:+}j" if isinstance(value, complex) else str(value)
