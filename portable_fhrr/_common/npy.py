"""Reads `.npy` and `.npz` files that may be damaged or hostile.

`numpy.load` allocates whatever a header declares. Here all headers are checked first, and memory
grows only with the bytes that really arrive. Nothing is unpickled.
"""

import io
import math
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import limits
from .errors import FHRRError, FileError, brief

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"
_LONGEST_HEADER = 10_000
_CHUNK = 2**24


class _Header(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """An ordinary file within the size limit. A pipe or a device might never end."""
    try:
        if path.exists() and not path.is_file():
            raise FileError(f"{path} is not an ordinary file. Give the name of a file to read.")
        limits.FILE_SIZE.check(path.stat().st_size, str(path))
        with path.open("rb") as file:
            yield file
    except OSError as error:
        reason = error.strerror or error
        raise FileError(f"{path} cannot be read: {reason}. Check the path.") from error
    except MemoryError as error:
        raise FileError(f"{path} does not fit in memory. Split the data.") from error


def read_npy(path: Path) -> NDArray[Any]:
    with opened(path) as file, _damage_reported(path, ".npy"):
        header = _read_header(file)
        _require_plain(header, str(path))
        _check_size([header], limits.VALUES, path)
        return _read_data(file, header)


def read_npz(path: Path, limit: limits.Limit = limits.VALUES) -> dict[str, NDArray[Any]]:
    """Every array, of numbers or of text. `limit` bounds their values taken together."""
    with opened(path) as file, _damage_reported(path, ".npz"), zipfile.ZipFile(file) as archive:
        members = _members(archive, path)
        headers = {name: _member_header(archive, member) for name, member in members.items()}
        for name, header in headers.items():
            _require_plain(header, f"{path}: the array {brief(name)}")
        _check_size(list(headers.values()), limit, path)
        return {name: _member_data(archive, member) for name, member in members.items()}


class Member(NamedTuple):
    """An array of an `.npz` file that is not read yet. `problem` says why it cannot be."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    problem: str | None
    load: Callable[[], NDArray[Any]]


@contextmanager
def npz_members(path: Path) -> Iterator[dict[str, Member]]:
    """The arrays by name. They can be loaded until the block ends."""
    with opened(path) as file, _damage_reported(path, ".npz"), zipfile.ZipFile(file) as archive:
        members = {}
        for name, member in _members(archive, path).items():
            header, load = _member_header(archive, member), partial(_member_data, archive, member)
            members[name] = Member(header.shape, header.dtype, _problem(header), load)
        yield members


def _member_header(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> _Header:
    with archive.open(member) as stream:
        return _read_header(stream)


def _member_data(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    with archive.open(member) as stream:
        return _read_data(stream, _read_header(stream))


@contextmanager
def _damage_reported(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except FHRRError:
        raise
    except (
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        reason = " ".join(str(error).split())[:120].rstrip(".") or "it ends early"
        raise FileError(
            f"{path} is not a sound {kind} file: {reason}. Save or copy it again."
        ) from error


def _members(archive: zipfile.ZipFile, path: Path) -> dict[str, zipfile.ZipInfo]:
    members = {}
    for member in archive.infolist():
        if not member.filename.endswith(".npy"):
            raise FileError(
                f"{path} is an archive that holds {brief(member.filename)}, which is not an array. "
                "Save a workbook as CSV, and a tensor with numpy.save."
            )
        # zipfile puts no bound on what one read of bzip2 or LZMA data expands to.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is compressed in a way that NumPy does not write")
        if member.comment:  # a damaged length here would swallow the entries that follow
            raise ValueError("its list of arrays is damaged")
        name = member.filename.removesuffix(".npy")
        if name in members:
            raise ValueError(f"it holds two arrays named {brief(name)}")
        members[name] = member
    return members


def _read_header(stream: IO[bytes]) -> _Header:
    npy: Any = np.lib.format
    major, minor = npy.read_magic(stream)
    if major not in (1, 2, 3) or minor:
        raise ValueError(f"its format has the unknown version {major}.{minor}")
    prefix = stream.read(2 if major == 1 else 4)
    length = int.from_bytes(prefix, "little")
    if length > _LONGEST_HEADER:
        raise ValueError(f"its header claims {length:,} bytes")
    text = io.BytesIO(prefix + stream.read(length))
    parse = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    try:
        with warnings.catch_warnings(action="ignore"):
            header = _Header(*parse(text))
    except Exception as error:  # it is parsed as a Python literal, which fails in many ways
        raise ValueError("its header cannot be read") from error
    if min(header.shape, default=0) < 0:
        raise ValueError(f"it declares the shape {brief(header.shape)}")
    return header


def _problem(header: _Header) -> str | None:
    if header.dtype.hasobject:
        return (
            "holds pickled Python objects, which are never loaded, since that can run code. "
            "Save a plain array of numbers or of strings, with rows of one length."
        )
    if header.dtype.kind not in "biufcSU":
        return f"holds values of the type {brief(header.dtype)}. Save numbers."
    return None


def _require_plain(header: _Header, what: str) -> None:
    if problem := _problem(header):
        raise FileError(f"{what} {problem}")


def _check_size(headers: Sequence[_Header], limit: limits.Limit, path: Path) -> None:
    # A long string counts as the complex numbers that would fill its room.
    limit.check(sum(h.size * max(1, math.ceil(h.dtype.itemsize / 16)) for h in headers), str(path))


def _read_data(stream: IO[bytes], header: _Header) -> NDArray[Any]:
    due, data = header.size * header.dtype.itemsize, bytearray()
    while chunk := stream.read(min(_CHUNK, due - len(data))):
        data += chunk
    if len(data) < due:
        raise ValueError(f"it declares {due:,} bytes of data, and ends after {len(data):,}")
    if stream.read(1):  # reading to the end also makes zipfile verify its checksum
        raise ValueError(f"more follows the array of shape {header.shape} that it declares")
    if header.dtype.kind == "U":
        characters = np.frombuffer(data, header.dtype.str[0] + "u4")
        if characters.max(initial=0) > sys.maxunicode:
            raise ValueError("its text is not Unicode")
    return np.ndarray(header.shape, header.dtype, data, order="F" if header.fortran_order else "C")
