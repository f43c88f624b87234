"""The pulses and weights with which a slowly leaking membrane adds spike times.

A membrane that is `level` below rest drifts up at a nearly constant rate. An input that arrives
later has leaked less by the read-out, so its kick moves the threshold crossing in proportion to its
time. A unit is the charge of a kick for a coefficient of 1.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from portable_fhrr.backend import Floats, Ints

from .fixed_point import TAU_MEMORY

#: In quanta: the most that lands on one receptor in a tick, a little under a ring buffer's 2**16.
PULSE = 60_000
#: A unit is one pulse for each so many ticks of a cycle. More pulses make a steeper ramp; with
#: this many, the pulses of an exponent of -2 still fit into the frame's fourth cycle.
TICKS_PER_PULSE = 12.5
#: The reset lies this many units below the threshold: less than a pulse, more than 4 cycles' drift.
GAP = 0.06
#: In units: a missing input must move the ramp by more than it drifts in 4 cycles (400 / 8,192).
MISSING = 0.05
#: Ticks for a kick's current to die away: PULSE * exp(-12) is under half a quantum.
SETTLE = 12
#: In ticks: how far the ends of the range are drawn towards 0, so that ties round towards 0.
#: It is above the curvature of an exponent of 1.5 (0.11), and under the 0.5 to the next result.
TIE_TILT = 0.2
#: The phases of each term on which a ramp is tuned.
GRID = 16
#: With more terms than this, the grid takes too long to work through.
MOST_TERMS = 3


@dataclass(frozen=True)
class RampPlan:
    """Numbers of pulses, and times in ticks from the start of the inputs' common window."""

    cycle: int
    taps: int  # synapses that share an input's kick
    force: int  # pulses that force spikes, which erase the last step
    mask: int  # pulses that keep the cell below threshold while the inputs arrive
    lift: int  # pulses that undo the mask ...
    enable: int  # ... of which these come from a cell that detects all inputs
    lifted: int  # when the lift has ended
    folds: int  # the cycles over which the result ranges
    spare: int  # ticks of those cycles that lie before the earliest result

    @classmethod
    def of(cls, coefficients: Iterable[float], cycle: int) -> RampPlan:
        return _plan(tuple(map(float, coefficients)), cycle)

    @property
    def reset(self) -> int:
        """The tick of the last forced spike."""
        return -self.mask - 2

    @property
    def opens(self) -> int:
        """The first tick of the read-out."""
        return self.lifted + 1

    @property
    def ticks(self) -> int:
        """How long the cell is busy."""
        return self.opens + self.folds * self.cycle - (self.reset - self.force + 1)


def _pulses_per_unit(cycle: int) -> int:
    return math.ceil(cycle / TICKS_PER_PULSE)


@cache
def _plan(coefficients: tuple[float, ...], cycle: int) -> RampPlan:
    c, per_unit = np.array(coefficients), _pulses_per_unit(cycle)
    up, down = c.clip(min=0).sum(), -c.clip(max=0).sum()
    # Missing inputs must throw the ramp far outside its range. If they could cancel, as in a / b,
    # some of the lift depends on all of them.
    missing = np.array(list(itertools.product((0, 1), repeat=len(c)))[1:]) @ c
    enable = next(n for n in itertools.count() if np.abs(missing - n / per_unit).min() > MISSING)
    taps = max(1, math.ceil(per_unit * max(up, down)))
    lift = max(enable + 1, math.ceil(per_unit * (up + GAP)) + 1)
    mask = math.ceil(lift - per_unit * (up - down))
    force = math.ceil(per_unit * (down + GAP)) + enable + 3
    span = math.ceil(round((up + down) * (cycle - 1), 6)) + 1 + 2 * bool((c % 1).any())
    folds = math.ceil(span / cycle)
    lifted = cycle - 1 + taps + max(lift, SETTLE)
    spare = min(2, (folds * cycle - span) // 2)
    return RampPlan(cycle, taps, force, mask, lift, enable, lifted, folds, spare)


def closing(count: int) -> int:
    """The weight that cancels the current which so many pulses leave."""
    return -round(PULSE * float(np.exp(-np.arange(1.0, count + 1)).sum()))


class Tuning(NamedTuple):
    kicks: Floats  # for each input, the weight of each of its taps
    mask: int  # the weight of each masking pulse
    threshold: float
    reset: float


def tune(plan: RampPlan, c: Floats, lowest: Ints, zero: int) -> Tuning:
    """The weights with which the cell fires at `zero` plus the sum of c * phase.

    `lowest` has the phase, in ticks, at which each input's window begins.
    """
    cycle, whole = plan.cycle, not (c % 1).any()
    unit = PULSE * _pulses_per_unit(cycle)
    axis = np.linspace(0, cycle - 1, 9) if whole else (np.arange(GRID) + 0.5) * cycle / GRID - 0.5
    grid = np.array(list(itertools.product(axis, repeat=len(c))))
    c = _tilted(c, cycle)
    # The threshold is crossed half a tick early, which rounds to the nearest tick.
    crossing = zero + (lowest + grid) @ c - 0.5

    def left(quanta: float, landing: int | Floats, count: int) -> Floats:
        """What pulses in `count` ticks in a row have left in v at the crossing."""
        ages = np.subtract.outer(crossing - landing + 1, np.arange(count))
        return np.asarray(quanta * np.exp(-ages / TAU_MEMORY).sum(axis=-1) / (TAU_MEMORY - 1))

    level = -unit / TAU_MEMORY
    reset = (1 + GAP) * level
    v = reset * np.exp(-(crossing - plan.reset) / TAU_MEMORY)
    v += left(PULSE, plan.lifted - plan.lift, plan.lift) + left(closing(plan.lift), plan.lifted, 1)
    # A kick is scaled for what it loses until the middle of the read-out.
    middle = crossing.mean() - (cycle - 1) / 2 - (plan.taps - 1) / 2
    kicks = np.rint(-c * unit / plan.taps * math.exp(middle / TAU_MEMORY))
    for kick, landing in zip(kicks, grid.T, strict=True):
        v += left(kick, landing, plan.taps)
    per_quantum = left(1, -plan.mask, plan.mask)
    mask = round(float(np.mean((level - v) / per_quantum)))
    v += mask * per_quantum
    # Whole results want the widest margin against the curvature, and fractional ones no bias.
    return Tuning(kicks, mask, float((v.min() + v.max()) / 2 if whole else v.mean()), reset)


def _tilted(c: Floats, cycle: int) -> Floats:
    """Coefficients with which results half way between two ticks round towards 0.

    Results are multiples of 1 / q of a tick. Only an even q has ties, and past 10 they are too
    rare to matter (a bias of 0.5 / q at most). A tilt under 1 / q moves no other result.
    """
    q = next((q for q in range(1, 11) if np.allclose(c * q, np.rint(c * q), rtol=0, atol=1e-9)), 1)
    curvature = abs(c.sum() ** 2 - c.sum()) * (cycle / 2) ** 2 / (2 * TAU_MEMORY)
    if q % 2 or curvature > TIE_TILT:  # a ramp that curves more sends ties both ways by itself
        return c
    fractional = c % 1 != 0
    tilt = min(TIE_TILT, 0.5 / q) / (cycle / 2) / fractional.sum()
    return np.asarray(c - np.sign(c) * fractional * tilt)
