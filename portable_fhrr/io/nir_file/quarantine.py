"""Reads an unsealed file in a child process, so that the caller never parses the original."""

from io import BytesIO
from typing import BinaryIO

import h5py

from ..._common import quarantine
from .checksum import leaves
from .layout import damaged
from .reading import checked_contents
from .seal import append_seal


def rewritten(file: BinaryIO) -> bytes:
    """A fresh, sealed file with those contents of `file` that the format lists."""
    return quarantine.run(
        _sealed_copy, file, [], "it", lambda reason: damaged(f"It is damaged: {reason}")
    )


def _sealed_copy(file: BinaryIO) -> bytes:
    image = BytesIO()
    with h5py.File(image, "w") as copy:
        for path, value in leaves({"node": checked_contents(file)}):
            copy["/".join(path)] = value
    append_seal(image)
    return image.getvalue()
