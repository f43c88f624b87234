"""How far a phase may be off: what the types' allowances are made from."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import algebra
from .._common import scalars
from .._common.arrays import Bools, Complex, Floats

#: In radians: an element that may be further off than this is excused.
QUARTER_CYCLE = math.pi / 2
#: A sum below this share of its scale is weak, and its allowance grows as the sum shrinks.
WEAK_SUM = 0.25
#: In ticks: room for the floating-point error of spike times.
ROUND_OFF = 1e-3


@dataclass(frozen=True)
class Coarseness:
    """How an accumulator that counts in whole numbers differs from the algebra's.

    It adds `round(units * cos)` and `round(units * sin)` for each member, and fires the nearest
    of `phases` evenly spaced phases.

    `check` holds the backend to the sum of the members as they are so rounded. Removal must thus
    still be exact, and an emptied sum silent. The allowance is half the spacing of the phases, one
    tick, and the angle that a third of a count makes at the sum's length.

    Attributes:
        units: The counts in a phasor's length, 2 or more.
        phases: How many it can fire, 8 or more.
    """

    units: int
    phases: int

    def __post_init__(self) -> None:
        # Any coarser, and the rule would let a wrong sum pass.
        for name, least in (("units", 2), ("phases", 8)):
            count = scalars.whole_number(getattr(self, name), f"Coarseness: {name}", least)
            object.__setattr__(self, name, count)

    def __str__(self) -> str:
        return f"{self.units} units, {self.phases} phases"


@dataclass(frozen=True, eq=False)
class Estimate:
    """Vectors, and how far each phase may be off in radians. At infinity, anything goes.

    Attributes:
        vectors: What the algebra gives, with the cells on the last axis.
        slack: How far each element may already be off.
    """

    vectors: Complex
    slack: Floats

    @classmethod
    def within(cls, vectors: Complex, slack: float) -> Estimate:
        """Each element that fires has this slack, and the others are surely silent."""
        return cls(vectors, np.where(vectors == 0, 0, slack))

    @classmethod
    def stacked(cls, steps: Iterable[Estimate]) -> Estimate:
        """With a first axis that runs over these."""
        vectors, slacks = zip(*((each.vectors, each.slack) for each in steps), strict=True)
        return cls(np.array(vectors), np.array(slacks))

    def in_step(self, step: int) -> Estimate:
        return Estimate(self.vectors[step], self.slack[step])

    @property
    def excused(self) -> Bools:
        """Whether each element may be off by more than a quarter cycle, and so is not judged."""
        return self.slack > QUARTER_CYCLE

    @property
    def surely_silent(self) -> Bools:
        """Whether each element is silent on every sound backend."""
        return np.asarray((self.vectors == 0) & np.isfinite(self.slack))

    def as_sum(self) -> WeightedSum:
        """The same, as the only member of a sum."""
        # However wrong its phase is, a phasor moves by no more than 2.
        moved, may_fire = np.minimum(self.slack, 2), np.where(self.surely_silent, 0.0, 1.0)
        return WeightedSum(self.vectors, moved, np.ones(()), np.ones(()), may_fire)


@dataclass(frozen=True, eq=False)
class WeightedSum(Estimate):
    """What arrives at a weighted port. Its `slack` is a distance in the complex plane."""

    total_weight: Floats
    #: A bundle's total weight, or the root sum of squares of a matrix's row.
    scale: Floats
    #: The number of members that may fire.
    members: Floats

    def as_sum(self) -> WeightedSum:
        return self

    def __add__(self, other: WeightedSum) -> WeightedSum:
        return WeightedSum(
            self.vectors + other.vectors,
            self.slack + other.slack,
            self.total_weight + other.total_weight,
            self.scale + other.scale,
            self.members + other.members,
        )

    def phase_allowance(self, resolution: float) -> Floats:
        """For the phase of the sum."""
        magnitude, moved = np.abs(self.vectors), self.slack
        cancelled = magnitude < algebra.CANCELLED * self.total_weight
        clear = (magnitude > moved) & ~cancelled
        least = np.where(clear, magnitude - moved, 1)
        turned = np.arcsin(np.where(clear, moved, 0) / np.where(clear, magnitude, 1))
        slack = turned + resolution * np.maximum(1, WEAK_SUM * self.scale / least)
        opposites = cancelled & (self.members == 2) & (moved == 0)
        slack = np.where(clear & (slack <= QUARTER_CYCLE), slack, np.inf)
        return np.where(opposites | (self.members == 0), 0, slack)


@dataclass(frozen=True, eq=False)
class WeightedPhases(Estimate):
    """What arrives at a phase port. `terms` has each presynaptic population with its matrix."""

    terms: tuple[tuple[Estimate, Floats], ...]


def may_cross_cut(base: Estimate, resolution: float) -> Bools:
    """The elements that may lie on either side of the branch cut, where a power jumps."""
    to_cut = np.pi - np.abs(np.angle(base.vectors))
    steadily_on_cut = (to_cut <= algebra.CUT) & (base.slack == 0)
    reach = np.maximum(base.slack, resolution / 2) + ROUND_OFF * resolution
    return np.asarray((to_cut <= reach) & ~steadily_on_cut)


def unless_silenced(slack: Floats, inputs: Iterable[Estimate]) -> Floats:
    """For a cell that needs all its inputs: no slack where one is surely silent."""
    return np.where(np.any([each.surely_silent for each in inputs], axis=0), 0, slack)


def added_phases(inputs: Iterable[Estimate], resolution: float) -> Floats:
    """The allowance of a sum or difference of phases."""
    terms = list(inputs)
    return unless_silenced(sum((each.slack for each in terms), np.array(resolution)), terms)
