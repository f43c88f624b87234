"""Reads the `spikes.npz` that an exported script writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._common import limits
from .._common.errors import FileError
from .._common.npy import read_npz
from .contract import Recording, Spikes

SPIKE_FILE = "spikes.npz"
_VALUES = limits.SPIKES._replace(maximum=2 * limits.SPIKES.maximum, unit="indices and times")


def read_spikes(path: Path, names: Sequence[str]) -> Recording:
    """The recording in a `spikes.npz`.

    Args:
        path: The file.
        names: The recorded populations. The arrays are numbered in their order, so that no name has
            to be a key.

    Raises:
        FileError: The file is damaged, or lacks one of them.
    """
    arrays = read_npz(path, _VALUES)
    spikes = {}
    for number, name in enumerate(names):
        keys = f"indices{number}", f"times{number}"
        for key in keys:
            if key not in arrays or arrays[key].dtype.kind not in "iuf":
                raise FileError(
                    f"{path} lacks {key}, for the spikes of {name!r}. Run run.py again."
                )
        spikes[name] = Spikes(*(arrays[key] for key in keys))
    return Recording(spikes, tuple(str(fault) for fault in np.ravel(arrays.get("faults", ()))))
