"""Lists the arrays of an HDF5 file, be it plain or MATLAB's version 7.3. Runs in quarantine."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5l, h5z
from numpy.typing import NDArray

from ..._common import limits
from .matlab_files import NOT_AN_ARRAY, cell_entry, matlab_shape, text_of_rows
from .selection import Entry, unreadable

#: These come with h5py. Any other would be a plug-in, which is code.
_FILTERS = {h5z.FILTER_DEFLATE, h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32, h5z.FILTER_LZF}
_COMPLEX_FIELDS = {("real", "imag"), ("r", "i"), ("re", "im")}
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def entries_of(file: Any, is_matlab: bool) -> dict[str, Entry]:
    return dict(_members(file, "", is_matlab, {file.id}))


def _members(
    group: Any, prefix: str, is_matlab: bool, seen: set[Any]
) -> Iterator[tuple[str, Entry]]:
    for name in group:
        key = f"{prefix}{name}"
        if is_matlab and key.startswith("#"):  # where MATLAB keeps the contents of cells
            continue
        if group.id.links.get_info(name.encode()).type != h5l.TYPE_HARD:
            problem = "is a link, which is never followed. Save the array itself in the file."
            yield key, unreadable((), problem)
        elif isinstance(member := group[name], h5py.Dataset):
            yield key, _matlab_entry(member) if is_matlab else _entry(member)
        elif is_matlab and _matlab_class(member) != "struct":
            yield key, unreadable((), NOT_AN_ARRAY)
        elif isinstance(member, h5py.Group) and member.id not in seen:
            seen.add(member.id)
            yield from _members(member, key + ("." if is_matlab else "/"), is_matlab, seen)


def _refusal(dataset: Any) -> Entry | None:
    # This comes first, since even asking for the shape can open other files.
    properties = dataset.id.get_create_plist()
    if properties.get_layout() == h5d.VIRTUAL or properties.get_external_count():
        problem = "keeps its data in another file, which is never read. Save it in this one."
        return unreadable((), problem)
    if dataset.shape is None:
        return unreadable((), "is empty. Save numbers.")
    filters = {properties.get_filter(k)[0] for k in range(properties.get_nfilters())}
    if unknown := sorted(filters - _FILTERS):
        return unreadable(dataset.shape, f"needs the HDF5 filters {unknown}. Save it with gzip.")
    # HDF5 would fill what was never written with zeros.
    stored = dataset.id.get_storage_size()
    is_whole = dataset.nbytes <= stored * (limits.LARGEST_COMPRESSION if filters else 1)
    if is_whole and dataset.chunks:
        counts = (-(-n // chunk) for n, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        is_whole = dataset.id.get_num_chunks() == np.prod(list(counts))
    if not is_whole:
        problem = f"declares {dataset.nbytes:,} bytes, and not all were written. Save it again."
        return unreadable(dataset.shape, problem)
    return None


def _entry(dataset: Any) -> Entry:
    if refusal := _refusal(dataset):
        return refusal
    dtype = dataset.dtype
    if h5py.check_string_dtype(dtype):
        return Entry(dataset.shape, "text", lambda: np.asarray(dataset[()]), dtype.itemsize)
    if dtype.kind in "biufc" or dtype.names in _COMPLEX_FIELDS:
        return Entry(dataset.shape, "numbers", partial(_numbers, dataset), dtype.itemsize)
    return unreadable(dataset.shape, "holds neither numbers nor text. Save a plain array.")


def _numbers(dataset: Any) -> NDArray[Any]:
    stored = np.asarray(dataset[()])
    if stored.dtype.names is None:
        return stored
    values = np.empty(stored.shape, complex)
    values.real, values.imag = (stored[field] for field in stored.dtype.names)
    return values


def _matlab_class(member: Any) -> str:
    name = member.attrs.get("MATLAB_class", "double" if isinstance(member, h5py.Dataset) else "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _matlab_entry(dataset: Any, in_cell: bool = False) -> Entry:
    """MATLAB stores an array column by column, so HDF5 sees its transpose."""
    if refusal := _refusal(dataset):
        return refusal
    kind, shape = _matlab_class(dataset), matlab_shape(dataset.shape[::-1])
    if dataset.attrs.get("MATLAB_empty", 0):  # its data is its shape
        return unreadable((0,), "is empty. Save numbers.")
    if kind == "char" and dataset.ndim == 2:
        rows, length = dataset.shape[::-1]
        return Entry((rows,), "text", partial(_matlab_text, dataset), 4 * length)
    if kind == "cell" and not in_cell:
        limits.VALUES.check(dataset.size, f"The cell array {dataset.name}")
        cells = [_matlab_entry(dataset.file[cell], True) for cell in dataset[()].T.ravel()]
        return cell_entry(shape, cells)
    entry = _entry(dataset)
    if not kind.startswith(_MATLAB_NUMBERS) or entry.kind != "numbers":
        return unreadable(shape, NOT_AN_ARRAY)
    return entry._replace(shape=shape, load=lambda: entry.load().T.reshape(shape))


def _matlab_text(dataset: Any) -> NDArray[Any]:
    return text_of_rows([row.astype("<u2").tobytes().decode("utf-16-le") for row in dataset[()].T])
