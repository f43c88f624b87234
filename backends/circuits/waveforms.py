"""Taps that make a leaky cell's v draw a sine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from portable_fhrr.backend import Complex, Floats, Ints

from .fixed_point import core_tau

#: The weight quantum of leaky cells, small enough for thousands of inputs to stay inside s16.15.
LEAKY_QUANTUM = 2.0**-8


@dataclass(frozen=True)
class Membrane:
    """The linear part of a leaky cell, in a cycle of `cycle` ticks."""

    cycle: int
    tau_m: float

    @property
    def tau_syn(self) -> float:
        return core_tau(self.cycle)

    def sinusoid_taps(self, gain: Complex, start: Ints, count: int) -> tuple[Floats, Ints]:
        """Weights, in whole quanta, and delays from `start` on, of shape (count + 1, synapses).

        Spikes at x, x + cycle, ... then make v = real(gain * exp(2j pi (t - x) / cycle)), with
        harmonics of the order of 1 / count**2. Each spike's current lasts exactly one cycle.
        """
        shape, offsets = _sinusoid(self, count)
        turned = gain * np.exp(2j * np.pi * start / self.cycle)
        weights = np.zeros((count + 1, len(turned)))
        weights[:-1] = np.outer(shape.real, turned.real) - np.outer(shape.imag, turned.imag)
        np.rint(weights, out=weights)
        # Supply at once the current that earlier cycles would have left, and take it back at the
        # end. In a steady train the two cancel.
        left = np.rint(self.steady(self.cycle - offsets, self.tau_syn) @ weights[:-1])
        weights[0] += left
        weights[-1] -= left
        return weights, np.r_[offsets, self.cycle][:, None] + start

    def largest_tap(self, count: int) -> float:
        """For a gain of 1, without the current that the first tap supplies and the last takes."""
        return float(np.abs(_sinusoid(self, count)[0]).max())

    def steady(self, age: Ints, tau: float) -> Floats:
        """What is left of a unit tap of this age, and of those in all earlier cycles."""
        return np.asarray(np.exp(-age / tau) / -math.expm1(-self.cycle / tau))


@cache
def _sinusoid(membrane: Membrane, count: int) -> tuple[Complex, Ints]:
    """The taps that best draw exp(2j pi t / cycle). They come in opposite pairs, so that two
    inputs half a cycle apart cancel exactly."""
    cycle, tau_m, tau_syn = membrane.cycle, membrane.tau_m, membrane.tau_syn
    half = np.rint(np.arange(count // 2) * cycle / count).astype(np.int64)
    offsets = np.r_[half, half + cycle // 2]

    ticks = np.arange(cycle)
    ages = (ticks[:, None] - offsets) % cycle + 1
    v = membrane.steady(ages, tau_syn) - membrane.steady(ages, tau_m)
    v *= tau_syn / (tau_syn - tau_m)
    basis = v[:, : len(half)] - v[:, len(half) :]
    # Least squares alone would shrink the fundamental, so it is given an overwhelming weight.
    wave = np.exp(2j * np.pi * ticks / cycle)
    stress = np.r_[np.eye(cycle), 1e3 * np.array([wave.real, wave.imag])]
    fit = np.linalg.lstsq(stress @ basis, stress @ wave, rcond=None)[0]
    return np.r_[fit, -fit], offsets
