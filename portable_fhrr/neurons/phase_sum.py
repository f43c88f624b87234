from collections.abc import Mapping
from dataclasses import dataclass

from .. import algebra
from .._common.arrays import Complex, Floats
from .base import Operation
from .tolerance import Estimate, added_phases


@dataclass(frozen=True, eq=False)
class PhaseSum(Operation):
    """Times each port's spike from the start of the cycle, and fires at the sum of the two.

    Its ports are `a` and `b`.
    """

    kind = "phase-sum"
    ports = ("a", "b")

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.bind(inputs["a"], inputs["b"])

    def linear_form(self) -> Mapping[str, float]:
        return {"a": 1, "b": 1}

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return added_phases(inputs.values(), resolution)
