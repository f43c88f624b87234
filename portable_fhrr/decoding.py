"""From spikes to vectors. Every backend's answer is read here, and only here."""

import numpy as np

from .arrays import Complex, Ints
from .backend import Spikes, Timing
from .cycle import cycle_of


def _settled(
    spikes: Spikes, size: int, timing: Timing, steps: int, period: float
) -> tuple[Ints, Complex]:
    """The spikes in the cycles that are read: `step * size + cell`, and the phasor of each."""
    cycle = cycle_of(spikes.times, period)
    step, age = np.divmod(cycle - timing.lead, timing.step)
    read = (age >= timing.settle) & (step >= 0) & (step < steps)
    phasors = np.exp(2j * np.pi * (spikes.times[read] / period - cycle[read]))
    return step[read] * size + spikes.indices[read], phasors


def decode(spikes: Spikes, size: int, timing: Timing, steps: int, period: float) -> Complex:
    """The vector of each step, of shape (steps, size).

    A cell's phase is that of the spike which agrees best with its others in the cycles that are
    read, so one that is lost or stray changes nothing. A cell with no spike there is silent.
    """
    slots, phasors = _settled(spikes, size, timing, steps, period)
    total = np.zeros(steps * size, complex)
    np.add.at(total, slots, phasors)
    agreement = (phasors * total[slots].conj()).real
    best = np.full(steps * size, -np.inf)
    np.maximum.at(best, slots, agreement)
    chosen = agreement == best[slots]
    vectors = np.zeros(steps * size, complex)
    vectors[slots[chosen]] = phasors[chosen]
    return vectors.reshape(steps, size)
