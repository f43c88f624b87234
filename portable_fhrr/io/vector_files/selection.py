"""Finds the vectors and their names among the arrays of a file. Only those are loaded."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._common import limits
from ..._common.errors import FileError, brief, unknown_name

Kind = Literal["numbers", "text", "unreadable"]

#: What an array of the rows' names is usually called.
_NAME_ARRAYS = {"names", "labels", "label", "words", "classes", "keys", "vocab", "vocabulary"}
_LISTED = 12


class Entry(NamedTuple):
    """An array as the file declares it. `problem` says why it is unreadable."""

    shape: tuple[int, ...]
    kind: Kind
    load: Callable[[], NDArray[Any]]
    #: A long string counts as the complex numbers that would fill its room.
    item_size: int = 16
    problem: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)


class Request(NamedTuple):
    path: str
    array: str | None
    #: Whether a vocabulary is wanted, and whether the caller has names for its words.
    words: bool = False
    renamed: bool = False
    name_array: str | None = None


class Selection(NamedTuple):
    """One array with a vector in each row or, if `one_each`, a vector under each word's name."""

    arrays: dict[str, NDArray[Any]]
    names: list[str] | None = None
    one_each: bool = False


def unreadable(shape: tuple[int, ...], problem: str) -> Entry:
    return Entry(shape, "unreadable", lambda: np.empty(0), problem=problem)


def select(entries: Mapping[str, Entry], request: Request) -> Selection:
    numeric = [key for key, entry in entries.items() if entry.kind == "numbers"]
    may_be_words = request.words and request.array is None and request.name_array is None
    if may_be_words and numeric == list(entries) != ["vectors"]:
        shapes = {entry.shape for entry in entries.values()}
        if len(shapes) == 1 and len(min(shapes)) == 1:
            return Selection(_loaded(entries, numeric, request), numeric, one_each=True)
    key = _vector_array(entries, request)
    wants_names = request.words and not request.renamed
    name_key = _name_array(entries, key, request) if wants_names else None
    if name_key is None:
        return Selection(_loaded(entries, [key], request))
    arrays = _loaded(entries, [key, name_key], request)
    return Selection({key: arrays[key]}, _names(arrays[name_key], name_key, request))


def _loaded(
    entries: Mapping[str, Entry], keys: list[str], request: Request
) -> dict[str, NDArray[Any]]:
    for key in keys:
        if problem := entries[key].problem:
            remedy = " Or, for a vocabulary, give its names as names=." if key != keys[0] else ""
            raise FileError(f"{request.path}: the array {brief(key)} {problem}{remedy}")
    sizes = (entries[k].size * max(1, math.ceil(entries[k].item_size / 16)) for k in keys)
    limits.VALUES.check(sum(sizes), request.path)
    return {key: entries[key].load() for key in keys}


def _known(entries: Mapping[str, Entry], name: str, request: Request) -> str:
    for key in (name, name.lstrip("/")):
        if key in entries:
            return key
    raise FileError(f"{request.path}: {unknown_name('array', name, entries)}")


def _is_called_names(key: str) -> bool:
    return key.replace(".", "/").rpartition("/")[2].lower() in _NAME_ARRAYS


def _is_list(entry: Entry) -> bool:
    return entry.size == max(entry.shape, default=1)


def _vector_array(entries: Mapping[str, Entry], request: Request) -> str:
    if request.array is not None:
        return _known(entries, request.array, request)
    if len(entries) == 1:
        return next(iter(entries))
    if entries.keys() == {"names", "vectors"}:
        return "vectors"
    # Single numbers are settings, such as a seed or a format's version.
    keys = [k for k, entry in entries.items() if entry.kind != "text" and entry.size > 1]
    others = [k for k in keys if k != request.name_array and not _is_called_names(k)]
    if len(others) == 1:
        shape = entries[others[0]].shape
        rest = [entries[key] for key in keys if key != others[0]]
        if not rest or (len(shape) == 2 and all(map(_is_list, rest))):
            return others[0]
    if not entries:
        raise FileError(f"{request.path} holds no array. Save one, with a vector in each row.")
    shown = sorted(entries, key=lambda key: -entries[key].size)[:_LISTED]
    more = f" and {len(entries) - _LISTED} more" if len(entries) > _LISTED else ""
    raise FileError(
        f"{request.path} holds {len(entries)} arrays, {shown}{more}, of the shapes "
        f"{', '.join(str(entries[key].shape) for key in shown)}, where one is needed. "
        f"Choose it with array={shown[0]!r}, or write {request.path}:{shown[0]} as the path."
    )


def _name_array(entries: Mapping[str, Entry], vectors: str, request: Request) -> str | None:
    if request.name_array is not None:
        return _known(entries, request.name_array, request)
    shape = entries[vectors].shape
    counts = shape if len(shape) == 2 else (1,)
    lists = {key: entry for key, entry in entries.items() if key != vectors and _is_list(entry)}
    called = [key for key in lists if _is_called_names(key)]
    keys = (
        [key for key in called if lists[key].size in counts]
        or [k for k, entry in lists.items() if entry.kind == "text" and entry.size == counts[0] > 1]
        or (called if request.array is None else [])
    )
    if len(keys) > 1:
        raise FileError(
            f"{request.path}: each of the arrays {keys[:_LISTED]} may name the words. "
            f"Choose one with names={keys[0]!r}, or give a list as names=."
        )
    return keys[0] if keys else None


def _names(array: NDArray[Any], key: str, request: Request) -> list[str]:
    what = f"{request.path}: the array {brief(key)}"
    listed = array.ravel().tolist()
    if array.dtype.kind in "iuf" and all(float(number).is_integer() for number in listed):
        return [str(int(number)) for number in listed]  # MATLAB keeps class numbers as doubles
    if not all(isinstance(name, str | bytes) for name in listed):
        raise FileError(f"{what} holds neither text nor whole numbers. Give a list as names=.")
    try:
        return [name.decode() if isinstance(name, bytes) else name for name in listed]
    except UnicodeDecodeError:
        raise FileError(f"{what} holds text that is not UTF-8. Give a list as names=.") from None
