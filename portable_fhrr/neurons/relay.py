from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common import limits
from .._common.arrays import Complex, Floats
from ..algebra import verbs
from .base import Operation
from .tolerance import Estimate, added_phases


@dataclass(frozen=True, eq=False)
class Relay(Operation):
    """Repeats the spike of one presynaptic cell. It carries a selection or a concatenation.

    Its port `input` takes a `Selection` from each of one or more populations. Each cell has one
    synapse in all, so a backend may treat it as wiring.

    It decomposes into a `transform` of ones for each source, and a bundle of those.
    """

    kind = "relay"
    ports = ("input",)
    gathering_ports = ("input",)
    part_of = "pf.concatenate, or index a signal"

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return inputs["input"]

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return added_phases(inputs.values(), resolution)

    def decompose(self, net: Any, inputs: Mapping[str, Any]) -> Any:
        """A matrix of ones puts each source's elements in place, and a bundle merges them."""
        placed = []
        for source, index in inputs["input"]:
            limits.VALUES.check(len(index) * source.dimensions, "A relay as a matrix")
            ones = index[:, np.newaxis] == np.arange(source.dimensions)
            placed.append(verbs.transform(source, ones))
        return placed[0] if len(placed) == 1 else verbs.bundle(*placed)
