"""The spikes that a population has sent.

A *volley* is an array with the phase of each cell's spike in one cycle, or NaN. A settled
population sends the same volley in every cycle, so only the changes are stored.
"""

from __future__ import annotations

from collections import deque
from itertools import pairwise

import numpy as np

from portable_fhrr.backend import Floats, Spikes

from ..paper_cells.timetable import EDGE, LATENCY


class Axons:
    def __init__(self, size: int, recorded: bool, noisy: bool) -> None:
        self._silence: Floats = np.broadcast_to(np.nan, size)
        self._noisy = noisy
        self._last = self._silence
        # A synapse looks back to the window that closes, and one more for delayed spikes.
        self._changes: deque[tuple[int, Floats]] = deque(maxlen=LATENCY + 2)
        #: Spikes that noise moved out of the cycle in which they were fired.
        self._moved: dict[int, list[Floats]] = {}
        self._log: list[tuple[int, Floats]] | None = [] if recorded else None

    def send(self, cycle: int, volley: Floats) -> bool:
        """Fire this volley from now on, and say whether that is a change."""
        if not self._noisy and (volley is self._last or volley.tobytes() == self._last.tobytes()):
            return False
        self._last = volley
        self._changes.append((cycle, self._sort_by_cycle(cycle, volley) if self._noisy else volley))
        if self._log is not None:
            self._log.append((cycle, volley))
        return True

    def _sort_by_cycle(self, cycle: int, volley: Floats) -> Floats:
        self._moved.pop(cycle - LATENCY - 2, None)
        shifts = np.floor(volley - EDGE)
        for shift in np.unique(shifts[np.abs(shifts) > 0]):
            moved = np.where(shifts == shift, volley - shift, np.nan)
            self._moved.setdefault(cycle + int(shift), []).append(moved)
        return np.where(shifts == 0, volley, np.nan)

    def volleys(self, cycle: int) -> list[Floats]:
        """The spikes of one of the last few cycles."""
        moved = self._moved.get(cycle, [])
        for since, volley in reversed(self._changes):
            if since <= cycle:
                return [volley, *moved]
        return moved

    def spikes(self, cycles: int, period: float) -> Spikes:
        spans = list(pairwise([*(self._log or ()), (cycles, self._silence)]))
        # Counting first lets a long run's spikes be written once, into arrays of the right size.
        count = sum((stop - first) * int((~np.isnan(v)).sum()) for (first, v), (stop, _) in spans)
        spikes, start = Spikes(np.empty(count, np.int64), np.empty(count)), 0
        for (first, volley), (stop, _) in spans:
            cells = np.flatnonzero(~np.isnan(volley))
            shape, end = (stop - first, len(cells)), start + (stop - first) * len(cells)
            spikes.indices[start:end].reshape(shape)[:] = cells
            times = spikes.times[start:end].reshape(shape)
            np.add(np.arange(first, stop)[:, np.newaxis], volley[cells], out=times)
            times *= period
            start = end
        spikes.times.flags.writeable = False  # which spares the result a copy
        if not self._noisy:
            return spikes
        within_run = (spikes.times >= 0) & (spikes.times < cycles * period)
        return Spikes(spikes.indices[within_run], spikes.times[within_run])
