"""The neuron types: their ports, parameters and rule. They know no simulator.

A type's docstring is its rule in spikes. Its `compute` is the same rule in algebra: the vector
that the population settles on, given what arrives at each port.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from . import algebra
from .arrays import Complex, Floats
from .read_only import ReadOnlyArrays


@dataclass(frozen=True, eq=False)
class Neuron(ReadOnlyArrays):
    """The base of all neuron types."""

    kind: ClassVar[str]
    ports: ClassVar[tuple[str, ...]] = ()


@dataclass(frozen=True, eq=False)
class Input(Neuron):
    """Fires once a cycle at the phases that the run gives it for the step."""

    kind = "input"


@dataclass(frozen=True, eq=False)
class Constant(Neuron):
    """Fires once a cycle at the phases of `vector`."""

    kind = "constant"
    vector: Complex


@dataclass(frozen=True, eq=False)
class Clock(Neuron):
    """Ticks in the first cycle of each step. It has several cells, so that any one suffices."""

    kind = "clock"


@dataclass(frozen=True, eq=False)
class Operation(Neuron, ABC):
    """A type whose settled output depends on its present inputs alone."""

    @abstractmethod
    def compute(self, heard: Mapping[str, Complex], total_weight: Floats) -> Complex:
        """`heard` holds each port's weighted sum, `total_weight` the weight on each cell."""


@dataclass(frozen=True, eq=False)
class PhaseSum(Operation):
    """Times each port's spike from the start of the cycle, and fires at the sum of the two."""

    kind = "phase-sum"
    ports = ("a", "b")

    def compute(self, heard: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return heard["a"] * heard["b"]


@dataclass(frozen=True, eq=False)
class PhaseSubtraction(Operation):
    """Times the interval from b's spike to a's, and fires that long into a cycle."""

    kind = "phase-subtraction"
    ports = ("a", "b")

    def compute(self, heard: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return heard["a"] * heard["b"].conj()


@dataclass(frozen=True, eq=False)
class PhaseMultiplication(Operation):
    """Reads a spike's time in (-1/2, 1/2] of a cycle, and fires at `exponent` times that."""

    kind = "phase-multiplication"
    ports = ("input",)
    exponent: float

    def compute(self, heard: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.power(heard["input"], self.exponent)


@dataclass(frozen=True, eq=False)
class PhaseAveraging(Operation):
    """Fires midway between two spikes, on the shorter arc. It repeats a lone spike."""

    kind = "phase-averaging"
    ports = ("a", "b")

    def compute(self, heard: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.phase_of_sum(heard["a"] + heard["b"], total_weight)


@dataclass(frozen=True, eq=False)
class Resonator(Operation):
    """Resonate and fire: each spike kicks an oscillation, and the cell fires at its peak.

    It is the only type whose port takes several projections.
    """

    kind = "resonator"
    ports = ("input",)

    def compute(self, heard: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.phase_of_sum(heard["input"], total_weight)


@dataclass(frozen=True, eq=False)
class CleanupElements(Neuron):
    """The paper's G. It repeats its input while H listens, and then H's feedback alone."""

    kind = "cleanup-elements"
    ports = ("input", "feedback", "clock")


@dataclass(frozen=True, eq=False)
class CleanupWords(Neuron):
    """The paper's H, a resonator per word. The better its word matches G, the sooner it fires.

    A cell stays silent if its similarity is not above `threshold`, or if inhibition comes first.
    The winner goes on firing at phase 0 until the clock clears it.
    """

    kind = "cleanup-words"
    ports = ("input", "inhibition", "clock")
    threshold: float


@dataclass(frozen=True, eq=False)
class CleanupInhibitor(Neuron):
    """Relays the first spike of H to all of H: mutual inhibition at two synapses a word."""

    kind = "cleanup-inhibitor"
    ports = ("input",)


@dataclass(frozen=True, eq=False)
class State(Neuron):
    """Fires at a held phase, first that of `initial`. The clock replaces it with the update's."""

    kind = "state"
    ports = ("update", "clock")
    initial: Complex


NEURON_TYPES: dict[str, type[Neuron]] = {
    neuron.kind: neuron
    for neuron in (
        Input,
        Constant,
        Clock,
        PhaseSum,
        PhaseSubtraction,
        PhaseMultiplication,
        PhaseAveraging,
        Resonator,
        CleanupElements,
        CleanupWords,
        CleanupInhibitor,
        State,
    )
}
