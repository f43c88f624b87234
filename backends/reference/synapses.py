"""What a projection delivers to its cells within one window."""

from __future__ import annotations

from functools import reduce

import numpy as np

from portable_fhrr.backend import Complex, Floats, phasors_of
from portable_fhrr.graph import Projection, Selection, routed

from ..paper_cells.timetable import EDGE
from .axons import Axons


class Synapses:
    def __init__(self, projection: Projection, axons: Axons, size: int) -> None:
        self.projection = projection
        self.delayed = bool(projection.delay.any())
        self._axons = axons
        self._silence: Floats = np.broadcast_to(np.nan, size)
        self._last_split: tuple[Floats, Complex, Complex] | None = None

    def any_spike(self, window: int) -> bool:
        """Whether anything came, for the clock's undelayed line to all cells."""
        return any(not np.isnan(volley).all() for volley in self._axons.volleys(window))

    def last_sent(self, window: int) -> Floats:
        """The phase at which each presynaptic cell last fired, for a dense line with no delay."""
        silence = np.full(self.projection.weight.shape[1], np.nan)
        return reduce(np.fmax, self._axons.volleys(window), silence)

    def last_spike(self, window: int) -> Floats:
        """The phase at which each cell last received a spike, or NaN."""
        if self.projection.wiring == "dense":
            arrivals = self._dense_arrivals(window)
        elif isinstance(self.projection, Selection):
            arrivals = [self.projection.picked(v, np.nan) for v in self._axons.volleys(window)]
        else:
            arrivals = [
                routed(volley, self.projection.index) for volley in self._axons.volleys(window)
            ]
        return reduce(np.fmax, arrivals) if arrivals else self._silence

    def kicks(self, window: int) -> Complex:
        """The oscillation that the spikes leave in each resonator: weight times arrival phasor."""
        total = np.zeros(len(self._silence), complex)
        if self.delayed:
            for volley in self._axons.volleys(window - 1):
                total += self._split(volley)[1]
        for volley in self._axons.volleys(window):
            total += self._split(volley)[0]
        return total

    def _dense_arrivals(self, window: int) -> list[Floats]:
        weight, delay, arrivals = self.projection.weight, self.projection.delay, []
        for ago in (0, 1):
            for volley in self._axons.volleys(window - ago):
                for cell in np.flatnonzero(~np.isnan(volley)):
                    time = volley[cell] + delay[:, cell] - ago
                    arrives = (weight[:, cell] > 0) & (time >= EDGE) & (time < 1 + EDGE)
                    arrivals.append(np.where(arrives, time, np.nan))
        return arrivals

    def _split(self, volley: Floats) -> tuple[Complex, Complex]:
        """A volley's kicks in its own window, and those that are delayed into the next."""
        if self._last_split is None or self._last_split[0] is not volley:
            sent, gain = routed(volley, self.projection.index), self.projection.gain
            late, phasors = sent + self.projection.delay >= 1 + EDGE, phasors_of(sent)
            if self.projection.wiring == "dense":
                now, later = (np.where(part, gain, 0) @ phasors for part in (~late, late))
            else:
                now, later = (np.where(part, gain * phasors, 0) for part in (~late, late))
            self._last_split = volley, now, later
        return self._last_split[1:]
