"""Phases as times: fractions of a cycle in [0, 1), with NaN for a cell that is silent."""

import numpy as np

from .._common.arrays import Complex, Floats, Ints

#: A phase this close below a whole cycle is 0. That keeps spikes clear of `cycle_of`'s boundary,
#: so that rounding never moves one into another cycle.
TIE = 2.0**-34


def wrap(fractions: Floats) -> Floats:
    """Bring times into [0, 1). One within `WRAP_TOLERANCE` below a whole cycle becomes 0.

    Args:
        fractions: Times in cycles, of any shape.
    """
    wrapped = fractions - np.floor(fractions)
    return np.where(wrapped > 1 - TIE, 0.0, wrapped)


def fractions_of(vector: Complex) -> Floats:
    """Each phase as a fraction of a cycle in [0, 1), with NaN for silence.

    Args:
        vector: Phasors, of any shape.
    """
    return np.where(vector == 0, np.nan, wrap(np.angle(vector) / (2 * np.pi)))


def phasors_of(fractions: Floats) -> Complex:
    """The phasor of each spike, with 0 for silence.

    Args:
        fractions: Of a cycle, of any shape, with NaN for no spike.
    """
    silent = np.isnan(fractions)
    return np.where(silent, 0, np.exp(2j * np.pi * np.where(silent, 0, fractions)))


def weights_and_delays(gain: Complex) -> tuple[Floats, Floats]:
    """A complex weight is a magnitude, and a delay that turns the phase."""
    gain = np.asarray(gain, order="C")  # as a file gives it back, so that sums round alike
    return np.asarray(np.abs(gain)), np.where(gain == 0, 0.0, fractions_of(gain))


def cycle_of(times: Floats, period: float) -> Ints:
    """The cycle in which each spike falls."""
    return np.floor(times / period + TIE / 2).astype(np.int64)


def phasors_at(times: Floats, period: float) -> Complex:
    """The phasor that each spike stands for."""
    return np.asarray(np.exp(2j * np.pi * (times / period - cycle_of(times, period))))
