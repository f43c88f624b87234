from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Complex, Floats
from .base import Stateful
from .parameters import Vector
from .tolerance import Estimate


@dataclass(frozen=True, eq=False)
class State(Stateful):
    """Fires at a held phase, first that of `initial`. The clock replaces it with the update's.

    Its ports are `update` and `clock`.

    Attributes:
        initial: A unit phasor, or 0, for each cell.
    """

    kind = "state"
    ports = ("update", "clock")
    delayed = True
    initial: Vector

    def start(self, size: int) -> Complex:
        return self.initial

    def advance(self, memory: Complex, inputs: Mapping[str, Complex]) -> Complex:
        return np.where(inputs["update"] == 0, memory, inputs["update"])

    def allowance(
        self, memory: Estimate, inputs: Mapping[str, Estimate], resolution: float
    ) -> Floats:
        """A state that keeps its value may not drift, so only an update adds to the slack."""
        update = inputs["update"]
        return np.where(update.surely_silent, memory.slack, update.slack + resolution)

    def read(self, memory: Complex) -> Complex:
        return memory

    def observed(self, memory: Estimate, fired: Estimate) -> Estimate:
        return fired
