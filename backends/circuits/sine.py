"""The leaky cell in which a bundle's members draw sines: its scale, its levels and its lead."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portable_fhrr.backend import Complex, Floats, Ints
from portable_fhrr.graph import Projection

from .fixed_point import MAX_QUANTA
from .netlist import HOP, Cells, Role
from .waveforms import LEAKY_QUANTUM, Membrane

#: With fewer, harmonics move about one weak sum in 4,000 by over a tick.
TAPS = 34
#: In cycles. A slower membrane has weaker harmonics, but takes longer to forget a reset.
TAU_M = 1 / 7
#: Cycles from a steady current to a steady spike.
LOCKING = 1.35
#: The same where the reset is shallow: ripple may then fire the cell as it recovers from a spike of
#: the transient, which puts off the next one. That is where weights differ by UNEQUAL or more.
SLOW_LOCKING, UNEQUAL = 2.0, 10
#: Relative to the root sum of squares of a cell's weights: above what a sum that cancels leaves.
THRESHOLD = 0.001
#: The lightest member alone is at least this many thresholds, which keeps its lag under 0.2 tick.
HEADROOM = 96
#: In quanta: the ripple that the rounding of one member's taps leaves in v.
TAIL_NOISE = 1.0
#: The reset keeps ripple from firing the cell as a weak sine falls through 0. It is this share of
#: the root sum of squares, but no more than LIGHT_RESET of the lightest member, which it delays.
RESET, LIGHT_RESET = 0.02, 0.25
#: In cycles: where the reset is shallower than RESET, the refractory period outlasts the positive
#: half wave by this much instead. Ripple moves the zero crossing of a weak sum by less.
GUARD = 0.08
#: Quanta for a member of average weight. 300 that all land in one tick still fit a ring buffer.
USUAL_AMPLITUDE = 400
#: Quanta for the lightest member. Its threshold is then one quantum, clear of a core's truncation.
LEAST_AMPLITUDE = 96
#: In ticks: the mean lag that harmonics give to random sums (measured at 64 and 100 ticks).
RESIDUAL_LAG = -0.01
#: In ticks: a sum so faint that it takes longer to reach the threshold counts as lost.
MOST_LAG = 2
#: Random sums on which a bundle's lead is tuned. Its bias is then known to 0.002 tick.
TUNING_SUMS = 20_000
#: In ticks: the most that harmonics ask for.
MOST_EXTRA_LEAD = 0.12
#: With more members than this, their harmonics average out.
MOST_TUNED = 8
#: A matrix's row of up to this many entries is a bundle, in which any one may be left alone.
SHORT_ROW = 8


@dataclass(frozen=True)
class SineCells:
    """Levels are in quanta. A cell's weights have a root sum of squares of `amplitude`."""

    membrane: Membrane
    largest: Floats  # each cell's largest weight ...
    scale: Floats  # ... and its quanta
    amplitude: float
    light: float  # the lightest member that the levels allow for
    threshold: float
    reset: float

    @classmethod
    def of(cls, cycle: int, size: int, projections: Sequence[Projection]) -> SineCells:
        """The levels follow the lightest member, so that it counts when the others are silent."""
        membrane = Membrane(cycle, TAU_M * cycle)
        wiring = [projection.synapses(size) for projection in projections]
        posts = np.concatenate([post for _, post, _, _ in wiring])
        weights = np.concatenate([weight for _, _, weight, _ in wiring])
        # Dividing by the largest weight first keeps the squares from overflowing or vanishing.
        largest = np.full(size, np.finfo(float).tiny)
        np.maximum.at(largest, posts, weights)
        shares = weights / largest[posts]
        norms = np.sqrt(np.bincount(posts, shares**2, size)).clip(min=1)
        # The largest taps of all members may land in one tick, and twice as their phases change.
        total = np.bincount(posts, shares, size) / norms
        fitting = MAX_QUANTA / (2.05 * membrane.largest_tap(TAPS) * total.max(initial=1))
        fan_in = np.bincount(posts, minlength=1).max()
        amplitude = float(max(fitting, USUAL_AMPLITUDE * math.sqrt(fan_in)))

        # A member that is too light to hold sets no level. A job that depends on it is refused.
        least = LEAST_AMPLITUDE / amplitude * norms * largest
        lightest = np.min([_lightest_member(each, least) for each in projections], axis=0)
        light = float(np.min(np.minimum(lightest, largest) / largest / norms) * amplitude)
        # As low as a bundle of two light members would have it, if rounded tails allow.
        lowest = max(THRESHOLD * math.sqrt(2) * light, TAIL_NOISE * math.sqrt(fan_in))
        threshold = min(THRESHOLD * amplitude, light / HEADROOM, lowest)
        reset = -min(RESET * amplitude, LIGHT_RESET * light)
        return cls(membrane, largest, amplitude / norms, amplitude, light, threshold, reset)

    @property
    def guard(self) -> int:
        return round(GUARD * self.membrane.cycle) if self.reset > -RESET * self.amplitude else 0

    @property
    def refractory(self) -> int:
        return self.membrane.cycle // 2 + self.guard

    def locking(self, room: int) -> int:
        """Ticks from a steady current to a steady spike. A slow cell takes up to `room`."""
        cycle = self.membrane.cycle
        slow = self.guard and self.scale.min() >= UNEQUAL * self.light
        return max(round(LOCKING * cycle), min(round(SLOW_LOCKING * cycle), room) if slow else 0)

    def population(self, node: str) -> Cells:
        taus = self.membrane.tau_m, self.membrane.tau_syn
        levels = self.threshold * LEAKY_QUANTUM, self.reset * LEAKY_QUANTUM
        size = len(self.scale)
        return Cells(node, Role.SINE, size, *taus, *levels, self.refractory, LEAKY_QUANTUM)

    def quanta(self, weight: Floats, cell: Ints) -> Floats:
        return weight / self.largest[cell] * self.scale[cell]

    @property
    def faintest(self) -> Floats:
        """The least sum that each cell resolves, in the unit of its weights."""
        return self._lag / MOST_LAG / self.scale * self.largest

    def lead(self, amplitude: float) -> float:
        """The ticks by which a sine of this amplitude must lead, to fire at the nearest tick.

        Half a tick does the rounding, and the rest is the time from 0 to the threshold. Any more
        is a bias, which a loop adds up.
        """
        per_radian = self.membrane.cycle / (2 * np.pi)
        early = self._left * math.sin(self.guard / per_radian) * per_radian
        return 0.5 + self._lag / max(amplitude, self.light) - early + RESIDUAL_LAG

    @property
    def _left(self) -> float:
        """What is left at the next crossing of the reset, and of the half wave that was cut off."""
        return math.exp(-(self.membrane.cycle - self.refractory) / self.membrane.tau_m)

    @property
    def _lag(self) -> float:
        """The ticks from 0 to the threshold, times the amplitude of the sine."""
        return (self.threshold - self.reset * self._left) * self.membrane.cycle / (2 * np.pi)


def _lightest_member(projection: Projection, least: Floats) -> Floats:
    """For each cell, of those that weigh `least` or more.

    A long row of a matrix counts by its lower median, since it has entries near 0 by chance.
    """
    weight = projection.weight
    if not weight.ndim:
        return np.where(weight >= least, weight, np.inf)
    held = weight >= least[:, None]
    rows = np.sort(np.where(held, weight, np.inf), axis=1)
    median = (held.sum(axis=1) - 1).clip(min=0) // 2
    return np.asarray(rows[np.arange(len(rows)), np.where(is_short(projection), 0, median)])


def is_short(projection: Projection) -> NDArray[np.bool_]:
    """For each row of a matrix, whether it has few entries. A member of a bundle has one."""
    return np.asarray(np.count_nonzero(np.atleast_2d(projection.weight), axis=1) <= SHORT_ROW)


def sine_taps(membrane: Membrane, gain: Complex, start: Ints) -> tuple[Floats, Ints]:
    """The taps of a sine whose current leaves no tail. Those of 300 members would fire the cell.

    Moving quanta from the first tap to the second, and taking them back a cycle later, cancels
    the tail to a few hundredths of a quantum, and changes nothing in a steady train.
    """
    quanta, delays = membrane.sinusoid_taps(gain, start, TAPS)
    offsets, tau = delays[:, :1] - delays[:1, :1], membrane.tau_syn
    tail = (quanta * np.exp((offsets - membrane.cycle) / tau)).sum(axis=0)
    trim = np.rint(tail / (np.expm1(offsets[1] / tau) * -math.expm1(-membrane.cycle / tau)))
    quanta[0] -= trim
    quanta[1] += trim
    quanta[-1] += trim
    return np.r_[quanta, [-trim]], np.r_[delays, delays[1:2] + membrane.cycle]


class Drawing(NamedTuple):
    """How one member draws its sines. `gain` and `first` have an entry for each synapse."""

    gain: Complex  # in quanta
    first: Ints  # the delay of the first tap
    latency: int  # ticks from the member's spike to that of its hold cell


def unbiased_lead(cells: SineCells, drawings: Sequence[Drawing], gains: Complex) -> float:
    """The further lead, in ticks, with which a bundle's mean rounding error is nearest to 0.

    A heavy member's harmonics move every crossing the same way, by up to 0.05 tick, and a loop adds
    that up. Each member has one complex weight, in `gains`, for all cells.
    """
    if len(drawings) > MOST_TUNED:
        return 0.0
    membrane = cells.membrane
    cycle, tau_m, tau_syn = membrane.cycle, membrane.tau_m, membrane.tau_syn
    if len(drawings) <= 2:  # only the difference counts, so all cases can be had
        phases = np.outer(np.arange(len(drawings)), np.arange(cycle))
    else:
        phases = np.random.default_rng(0).integers(cycle, size=(len(drawings), TUNING_SUMS))
    sums = gains @ np.exp(2j * np.pi * phases / cycle)
    strong = np.abs(sums) > RESET * np.linalg.norm(gains)
    phases, ideal = phases[:, strong], np.angle(sums[strong]) * cycle / (2 * np.pi) - HOP
    # The ticks around each crossing, and last the tick at which the refractory period ends.
    around = np.arange(-2, 4)[:, None]
    ticks = np.rint(ideal).astype(int) + np.r_[around, [[cells.refractory]]]
    left = np.exp(-(cycle + around - cells.refractory) / tau_m)
    since_spike = [(ticks - phase) % cycle for phase in phases]

    def bias(extra: float) -> float:
        v, turn = np.zeros(ticks.shape), np.exp(2j * np.pi * extra / cycle)
        for (gain, first, latency), since in zip(drawings, since_spike, strict=True):
            quanta, delays = sine_taps(membrane, gain[:1] * turn, first[:1])
            ages = (np.arange(cycle) - delays - latency) % cycle + 1
            wave = quanta[:, 0] @ (membrane.steady(ages, tau_syn) - membrane.steady(ages, tau_m))
            v += (wave * tau_syn / (tau_syn - tau_m))[since]
        below = v[:-1] + (cells.reset - v[-1]) * left < cells.threshold
        return float(np.mean(ticks[0] + below.sum(axis=0) - ideal))

    # The bias falls in steps. The middle of the best one is the safest from a simulator's rounding.
    extras = np.linspace(-MOST_EXTRA_LEAD, MOST_EXTRA_LEAD, 49)
    biases = np.abs([bias(extra) for extra in extras])
    return float(np.median(extras[biases <= biases.min() + 1e-3]))
