"""Networks in NIR files. The format is described in docs/files/networks.md."""

from __future__ import annotations

import os
import stat
from io import BytesIO
from typing import TYPE_CHECKING

from ..._common import limits
from ..._common.atomic import as_path
from ..._common.errors import FHRRError, FileError
from ...graph.network import Network
from ...graph.validation import validate

if TYPE_CHECKING:
    from pathlib import Path
    from typing import BinaryIO

__all__ = ["load", "save"]


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network to a NIR file. A file that is there is replaced only by a whole one."""
    from .to_nir import to_nir
    from .writing import write

    validate(network)
    write(to_nir(network), path)


def load(path: str | os.PathLike[str]) -> Network:
    """The network that `save` wrote. Loading runs no code from the file and opens no other.

    These files are refused, and the message names the fault:

    - An empty, truncated or damaged file, or one that was changed since it was saved.
    - NIR from another program, of another format or a later version, or without its metadata.
    - A neuron type that is not installed, or parameters that the installed type does not take.
    - Wiring that the verbs cannot build, such as a dangling edge or a loop through no state.
    - Arrays past a limit, or that declare more data than they store. They are not read.
    - HDF5 soft or external links, link cycles, external storage, virtual datasets, and any filter
      but gzip.

    The HDF5 library can hang on damaged bytes. So a file that has lost its seal, as in `nir.write`,
    is read in a child process whose time and, on Linux, memory are capped. That costs the start of
    one more Python.

    Args:
        path: A file of the format "network".

    Raises:
        FHRRError: The file is refused, or cannot be read.
    """
    from . import quarantine, seal
    from .reading import read

    source = as_path(path)
    try:
        with _opened(source) as file:
            return read(file if seal.is_sealed(file) else BytesIO(quarantine.rewritten(file)))
    except FHRRError as error:
        raise FileError(f"{path} cannot be loaded. {error}") from None
    except OSError as error:
        raise FileError(
            f"{path} cannot be read: {error.strerror or error}. Check the path and its permissions."
        ) from error
    except MemoryError:
        raise FileError(
            f"{path} does not fit in the free memory. Free some, or load a smaller model."
        ) from None


def _opened(path: Path) -> BinaryIO:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):  # opening a pipe would wait for ever
        raise FileError("It is not an ordinary file. Give the name of a .nir file.")
    limits.FILE_SIZE.check(status.st_size, "Its size")
    return path.open("rb")
