from collections.abc import Mapping
from dataclasses import dataclass

from .. import algebra
from .._common.arrays import Complex, Floats
from .base import Operation
from .tolerance import Estimate


@dataclass(frozen=True, eq=False)
class Resonator(Operation):
    """Resonate and fire: each spike kicks an oscillation, and the cell fires at its peak.

    Its port `input` takes several projections, with weights, delays or a matrix.
    """

    kind = "resonator"
    ports = ("input",)
    weighted_ports = ("input",)

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.phase_of_sum(inputs["input"], total_weight)

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return inputs["input"].as_sum().phase_allowance(resolution)
