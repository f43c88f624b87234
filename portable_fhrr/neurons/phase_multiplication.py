from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .. import algebra
from .._common.arrays import Complex, Floats
from .._common.limits import LARGEST_EXPONENT
from .base import Operation
from .parameters import Between
from .tolerance import Estimate, may_cross_cut, unless_silenced


@dataclass(frozen=True, eq=False)
class PhaseMultiplication(Operation):
    """Reads a spike's time in (-1/2, 1/2] of a cycle, and fires at `exponent` times that.

    Its port is `input`.

    Attributes:
        exponent: A real number.
    """

    kind = "phase-multiplication"
    ports = ("input",)
    exponent: Annotated[float, Between(-LARGEST_EXPONENT, LARGEST_EXPONENT)]

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.power(inputs["input"], self.exponent)

    def linear_form(self) -> Mapping[str, float]:
        return {"input": self.exponent}

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        base, size = inputs["input"], abs(self.exponent)
        # Times an exponent of 0, an infinite slack must stay infinite: the cell may be silent.
        slack = base.slack * max(size, np.finfo(float).tiny) + resolution * max(2, size / 2)
        if not self.exponent.is_integer():
            slack = np.where(may_cross_cut(base, resolution), np.inf, slack)
        return unless_silenced(slack, [base])

    def caption(self) -> str:
        return f"phase \N{MULTIPLICATION SIGN} {self.exponent:.4g}"
