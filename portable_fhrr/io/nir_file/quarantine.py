"""Reads an unsealed file in a child process, whose time and memory are capped.

The child hands the network back as a fresh file, so the caller never parses the original.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..._common import limits
from ..._common.environment import shielded
from ..._common.errors import FHRRError, FileError
from .layout import MOST_COMPRESSION, damaged

#: The exit status of a child whose output is an error message.
_REFUSED = 65
_CHILD = f"import sys; from {__name__} import serve; serve(int(sys.argv[1]))"
#: The processor time for a small file. A larger one has a second more for each 100 kB.
_BASE_SECONDS = 5


def rewritten(file: BinaryIO) -> bytes:
    """The sealed file of the network that `file` holds."""
    search_path = [*map(str, filter(None, sys.path)), str(Path(__file__).parents[3])]
    environment = shielded() | {
        "PYTHONPATH": os.pathsep.join(search_path),
        "HDF5_PLUGIN_PRELOAD": "::",  # HDF5's word for "load no plug-in"
        "OPENBLAS_NUM_THREADS": "1",  # each thread reserves memory
    }
    seconds = _BASE_SECONDS + min(os.fstat(file.fileno()).st_size // 100_000, 3600)
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, str(seconds)],
            stdin=file,
            capture_output=True,
            env=environment,
            timeout=20 * seconds,  # for systems that cannot cap processor time
        )
    except subprocess.TimeoutExpired:
        raise damaged("It is damaged: the HDF5 library did not finish reading it") from None
    if child.returncode == _REFUSED:
        raise FileError(child.stdout.decode())
    if child.returncode == 1:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise FileError(f"The process that checks it failed: {reason}. Check the installation.")
    if child.returncode:
        raise damaged("It is damaged: the HDF5 library crashed or hung on it")
    return child.stdout


def serve(seconds: int) -> None:
    """The child: the file is its standard input."""
    from .encoding import encode
    from .reading import read
    from .writing import image_of

    _cap_resources(seconds, os.fstat(sys.stdin.fileno()).st_size)
    try:
        sys.stdout.buffer.write(image_of(encode(read(sys.stdin.buffer))))
        return
    except FHRRError as error:
        message = str(error)
    except MemoryError:
        message = str(damaged("It asks for more memory than is free, or than its size explains"))
    sys.stdout.buffer.write(message.encode(errors="backslashreplace"))
    sys.exit(_REFUSED)


def _cap_resources(seconds: int, file_size: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    contents = min(file_size * MOST_COMPRESSION, limits.FILE_SIZE.most)
    for kind, most in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, seconds),
        (resource.RLIMIT_AS, 2**30 + 6 * contents),
    ):
        soft, _ = resource.getrlimit(kind)
        if soft == resource.RLIM_INFINITY or soft > most:
            with suppress(ValueError, OSError):  # macOS has no cap on address space
                resource.setrlimit(kind, (most, most))
