"""A running sum, as the algebra keeps it and as a backend that counts in whole units does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from .._common import limits
from .._common.arrays import Complex, Floats
from ..algebra import operations
from .base import Stateful
from .parameters import Between
from .tolerance import ROUND_OFF, Coarseness, Estimate, WeightedSum

#: In counts: how far a coarse read-out may misplace the sum. The stock circuit's dead zone is 0.26.
READ_OUT_ERROR = 1 / 3


@dataclass(frozen=True, eq=False)
class Accumulator(Stateful):
    """A resonator that keeps its oscillation from step to step, and takes one kick in each.

    A spike on `reset` clears what the earlier steps left. The memory has two rows: the sum, and
    the number of its members. Its slack is a distance in the complex plane.

    Its ports are `input`, `clock` and the control `reset`, which is a silent constant if the model
    gave none. It has no decomposition.

    Attributes:
        capacity: The largest magnitude that a backend must hold.
    """

    kind = "accumulator"
    ports = ("input", "reset")
    control_ports = ("reset",)
    port_captions: ClassVar[Mapping[str, str]] = {"reset": "reset"}
    #: The largest magnitude that a backend must hold.
    capacity: Annotated[int, Between(1, limits.STEPS.maximum)] = 32

    def start(self, size: int) -> Complex:
        return np.zeros((2, size), complex)

    def advance(self, memory: Complex, inputs: Mapping[str, Complex]) -> Complex:
        return operations.add_member(memory, inputs["input"], inputs["reset"])

    def read(self, memory: Complex) -> Complex:
        return operations.phase_of_tally(memory)

    def allowance(
        self, memory: Estimate, inputs: Mapping[str, Estimate], resolution: float
    ) -> Floats:
        reset = inputs["reset"]
        kept = np.where(reset.vectors == 0, memory.slack, 0)
        moved = kept + self._moved(inputs["input"], resolution)
        return np.where(np.isinf(reset.slack), np.inf, moved)

    def read_allowance(self, memory: Estimate, resolution: float) -> Floats:
        total, moved, members = memory.vectors[0], memory.slack[0], memory.vectors[1].real
        as_bundle = WeightedSum(total, moved, members, members, np.ones(()))
        with np.errstate(invalid="ignore"):
            slack = as_bundle.phase_allowance(resolution)
        return np.where((self.read(memory.vectors) == 0) & (moved == 0), 0, slack)

    def as_declared(self, coarseness: Coarseness | None) -> Stateful:
        if coarseness is None:
            return self
        return _CoarseAccumulator(self.capacity, coarseness.units, coarseness.phases)

    def caption(self) -> str:
        return f"sum of up to {self.capacity:,}"

    def _moved(self, member: Estimate, resolution: float) -> Floats:
        """How far this member may move the sum from where it should be."""
        return member.as_sum().slack


@dataclass(frozen=True, eq=False)
class _CoarseAccumulator(Accumulator):
    """What a backend with this coarseness is held to. Its sum is in counts."""

    units: int = 3
    phases: int = 14

    def advance(self, memory: Complex, inputs: Mapping[str, Complex]) -> Complex:
        counts = np.round(self.units * inputs["input"])
        return super().advance(memory, {**inputs, "input": counts})

    def read_allowance(self, memory: Estimate, resolution: float) -> Floats:
        magnitude, moved = np.abs(memory.vectors[0]), memory.slack[0] + READ_OUT_ERROR
        turned = np.arcsin(np.minimum(moved / np.maximum(magnitude, 1), 1))
        slack = np.where(magnitude > moved, turned + np.pi / self.phases + resolution, np.inf)
        return np.where((magnitude == 0) & (memory.slack[0] == 0), 0, slack)

    def _moved(self, member: Estimate, resolution: float) -> Floats:
        """Nothing, unless its slack could take it to another count."""
        scaled = self.units * member.vectors
        reach = self.units * (member.as_sum().slack + ROUND_OFF * resolution)
        real, imaginary = (
            np.floor(np.abs(part - np.round(part)) + reach + 0.5)
            for part in (scaled.real, scaled.imag)
        )
        return np.asarray(np.hypot(real, imaginary))
