"""From spikes to vectors. Every backend's answer is read here, and only here."""

from collections.abc import Iterator

import numpy as np

from .._common.arrays import Complex, Ints
from ..algebra.phases import phasors_at
from ..backend import Spikes, Timing
from ..graph import Population

#: Spikes are read this many at a time, which keeps the working arrays to about 10 MB.
_CHUNK = 2**17


def decode(
    spikes: Spikes, population: Population, timing: Timing, steps: int, period: float
) -> Complex:
    """The vector of each step, of shape (steps, size).

    A cell's phase is that of the spike which agrees best with its others in the cycles that are
    read, so one that is lost or stray changes nothing. A cell with no spike there is silent.
    """
    size, (latency, cycles) = population.size, timing.window(population.name)

    def chunks() -> Iterator[tuple[Ints, Complex]]:
        for start in range(0, len(spikes.times), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            indices, times = spikes.indices[chunk], spikes.times[chunk]
            step, age = timing.locate(times, period, latency)
            read = (age < cycles) & (step >= 0) & (step < steps)
            yield step[read] * size + indices[read], phasors_at(times[read], period)

    kept = list(chunks()) if len(spikes.times) <= _CHUNK else None
    total = np.zeros(steps * size, complex)
    for slots, phasors in kept or chunks():
        np.add.at(total, slots, phasors)
    best, vectors = np.full(steps * size, -np.inf), np.zeros(steps * size, complex)
    for slots, phasors in kept or chunks():
        agreement = (phasors * total[slots].conj()).real
        np.maximum.at(best, slots, agreement)
        chosen = agreement == best[slots]
        vectors[slots[chosen]] = phasors[chosen]
    return vectors.reshape(steps, size)
