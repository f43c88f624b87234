"""Lists the arrays of a MATLAB file before version 7.3, through SciPy. Runs in quarantine."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._common import limits
from .selection import Entry, unreadable

NOT_AN_ARRAY = (
    "is of a MATLAB class that is not read. Save numbers as a full matrix, and names with cellstr."
)


def matlab_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """MATLAB has only matrices: one of a single row or column is a vector or a number."""
    return tuple(n for n in shape if n != 1) if len(shape) == 2 else tuple(shape)


def text_of_rows(rows: Sequence[str]) -> NDArray[Any]:
    """The rows of a character matrix are padded with spaces to one length."""
    return np.array([row.rstrip(" ") for row in rows] if len(rows) > 1 else rows, object)


def cell_entry(shape: tuple[int, ...], cells: Sequence[Entry]) -> Entry:
    """A cell array of names, or of vectors of one length, as one array."""
    layouts = {(cell.kind, cell.shape) for cell in cells}
    if len(layouts) != 1 or len(shape) > 1 or cells[0].problem:
        return unreadable(shape, "has cells that are not all names, or all vectors of one length.")
    first, item_size = cells[0], max(cell.item_size for cell in cells)
    whole = (len(cells),) if first.size == 1 else (len(cells), *first.shape)
    return Entry(
        whole, first.kind, lambda: np.array([c.load() for c in cells]).reshape(whole), item_size
    )


def entries_of(file: IO[bytes]) -> dict[str, Entry]:
    from scipy.io.matlab import varmats_from_mat, whosmat

    entries: dict[str, Entry] = {}
    # Apart, since SciPy lists nothing of a file that holds one object, such as a `string`.
    for name, variable in varmats_from_mat(file):
        if not name:  # MATLAB's own workspace for objects
            continue
        try:
            ((_, shape, kind),) = whosmat(variable)
        except TypeError:
            shape, kind = (), "object"
        load = partial(_load, variable, name)
        if kind in ("cell", "struct", "char"):
            limits.VALUES.check(math.prod(shape), f"The array {name!r}")
            entries.update(_parts(name, load()))
        elif kind.startswith(("double", "single", "int", "uint")):
            entries[name] = Entry(matlab_shape(shape), "numbers", partial(_matrix, load))
        else:
            entries[name] = unreadable(matlab_shape(shape), NOT_AN_ARRAY)
    return entries


def _load(variable: IO[bytes], name: str) -> Any:
    from scipy.io import loadmat

    return loadmat(variable)[name]


def _matrix(load: partial[Any]) -> NDArray[Any]:
    return _entry(load()).load()


def _parts(name: str, value: Any) -> Iterator[tuple[str, Entry]]:
    """The fields of a struct are named as in MATLAB: `model.codebook`."""
    if type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _parts(f"{name}.{field}", value.flat[0][field])
    else:
        yield name, _entry(value)


def _entry(value: Any) -> Entry:
    if type(value) is not np.ndarray:
        return unreadable((), NOT_AN_ARRAY)
    shape = matlab_shape(value.shape)
    if value.dtype.kind in "iufc":
        return Entry(shape, "numbers", lambda: value.reshape(shape))
    if value.dtype.kind == "U":
        rows = value.ravel().tolist()
        return Entry((len(rows),), "text", partial(text_of_rows, rows), value.dtype.itemsize)
    if value.dtype.kind == "O":
        return cell_entry(shape, [_entry(cell) for cell in value.ravel()])
    return unreadable(shape, NOT_AN_ARRAY)
