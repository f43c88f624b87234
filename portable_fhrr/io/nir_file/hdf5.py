"""The contents of an HDF5 file, read with distrust.

`nir.read` follows links into other files and allocates whatever a file declares. This follows
none, and reads a large array only when it is asked for.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, BinaryIO

import h5py
import numpy as np
from h5py import h5d, h5g, h5l, h5o, h5s, h5z
from numpy.typing import NDArray

from ..._common import limits
from ..._common.errors import FHRRError, FileError, brief
from .layout import Tree, damaged

#: An array of up to this many bytes is read at once, which is cheaper than keeping it open.
_SMALL = 1024
_DEEPEST = 32


class Dataset:
    """An array or a text in the file."""

    def __init__(self, handle: Any, path: str) -> None:
        # These come first, since even asking for the shape can open other files.
        properties = handle.get_create_plist()
        if properties.get_layout() == h5d.VIRTUAL or properties.get_external_count():
            raise _unsafe(path, "keeps its data in another file")
        filters = [properties.get_filter(k)[0] for k in range(properties.get_nfilters())]
        if filters not in ([], [h5z.FILTER_DEFLATE]):
            raise _unsafe(path, f"needs the HDF5 filters {filters}, and only gzip is allowed")
        if handle.shape is None:
            raise damaged(f"{brief(path)} has no shape")
        self.shape: tuple[int, ...] = handle.shape
        self.dtype: np.dtype[Any] = handle.dtype
        count = math.prod(self.shape)
        limits.VALUES.check(count, f"The array {brief(path)}")
        self.nbytes = count * self.dtype.itemsize
        self.stored: int = handle.get_storage_size()
        if self.nbytes > self.stored * (limits.LARGEST_COMPRESSION if filters else 1):
            raise damaged(
                f"The array {brief(path)} declares {self.nbytes:,} bytes and stores {self.stored:,}"
            )
        self._handle = handle
        if self.nbytes <= _SMALL and (self.is_text or self.dtype.kind in "iufc"):
            _ = self.value

    @property
    def is_text(self) -> bool:
        return h5py.check_string_dtype(self.dtype) is not None

    @cached_property
    def value(self) -> NDArray[Any]:
        array = np.zeros(self.shape, self.dtype)
        if array.size:
            with _library_errors():
                self._handle.read(h5s.ALL, h5s.ALL, array)
        del self._handle
        array.flags.writeable = False
        return array


@contextmanager
def contents(file: BinaryIO) -> Iterator[Tree]:
    """The groups as nested dictionaries of `Dataset`s, which can be read until the block ends."""
    size = file.seek(0, os.SEEK_END)
    with _library_errors():
        opened = h5py.File(file, "r")
    with opened:
        with _library_errors():
            tree = _survey(h5g.open(opened.id, b"/"), size)
        yield tree


def _survey(root: Any, file_size: int) -> Tree:
    seen = {h5o.get_info(root).addr}
    declared = stored = 0

    def visit(group: Any, parent: str, depth: int) -> Tree:
        nonlocal declared, stored
        if depth > _DEEPEST:
            raise damaged(f"{brief(parent)} is nested more than {_DEEPEST} deep")
        links: list[tuple[bytes, int, int]] = []
        group.links.iterate(lambda name, link: links.append((name, link.type, link.u)), info=True)
        tree: Tree = {}
        for name, kind, address in links:
            key = name.decode()
            path = f"{parent}/{key}"
            if kind != h5l.TYPE_HARD:
                raise _unsafe(path, "is a link to another place or file")
            if address in seen or "/" in key:
                raise _unsafe(path, "is a second name for another part of the file")
            seen.add(address)
            member = h5o.open(group, name)
            if isinstance(member, h5g.GroupID):
                tree[key] = visit(member, path, depth + 1)
            elif isinstance(member, h5d.DatasetID):
                tree[key] = dataset = Dataset(member, path)
                declared, stored = declared + dataset.nbytes, stored + dataset.stored
                limits.FILE_SIZE.check(declared, "The sum of its arrays")
                if stored > file_size:
                    raise damaged(f"Its arrays declare more than the file's {file_size:,} bytes")
        return tree

    return visit(root, "", 0)


@contextmanager
def _library_errors() -> Iterator[None]:
    try:
        yield
    except (FHRRError, MemoryError):
        raise
    except Exception as error:  # h5py maps HDF5's errors onto most of Python's
        if "truncated file" in str(error):
            raise damaged("It is truncated: its end is missing") from None
        raise damaged(f"It is damaged: HDF5 reports {brief(str(error), 120)}") from None


def _unsafe(path: str, problem: str) -> FileError:
    return FileError(
        f"{brief(path)} {problem}. A network's file must be plain and stand alone: "
        "save the network again."
    )
