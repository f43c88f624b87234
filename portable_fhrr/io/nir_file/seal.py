"""A digest of a file's bytes, after the end of its HDF5 data, where other readers ignore it.

The HDF5 library can hang or crash on damaged bytes, so they are checked before it sees them.
"""

import hashlib
import os
from typing import BinaryIO

from ..._common.errors import FileError
from .layout import damaged

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
MARK = b"fhrr-sha256:"
LENGTH = len(MARK) + hashlib.sha256().digest_size
_BLOCK = 2**20


def seal_of(file: BinaryIO, length: int) -> bytes:
    """The seal of the first `length` bytes. The file is left at their end."""
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, length, _BLOCK):
        digest.update(file.read(min(_BLOCK, length - start)))
    return MARK + digest.digest()


def append_seal(file: BinaryIO) -> None:
    file.write(seal_of(file, file.seek(0, os.SEEK_END)))


def is_sealed(file: BinaryIO) -> bool:
    """False for a file that another program wrote or rewrote. A broken seal is an error."""
    length = max(file.seek(0, os.SEEK_END) - LENGTH, 0)
    file.seek(length)
    found = file.read()
    if found.startswith(MARK):
        if found != seal_of(file, length):
            raise damaged("It is damaged: its bytes do not match their checksum")
        return True
    file.seek(0)
    if file.read(len(HDF5_SIGNATURE)) != HDF5_SIGNATURE:
        what = "is not a NIR file" if found else "is empty"
        raise FileError(f"It {what}. Give a file that pf.save or `portable-fhrr export` wrote.")
    return False
