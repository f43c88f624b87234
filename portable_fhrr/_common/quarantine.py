"""Runs the reader of an untrusted file in a child process, whose time and memory are capped.

On damaged bytes, the libraries of binary formats can crash, hang, or ask for any amount of memory.
"""

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import IO

from . import limits
from .environment import shielded
from .errors import FHRRError, FileError, InvalidValueError

#: The exit statuses of a child whose output is an error message, and of one that ran out of memory.
_REFUSED, _OUT_OF_MEMORY = 65, 71
_CHILD = f"import sys; from {__name__} import serve; serve(*sys.argv[1:])"
#: The processor time for a small file. A larger one has a second more for each 100 kB.
_BASE_SECONDS = 5


def run(
    reader: Callable[..., bytes],
    file: IO[bytes],
    arguments: Sequence[object],
    name: str,
    damaged: Callable[[str], FileError],
) -> bytes:
    """What `reader(file, *arguments)` returns in the child. The arguments travel as JSON.

    `name` is the file's in a message, and `damaged` makes the error from what went wrong.
    """
    search_path = [*map(str, filter(None, sys.path)), str(Path(__file__).parents[2])]
    environment = shielded() | {
        "PYTHONPATH": os.pathsep.join(search_path),
        "HDF5_PLUGIN_PRELOAD": "::",  # HDF5's word for "load no plug-in"
        "OPENBLAS_NUM_THREADS": "1",  # each thread reserves memory
    }
    seconds = _BASE_SECONDS + min(os.fstat(file.fileno()).st_size // 100_000, 3600)
    call = [f"{reader.__module__}:{reader.__name__}", json.dumps(arguments), str(seconds)]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, *call],
            stdin=file,
            capture_output=True,
            env=environment,
            timeout=20 * seconds,  # for systems that cannot cap processor time
        )
    except subprocess.TimeoutExpired:
        raise damaged("its library did not finish reading it") from None
    if child.returncode == _REFUSED:
        is_invalid_value, message = json.loads(child.stdout)
        raise (InvalidValueError if is_invalid_value else FileError)(message)
    if child.returncode == _OUT_OF_MEMORY:
        raise damaged("it asks for more memory than is free, or than its size explains")
    if child.returncode == 1:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise FileError(f"The process that reads {name} failed: {reason}. Check the installation.")
    if child.returncode:
        raise damaged("its library crashed or hung on it")
    return child.stdout


def serve(reader: str, arguments: str, seconds: str) -> None:
    """The child: the file is its standard input."""
    read = resolve_name(reader)
    _cap_resources(int(seconds), os.fstat(sys.stdin.fileno()).st_size)
    warnings.simplefilter("ignore")
    try:
        sys.stdout.buffer.write(read(sys.stdin.buffer, *json.loads(arguments)))
    except FHRRError as error:
        print(json.dumps([isinstance(error, InvalidValueError), str(error)]))
        sys.exit(_REFUSED)
    except MemoryError:
        sys.exit(_OUT_OF_MEMORY)


def _cap_resources(seconds: int, file_size: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    contents = min(file_size * limits.LARGEST_COMPRESSION, limits.FILE_SIZE.maximum)
    for kind, cap in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, seconds),
        (resource.RLIMIT_AS, 2**30 + 6 * contents),
    ):
        soft, _ = resource.getrlimit(kind)
        if soft == resource.RLIM_INFINITY or soft > cap:
            with suppress(ValueError, OSError):  # macOS has no cap on address space
                resource.setrlimit(kind, (cap, cap))
