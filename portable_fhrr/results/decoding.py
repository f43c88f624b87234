"""From spikes to vectors. Every backend's answer is read here, and only here."""

import numpy as np

from .._common.arrays import Complex
from ..algebra.phases import phasors_at
from ..backend import Spikes, Timing
from ..graph import Population


def decode(
    spikes: Spikes, population: Population, timing: Timing, steps: int, period: float
) -> Complex:
    """The vector of each step, of shape (steps, size).

    A cell's phase is that of the spike which agrees best with its others in the cycles that are
    read, so one that is lost or stray changes nothing. A cell with no spike there is silent.
    """
    size, (latency, cycles) = population.size, timing.window(population.name)
    step, age = timing.locate(spikes.times, period, latency)
    read = (age < cycles) & (step >= 0) & (step < steps)
    slots, phasors = (
        step[read] * size + spikes.indices[read],
        phasors_at(spikes.times[read], period),
    )
    total = np.zeros(steps * size, complex)
    np.add.at(total, slots, phasors)
    agreement = (phasors * total[slots].conj()).real
    best = np.full(steps * size, -np.inf)
    np.maximum.at(best, slots, agreement)
    chosen = agreement == best[slots]
    vectors = np.zeros(steps * size, complex)
    vectors[slots[chosen]] = phasors[chosen]
    return vectors.reshape(steps, size)
