from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from .. import algebra
from .._common.arrays import Complex, Floats
from .base import Operation
from .tolerance import Estimate, added_phases


@dataclass(frozen=True, eq=False)
class PhaseSubtraction(Operation):
    """Times the interval from b's spike to a's, and fires that long into a cycle.

    Its ports are `a` and `b`.
    """

    kind = "phase-subtraction"
    ports = ("a", "b")
    port_captions: ClassVar[Mapping[str, str]] = {"b": "key"}

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.unbind(inputs["a"], inputs["b"])

    def linear_form(self) -> Mapping[str, float]:
        return {"a": 1, "b": -1}

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return added_phases(inputs.values(), resolution)
