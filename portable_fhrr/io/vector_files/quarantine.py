"""Reads a MATLAB or HDF5 file in a child process, under the caps that a `.nir` file gets."""

import io
import json
from functools import partial
from typing import IO, Any, Literal

import numpy as np

from ..._common import quarantine
from ..._common.errors import FHRRError, FileError, InvalidValueError, brief
from ..._common.extras import install_extra, require_package
from .selection import Request, Selection, select

Format = Literal["MATLAB", "MATLAB 7.3", "HDF5"]

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
#: The version and the byte order that end MATLAB's header of 128 bytes.
_MATLAB_5 = (b"\x00\x01IM", b"\x01\x00MI")


def format_of(file: IO[bytes]) -> Format | None:
    file.seek(0)
    header = file.read(128)
    if header[124:] in _MATLAB_5:
        return "MATLAB"
    offset = 0
    while file.seek(offset) == offset and (magic := file.read(len(_HDF5_MAGIC))):
        if magic == _HDF5_MAGIC:
            return "MATLAB 7.3" if header.startswith(b"MATLAB") else "HDF5"
        offset = max(512, 2 * offset)  # the sizes that a block of the user's can have
    return None


def selected(file: IO[bytes], file_format: Format, request: Request) -> Selection:
    if file_format == "MATLAB":
        require_package("scipy", f"The MATLAB file {request.path}", install_extra("matlab"))
    damaged = partial(_damaged, request, file_format)
    reply = io.BytesIO(quarantine.run(_read, file, [file_format, request], request.path, damaged))
    keys, names, one_each = json.loads(reply.readline())
    return Selection({key: np.load(reply, allow_pickle=False) for key in keys}, names, one_each)


def _read(file: IO[bytes], file_format: Format, request_fields: list[Any]) -> bytes:
    """The child's work."""
    request = Request(*request_fields)
    try:
        return _reply(_select(file, file_format, request))
    except (ImportError, MemoryError):
        raise
    except FHRRError as error:
        message = str(error) if request.path in str(error) else f"{request.path}: {error}"
        refusal = InvalidValueError if isinstance(error, InvalidValueError) else FileError
        raise refusal(message) from None
    except Exception as error:  # both libraries raise most of Python's errors
        reason = f"its library reports {brief(str(error), 120)}"
        raise _damaged(request, file_format, reason) from None


def _select(file: IO[bytes], file_format: Format, request: Request) -> Selection:
    file.seek(0)
    if file_format == "MATLAB":
        from . import matlab_files

        return select(matlab_files.entries_of(file), request)
    import h5py

    from . import hdf5_files

    with h5py.File(file, "r") as hdf5:
        return select(hdf5_files.entries_of(hdf5, file_format != "HDF5"), request)


def _reply(selection: Selection) -> bytes:
    arrays, names, one_each = selection
    reply = io.BytesIO()
    reply.write(json.dumps([list(arrays), names, one_each]).encode() + b"\n")
    for array in arrays.values():
        np.save(reply, array.astype(str) if array.dtype.hasobject else array, allow_pickle=False)
    return reply.getvalue()


def _damaged(request: Request, file_format: Format, reason: str) -> FileError:
    return FileError(
        f"{request.path} is a damaged {file_format} file: {reason}. Save or copy it again."
    )
