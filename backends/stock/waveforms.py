"""Taps that make a leaky cell's v draw a chosen curve."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from portable_fhrr.arrays import Complex, Floats, Ints

from .fixed_point import core_tau

#: The weight quantum of leaky cells, small enough for thousands of inputs to stay inside s16.15.
QUANTUM = 2.0**-8
#: The most quanta that SpiNNaker can add up for one receptor in one tick.
MOST_QUANTA = 2**16 - 1


@dataclass(frozen=True)
class Membrane:
    """The linear part of a leaky cell, in a cycle of `cycle` ticks."""

    cycle: int
    tau_m: float

    @property
    def tau_syn(self) -> float:
        return core_tau(self.cycle)

    def sinusoid_taps(self, gain: Complex, start: Ints, count: int) -> tuple[Floats, Ints]:
        """Weights and delays, of shape (count + 1, synapses), that begin at the delay `start`.

        Spikes at x, x + cycle, ... then make v = real(gain * exp(2j pi (t - x) / cycle)), with
        harmonics of the order of 1 / count**2. Each spike's current lasts exactly one cycle.
        """
        shape, offsets = _sinusoid(self, count)
        turned = gain * np.exp(2j * np.pi * start / self.cycle)
        weights = np.outer(shape.real, turned.real) - np.outer(shape.imag, turned.imag)
        return weights, offsets[:, None] + start

    def rounded(self, weights: Floats) -> Floats:
        """Whole quanta, with the first and last taps still cancelling in a steady train."""
        whole = np.rint(weights)
        whole[0] = np.rint(weights[0] + weights[-1]) - whole[-1]
        return whole

    def curve_taps(self, curve: Floats) -> Floats:
        """A weight for each tick, and two more, so that v follows `curve` and then rests at 0."""
        leak, decay = math.exp(-1 / self.tau_m), math.exp(-1 / self.tau_syn)
        gain = (decay - leak) * self.tau_syn / (self.tau_syn - self.tau_m)
        return np.asarray(np.convolve(np.convolve(curve, [1, -leak]), [1, -decay]) / gain)


@cache
def _sinusoid(membrane: Membrane, count: int) -> tuple[Complex, Ints]:
    """The taps that best draw exp(2j pi t / cycle). They come in opposite pairs, so that two
    inputs half a cycle apart cancel exactly."""
    cycle, tau_m, tau_syn = membrane.cycle, membrane.tau_m, membrane.tau_syn
    half = np.rint(np.arange(count // 2) * cycle / count).astype(np.int64)
    offsets = np.r_[half, half + cycle // 2]

    def steady(age: Ints, tau: float) -> Floats:
        return np.exp(-age / tau) / -math.expm1(-cycle / tau)

    ticks = np.arange(cycle)
    ages = (ticks[:, None] - offsets) % cycle + 1
    v = (steady(ages, tau_syn) - steady(ages, tau_m)) * tau_syn / (tau_syn - tau_m)
    basis = v[:, : len(half)] - v[:, len(half) :]
    # Least squares alone would shrink the fundamental, so it is given an overwhelming weight.
    wave = np.exp(2j * np.pi * ticks / cycle)
    stress = np.r_[np.eye(cycle), 1e3 * np.array([wave.real, wave.imag])]
    fit = np.linalg.lstsq(stress @ basis, stress @ wave, rcond=None)[0]
    shape = np.r_[fit, -fit, 0]
    # Supply at once the current that earlier cycles would have left, and take it back at the end.
    left = shape[:-1] @ steady(cycle - offsets, tau_syn)
    shape[0] += left
    shape[-1] -= left
    return shape, np.r_[offsets, cycle]
