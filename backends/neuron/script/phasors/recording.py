"""Records spikes into plain arrays. PyNN's `get_data` would take longer than the simulation."""

import secrets
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .simulator import h, parallel, sim

Spikes = tuple[NDArray[np.int64], NDArray[np.float64]]


class Recorder:
    def __init__(self, population: Any) -> None:
        self._first_gid = int(population.first_id)
        self._gids, self._times = h.Vector(), h.Vector()
        for cell in population.local_cells:
            parallel.spike_record(int(cell), self._times, self._gids)

    def gather(self, cycles: int, period: float) -> Spikes:
        """The cells and the times in ms of all ranks' spikes. Every rank must call this."""
        gids, times = self._gids.as_numpy(), self._times.as_numpy()
        if sim.num_processes() > 1:
            parts = parallel.py_allgather((gids, times))
            gids, times = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.lexsort((gids, times))[: np.count_nonzero(times < cycles)]
        return gids[order].astype(np.int64) - self._first_gid, times[order] * period


def save(spikes: list[Spikes], path: Path) -> None:
    arrays: dict[str, Any] = {}
    for number, (indices, times) in enumerate(spikes):
        arrays |= {f"indices{number}": indices, f"times{number}": times}
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.part")  # tasks may share a folder
    try:
        with draft.open("wb") as file:
            np.savez(file, **arrays)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
