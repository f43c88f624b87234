"""Reads the `spikes.npz` that an exported script writes."""

import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .backend import Recording, Spikes
from .errors import FileError

SPIKE_FILE = "spikes.npz"


def read_spikes(path: Path, names: Sequence[str]) -> Recording:
    """The arrays are numbered in the order of `names`, so that no name has to be a key."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            spikes = {
                name: Spikes(
                    arrays[f"indices{k}"].astype(np.int64), arrays[f"times{k}"].astype(np.float64)
                )
                for k, name in enumerate(names)
            }
            faults = tuple(str(fault) for fault in arrays.get("faults", ()))
    except (
        OSError,
        EOFError,
        KeyError,
        MemoryError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise FileError(f"{path} cannot be read as spikes: {error}. Run run.py again.") from error
    return Recording(spikes, faults)
