"""Vectors and vocabularies from files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..arrays import Complex
from ..atomic import as_path
from ..errors import FileError, InvalidValueError, brief
from ..naming import named_rows
from ..vectors import as_array_of_vectors, as_vectors
from ..vocabulary import Vocabulary
from .array_files import NPY_MAGIC, ZIP_MAGIC, opened, read_npy, read_npz
from .table import NOT_UTF8, Table, are_numbered, read_table
from .units import UNITS, check_unit, from_phases

#: Two decimals leave a phasor this far from unit length. That is rounding, and no loss to report.
_ROUNDING = 0.01


def read_vectors(path: str | os.PathLike[str], unit: str | None = None) -> Complex:
    """One vector, of shape (cells,), or one for each step, of shape (steps, cells).

    The file holds complex values, or phases in `unit`. In CSV each row is a vector, and so is a
    lone column.
    """
    file = as_path(path)
    check_unit(unit)
    content = _content(file)
    if isinstance(content, Table):
        rows, columns = content.values.shape
        single = rows == 1 or (columns == 1 and content.row_names is None)
        return _phasors(content.values.ravel() if single else content.values, unit, str(file))
    if content.keys() == {"names", "vectors"}:
        del content["names"]
    if len(content) != 1:
        raise FileError(
            f"{file} holds {len(content)} arrays, {brief(list(content))}, where one is needed. "
            "Save one vector, or one array with a row for each step."
        )
    return _phasors(content.popitem()[1], unit, str(file))


def read_vocabulary(
    path: str | os.PathLike[str], unit: str | None = None, *, names: Iterable[str] | None = None
) -> Vocabulary:
    """Named vectors. `names` replaces the file's own; rows that have none are W0, W1, ..."""
    file = as_path(path)
    check_unit(unit)
    content = _content(file)
    if isinstance(content, Table):
        stored, values = _words_in_table(content, file, renamed=names is not None)
        vectors = _phasors(values, unit, str(file))
    else:
        stored, vectors = _words_in_arrays(content, unit, file)
    try:
        return named_rows(stored if names is None else names, vectors)
    except InvalidValueError as error:
        raise InvalidValueError(f"{file}: {error}") from None


def _content(path: Path) -> Table | dict[str, NDArray[Any]]:
    """The first bytes tell the format, since a suffix can be wrong."""
    with opened(path) as file:
        start = file.read(len(NPY_MAGIC))
        if start == NPY_MAGIC:
            return {"vectors": read_npy(path)}
        if start.startswith(ZIP_MAGIC):
            return read_npz(path)
        if path.suffix.lower() in (".npy", ".npz"):
            raise FileError(
                f"{path} is not a NumPy file, and a pickle is never loaded. "
                "Write it with numpy.save or numpy.savez or, if it is text, name it .csv."
            )
        return read_table(path)


def _phasors(values: NDArray[Any], unit: str | None, what: str) -> Complex:
    if values.dtype.kind not in "iufc" or values.ndim not in (1, 2) or not values.size:
        raise FileError(
            f"{what} holds an array of {values.dtype} with the shape {values.shape}. "
            "Save numbers: one vector, or one in each row."
        )
    limits.DIMENSIONS.check(values.shape[-1], what)
    if values.dtype.kind != "c" and unit is None:
        raise FileError(
            f"{what} holds real numbers, which may be phases in any unit. State the unit "
            f"(unit= in Python, --unit on the command line): {', '.join(UNITS)}. "
            "Or write complex values, such as 0.6+0.8i."
        )
    with np.errstate(all="ignore"):  # what overflows is refused as not finite
        if unit is not None and values.dtype.kind != "c":
            phases = values.astype(float)
            if np.isinf(phases).any():
                raise FileError(f"{what} holds an infinite phase. Write nan for a silent element.")
            return from_phases(phases, unit, what)
        vectors = as_array_of_vectors(values.astype(complex, copy=False), what)
        lengths = np.where(vectors == 0, 1, np.abs(vectors))
    rounded = 1e-12 < np.abs(lengths - 1).max() <= _ROUNDING
    return as_vectors(vectors / lengths if rounded else vectors, what)


def _words_in_table(
    table: Table, path: Path, renamed: bool
) -> tuple[list[str] | None, NDArray[Any]]:
    names, values = table.row_names, table.values
    if names is None and table.column_names:
        if not are_numbered(table.column_names):
            names, values = table.column_names, values.T
        elif not renamed:
            raise FileError(
                f"{path}: the headings {brief(table.column_names)} may name words or elements. "
                "Put each word in a row that starts with its name, or pass names= for the rows."
            )
    for name in [] if renamed else names or []:
        if NOT_UTF8 in name:
            raise FileError(
                f"{path}: the name {brief(name)} is not in UTF-8 or UTF-16. "
                "Save the file as CSV UTF-8."
            )
    return names, values


def _words_in_arrays(
    arrays: dict[str, NDArray[Any]], unit: str | None, path: Path
) -> tuple[list[str] | None, Complex]:
    if arrays.keys() == {"names", "vectors"} and arrays["names"].dtype.kind in "SU":
        listed = arrays["names"].ravel().tolist()
        names = [n.decode(errors="replace") if isinstance(n, bytes) else n for n in listed]
        return names, _phasors(arrays["vectors"], unit, str(path))
    shapes = {array.shape for array in arrays.values()}
    if len(arrays) == 1 and (arrays.keys() == {"vectors"} or len(min(shapes)) == 2):
        return None, _phasors(arrays.popitem()[1], unit, str(path))
    if len(shapes) != 1 or len(min(shapes)) != 1:
        raise FileError(
            f"{path} holds arrays of the shapes {brief(sorted(shapes))}. Save one vector for each "
            "word, all of one length, or the two arrays 'names' and 'vectors'."
        )
    rows = [_phasors(row, unit, f"{path}: the word {brief(name)}") for name, row in arrays.items()]
    return list(arrays), np.array(rows)
