"""The two types that a control opens and shuts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._common.arrays import Complex, Floats
from ..algebra import operations, verbs
from .base import Operation
from .tolerance import Estimate, unless_silenced


@dataclass(frozen=True, eq=False)
class Gate(Operation):
    """Repeats its input's spike if the control fired in the same cycle.

    Its ports are `input` and `control`, which takes a `Selection` from one cell to every cell.

    It decomposes into a bind with a vector that is at phase 0, or silent.
    """

    kind = "gate"
    ports = ("input", "control")
    control_ports = ("control",)
    port_captions: ClassVar[Mapping[str, str]] = {"control": "control"}

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return operations.gate(inputs["input"], inputs["control"])

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return _allowance(inputs, inputs["control"].vectors != 0, resolution)

    def decompose(self, net: Any, inputs: Mapping[str, Any]) -> Any:
        control = inputs["control"]
        return _bound_to_cell(inputs["input"], control / control)


@dataclass(frozen=True, eq=False)
class Veto(Operation):
    """Repeats its input's spike unless the control fired in the same cycle.

    Its ports are those of a `Gate`. If the control's spike is lost, the veto opens for that cycle.

    It decomposes into a bind with a constant that the control cancels.
    """

    kind = "veto"
    ports = ("input", "control")
    control_ports = ("control",)
    port_captions: ClassVar[Mapping[str, str]] = {"control": "control"}

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return operations.veto(inputs["input"], inputs["control"])

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return _allowance(inputs, inputs["control"].vectors == 0, resolution)

    def decompose(self, net: Any, inputs: Mapping[str, Any]) -> Any:
        """The control, moved to phase 0, cancels a constant."""
        control = inputs["control"]
        return _bound_to_cell(inputs["input"], np.ones(1) - control / control)


def _allowance(inputs: Mapping[str, Estimate], is_open: Any, resolution: float) -> Floats:
    passing = np.where(is_open, inputs["input"].slack + resolution, 0)
    in_doubt = np.isinf(inputs["control"].slack)
    return unless_silenced(np.where(in_doubt, np.inf, passing), [inputs["input"]])


def _bound_to_cell(signal: Any, cell: Any) -> Any:
    """The cell fires at phase 0, which changes nothing, or is silent, which silences all."""
    return signal * verbs.transform(cell, np.ones((signal.dimensions, 1)))
