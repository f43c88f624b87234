"""When each kind of cell fires, given when its input spikes arrived. All times are in cycles."""

import numpy as np

from portable_fhrr.backend import (
    CANCELLATION_TOLERANCE,
    CUT_TOLERANCE,
    Complex,
    Floats,
    fractions_of,
    phase_of_sum,
    wrap_fractions,
)


def phase_sum(a: Floats, b: Floats) -> Floats:
    return wrap_fractions(a + b)


def phase_subtraction(a: Floats, b: Floats) -> Floats:
    return wrap_fractions(a - b)


def signed(time: Floats) -> Floats:
    """A spike's time in (-1/2, 1/2]."""
    on_the_cut = np.abs(time - 0.5) <= CUT_TOLERANCE / (2 * np.pi)
    return np.where(on_the_cut, 0.5, time - (time > 0.5))


def phase_multiplication(time: Floats, exponent: float) -> Floats:
    return wrap_fractions(exponent * signed(time))


def weighted_times(times: Floats, weights: Floats) -> Floats:
    """Each cell's sum of weight times spike time, or NaN if one of its synapses had no spike."""
    silent = np.isnan(times)
    total = weights @ np.where(silent, 0, signed(times))
    return np.where(weights[:, silent].any(axis=1), np.nan, total)


def gate(time: Floats, control: Floats) -> Floats:
    return np.where(np.isnan(control), np.nan, wrap_fractions(time))


def veto(time: Floats, control: Floats) -> Floats:
    return np.where(np.isnan(control), wrap_fractions(time), np.nan)


def phase_averaging(a: Floats, b: Floats) -> Floats:
    arc = b - a - np.round(b - a)
    midway = np.where(np.cos(np.pi * arc) < CANCELLATION_TOLERANCE, np.nan, a + arc / 2)
    return wrap_fractions(np.where(np.isnan(arc), np.fmax(a, b), midway))


def resonator(oscillation: Complex, total_weight: Floats) -> Floats:
    """At the oscillation's peak, unless the kicks have cancelled."""
    return fractions_of(phase_of_sum(oscillation, total_weight))


def consensus(windows: Floats) -> Floats:
    """Of each cell's spikes in several windows, the one that agrees best with the others."""
    agreement = np.nansum(np.cos(2 * np.pi * (windows - windows[:, np.newaxis])), axis=0)
    best = np.where(np.isnan(windows), -np.inf, agreement).argmax(axis=0)
    return wrap_fractions(np.take_along_axis(windows, best[np.newaxis], axis=0)[0])
