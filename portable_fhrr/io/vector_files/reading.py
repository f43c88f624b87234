"""Vectors and vocabularies from files."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..._common import limits
from ..._common.arrays import Complex
from ..._common.atomic import as_path
from ..._common.errors import FileError, InvalidValueError, brief, warn
from ..._common.npy import NPY_MAGIC, ZIP_MAGIC, opened, read_npy
from ...algebra.labels import listed_labels
from ...algebra.named_rows import named_rows
from ...algebra.vectors import as_array_of_vectors, as_vectors
from ...algebra.vocabulary import Vocabulary
from . import quarantine
from .array_files import select_from_npz
from .embeddings import read_embeddings
from .headings import are_numbered
from .rows import NOT_UTF8, read_lines, wrong_encoding
from .selection import Request, Selection
from .table import Table, read_table
from .units import UNITS, check_unit, from_phases

#: Two decimals leave a phasor this far from unit length. That is rounding, and no loss to report.
_ROUNDING = 0.01


def read_vectors(
    path: str | os.PathLike[str], unit: str | None = None, *, array: str | None = None
) -> Complex:
    """One vector, of shape (cells,), or one for each step, of shape (steps, cells).

    **MATLAB and HDF5.** A struct's field is `model.codebook`, and an array in a group is
    `model/codebook`. A matrix has the shape that MATLAB shows. HDF5 may be compressed with gzip or
    LZF, but links, external storage and virtual datasets are refused. These files are read in a
    child process whose time and memory are capped, since damaged bytes can crash or hang their
    libraries. Single numbers, such as a seed, are passed over.

    **CSV.** Each row is a vector, and so is a lone column. All of these are understood:

    - UTF-8 and UTF-16 with or without a byte-order mark, and UTF-32 with one.
    - Commas, semicolons, tabs, `|` or spaces between values, and a first line `sep=;`.
    - Decimal points or commas, typographic minus signs, and complex numbers such as `0.6+0.8j`,
      `0,6+0,8i`, `(0.6+0.8j)` and `-i`.
    - Titles, a header, blank rows, lines that start with `#`, and blank columns at the edges.
    - Row names; row numbers headed `step`, `index`, `id` or nothing; and labels headed `label`,
      `class`, `target`, `word` or `name`.
    - With no heading, integers beside values that are all written as complex. Among phases, a first
      row or column that counts through eight numbers or more.
    - Under numbered headings (`e0`, `e1`, ...), columns in any order, and a column of remarks or
      labels.

    Whole numbers that stand out at a table's edge are otherwise read as elements, with a warning.
    These are refused:

    - An empty cell, a short row, `#N/A`, or text among the numbers.
    - Lines such as `0,25`, `1,234` outside a file with semicolons, or both decimal marks.
    - Among phases, a short first row or column that counts 0, 1, 2. If those are phases, write
      `0.0`.
    - A row of totals, or a column of numbers that is headed unlike the elements.

    Args:
        path: A NumPy, MATLAB, HDF5, CSV, word2vec or GloVe file. `FILE:NAME` names an array in it.
        unit: That of phases: "radians", "degrees", "turns" or "half-turns". Complex values need
            none, and one that is given is ignored.
        array: Which array to read, if the file has several.

    Raises:
        FHRRError: The file cannot be read, is ambiguous or past a limit, or holds phases and no
            unit was given.
    """
    file, array = _file_and_array(path, array)
    check_unit(unit)
    content = _content(file, Request(str(file), array))
    if isinstance(content, Table):
        rows, columns = content.values.shape
        single = rows == 1 or (columns == 1 and content.row_names is None)
        return _phasors(content.values.ravel() if single else content.values, unit, str(file))
    return _phasors(content.arrays.popitem()[1], unit, str(file))


def read_vocabulary(
    path: str | os.PathLike[str],
    unit: str | None = None,
    *,
    names: Iterable[str | int] | None = None,
    array: str | None = None,
) -> Vocabulary:
    """Named vectors, from any file that `read_vectors` reads.

    **Arrays.** The names are an array of text with an entry for each word. They may also be whole
    numbers, in an array called `names`, `labels`, `words`, `classes` or the like. In MATLAB, use a
    `char` matrix or a cell array, as `cellstr` gives. HoloVec's older codebooks have pickled
    labels, so pass `names` for those.

    The words are in columns if there are as many names as columns, and not as rows. A square matrix
    is read by rows. A `.mat` file with no names and more rows than columns gives a warning.

    **word2vec and GloVe.** Any token is a word, even `#` or `1990`. A first line with the counts of
    words and dimensions is optional, and must be right. Without it, a file whose words are all
    numbers is read as CSV. The limits on size are those of CSV.

    **CSV.** Class numbers are names too. All that follows a first apostrophe is the label.

    Args:
        path: The file. `FILE:NAME` names an array in it.
        unit: That of phases, as for `read_vectors`.
        names: They replace the file's own. One string says which of its arrays holds them. Rows
            that have none are W0, W1, ...
        array: Which array holds the vectors, if the file has several.

    Raises:
        FHRRError: As for `read_vectors`, or the names do not fit the vectors.
    """
    file, array = _file_and_array(path, array)
    check_unit(unit)
    name_array = names if isinstance(names, str) else None
    given = None if names is None or name_array is not None else listed_labels(names)
    content = _content(file, Request(str(file), array, True, given is not None, name_array))
    if isinstance(content, Table):
        stored, values = _words_in_table(content, file, renamed=given is not None)
        vectors = _phasors(values, unit, str(file))
    else:
        stored, vectors = content.names, _words_in_arrays(content, given, unit, file)
    try:
        return named_rows(stored if given is None else cast("list[str]", given), vectors)
    except InvalidValueError as error:
        raise InvalidValueError(f"{file}: {error}") from None


def _file_and_array(path: str | os.PathLike[str], array: object) -> tuple[Path, str | None]:
    """A colon starts the name of an array, unless a file has it in its own name."""
    if not isinstance(array, str | None):
        raise InvalidValueError(f"array is {brief(array)}. Give the name of an array in the file.")
    whole = as_path(path)
    text = str(whole)
    for colon in [] if os.path.lexists(text) else reversed(list(re.finditer(":", text))):
        file, name = text[: colon.start()], text[colon.end() :].replace(os.sep, "/")
        if name and os.path.lexists(file):
            if array not in (None, name):
                raise InvalidValueError(f"{text} names one array, and array= another. Name one.")
            return Path(file), name
    return whole, array


def _content(path: Path, request: Request) -> Table | Selection:
    """The first bytes tell the format, since a suffix can be wrong."""
    with opened(path) as file:
        start = file.read(len(NPY_MAGIC))
        # A word may start with "PK", but not with the control characters that follow in an archive.
        if start.startswith(ZIP_MAGIC) and start[2:3] < b"\t":
            return select_from_npz(path, request)
        if start != NPY_MAGIC and (file_format := quarantine.format_of(file)):
            return quarantine.selected(file, file_format, request)
        if start != NPY_MAGIC and path.suffix.lower() in (".npy", ".npz"):
            raise FileError(
                f"{path} is not a NumPy file, and a pickle is never loaded. "
                "Write it with numpy.save or numpy.savez or, if it is text, name it .csv."
            )
    if (name := request.array or request.name_array) is not None:
        raise InvalidValueError(
            f"{path} has no named arrays, so {brief(name)} chooses none. "
            "Give the file alone, and any names of words as a list."
        )
    if start == NPY_MAGIC:
        return Selection({"vectors": read_npy(path)})
    lines = read_lines(path)
    return read_embeddings(lines, path) or read_table(lines, path)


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
                "Put the name of each row in a column headed 'word', or pass names= for the rows."
            )
    for name in [] if renamed else names or []:
        if NOT_UTF8 in name:
            raise FileError(f"{path}: the name {wrong_encoding(name)}")
    return names, values


def _words_in_arrays(
    selection: Selection, given: list[object] | None, unit: str | None, path: Path
) -> Complex:
    arrays = selection.arrays
    if selection.one_each:
        return np.array(
            [_phasors(row, unit, f"{path}: the word {brief(name)}") for name, row in arrays.items()]
        )
    (values,) = arrays.values()
    # MATLAB programs often keep a word in each column.
    is_matlab = path.suffix.lower() == ".mat"
    names = given if given is not None and is_matlab else selection.names
    if values.ndim == 2 and names is not None and len(values) != len(names) == values.shape[1]:
        values = values.T
    elif values.ndim == 2 and names is None and is_matlab and len(values) > values.shape[1]:
        warn(
            f"{path} was read as {len(values):,} words of {values.shape[1]:,} dimensions. Pass "
            "names= with a name for each word, be they its rows or its columns."
        )
    return _phasors(values, unit, str(path))
