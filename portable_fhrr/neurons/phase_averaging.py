from collections.abc import Mapping
from dataclasses import dataclass

from .. import algebra
from .._common.arrays import Complex, Floats
from .base import Operation
from .tolerance import Estimate


@dataclass(frozen=True, eq=False)
class PhaseAveraging(Operation):
    """Fires midway between two spikes, on the shorter arc. It repeats a lone spike.

    Its ports are `a` and `b`.
    """

    kind = "phase-averaging"
    ports = ("a", "b")

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.phase_of_sum(inputs["a"] + inputs["b"], total_weight)

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return (inputs["a"].as_sum() + inputs["b"].as_sum()).phase_allowance(resolution)
