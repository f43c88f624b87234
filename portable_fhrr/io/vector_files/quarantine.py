"""Reads a MATLAB or HDF5 file in a child process, under the caps that a `.nir` file gets.

On damaged bytes the libraries of both formats can crash, hang, or ask for any amount of memory.
"""

import io
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from typing import IO, Literal

import numpy as np

from ..._common.environment import shielded
from ..._common.errors import FHRRError, FileError, InvalidValueError, brief
from ..._common.extras import install_extra, require_package
from ..nir_file.quarantine import _BASE_SECONDS, _REFUSED, _cap_resources
from .selection import Request, Selection, select

Format = Literal["MATLAB", "MATLAB 7.3", "HDF5"]

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
#: The version and the byte order that end MATLAB's header of 128 bytes.
_MATLAB_5 = (b"\x00\x01IM", b"\x01\x00MI")
_CHILD = f"import sys; from {__name__} import serve; serve(*sys.argv[1:])"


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
    search_path = [*map(str, filter(None, sys.path)), str(Path(__file__).parents[3])]
    environment = shielded() | {
        "PYTHONPATH": os.pathsep.join(search_path),
        "HDF5_PLUGIN_PRELOAD": "::",  # HDF5's word for "load no plug-in"
        "OPENBLAS_NUM_THREADS": "1",  # each thread reserves memory
    }
    seconds = _BASE_SECONDS + min(os.fstat(file.fileno()).st_size // 100_000, 3600)
    arguments = [str(seconds), file_format, json.dumps(request)]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, *arguments],
            stdin=file,
            capture_output=True,
            env=environment,
            timeout=20 * seconds,  # for systems that cannot cap processor time
        )
    except subprocess.TimeoutExpired:
        raise _damaged(request, file_format, "its library did not finish reading it") from None
    if child.returncode == _REFUSED:
        is_limit, message = json.loads(child.stdout)
        raise (InvalidValueError if is_limit else FileError)(message)
    if child.returncode == 1:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise FileError(
            f"The process that reads {request.path} failed: {reason}. Check the installation."
        )
    if child.returncode:
        raise _damaged(request, file_format, "its library crashed or hung on it")
    reply = io.BytesIO(child.stdout)
    keys, names, one_each = json.loads(reply.readline())
    return Selection({key: np.load(reply, allow_pickle=False) for key in keys}, names, one_each)


def serve(seconds: str, file_format: Format, request_text: str) -> None:
    """The child: the file is its standard input."""
    request = Request(*json.loads(request_text))
    _cap_resources(int(seconds), os.fstat(sys.stdin.fileno()).st_size)
    warnings.simplefilter("ignore")
    try:
        sys.stdout.buffer.write(_reply(_select(sys.stdin.buffer, file_format, request)))
        return
    except ImportError:
        raise
    except FHRRError as error:
        refusal = error
    except MemoryError:
        reason = "it asks for more memory than is free, or than its size explains"
        refusal = _damaged(request, file_format, reason)
    except Exception as error:  # both libraries raise most of Python's errors
        refusal = _damaged(request, file_format, f"its library reports {brief(str(error), 120)}")
    message = str(refusal) if request.path in str(refusal) else f"{request.path}: {refusal}"
    print(json.dumps([isinstance(refusal, InvalidValueError), message]))
    sys.exit(_REFUSED)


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
