"""What a neuron type must say of itself, and the families that the core can interpret."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from .. import algebra
from .._common.arrays import Complex, Floats
from .._common.errors import InvalidValueError, brief
from .._common.read_only import ReadOnlyArrays
from ..algebra.vectors import UNIT_TOLERANCE
from . import registry
from .parameters import parameters_of, remember_namespace
from .tolerance import Coarseness, Estimate

#: The port on which a population is told that a step begins.
CLOCK_PORT = "clock"


class Surroundings(Protocol):
    """What a population that is part of a group may ask about its afferents."""

    def gain(self, port: str) -> Complex:
        """The complex weights onto the port."""

    def presynaptic(self, port: str) -> Neuron:
        """The type of the population that projects onto the port."""


def _require_port_names(neuron_type: type[Neuron]) -> None:
    title, ports = neuron_type.__name__, neuron_type.ports
    named = isinstance(ports, tuple) and all(isinstance(p, str) and p.isidentifier() for p in ports)
    if not named or len(set(ports)) < len(ports) or "name" in ports:
        raise InvalidValueError(
            f"The ports of {title} are {brief(ports)}. Give a tuple of distinct identifiers "
            """other than 'name', such as ("input",)."""
        )


@dataclass(frozen=True, eq=False)
class Neuron(ReadOnlyArrays, ABC):
    """The base of all neuron types. A type's fields are its parameters.

    A class that sets `kind` is registered under that name.

    A type is a frozen dataclass that derives from `Source`, `Operation` or `Stateful`. Its fields
    are checked when an instance is made, and saved with the network. A field is a `bool`, `int`,
    `float`, `str` or `Vector`, or an `np.ndarray` of any shape, which is kept as a read-only copy
    in 64-bit numbers or truth values. `Between` gives a field a range.

    In its methods, the last axis of an array runs over the cells, and there may be one for steps
    before it. A vector that it gives must consist of unit phasors and zeros. No method may change
    its arguments.
    """

    #: Its name in files and in `info`. No other type may have it, and a subclass needs its own.
    kind: ClassVar[str]
    #: Each takes a signal with an element for each cell. `name` and `clock` are reserved.
    ports: ClassVar[tuple[str, ...]] = ()
    #: The ports that take several projections, with weights, delays or a matrix.
    weighted_ports: ClassVar[tuple[str, ...]] = ()
    #: The ports on which one presynaptic cell reaches every cell.
    control_ports: ClassVar[tuple[str, ...]] = ()
    #: The ports on which several selections, between them, reach each cell once.
    gathering_ports: ClassVar[tuple[str, ...]] = ()
    #: The ports that take several real matrices, which weight phases.
    phase_ports: ClassVar[tuple[str, ...]] = ()
    #: The ports that take a vector of `port_size` elements, for the population as a whole.
    wide_ports: ClassVar[tuple[str, ...]] = ()
    #: The ports that carry no operand: the network wires them itself.
    internal_ports: ClassVar[tuple[str, ...]] = (CLOCK_PORT,)
    #: Whether its spikes stand for a vector, and so can be read and recorded.
    carries_vector: ClassVar[bool] = True
    #: The verb that makes it, if it works only as a part of a larger whole.
    part_of: ClassVar[str | None] = None
    #: What a diagram writes on the arrow into a port.
    port_captions: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        _require_port_names(cls)
        remember_namespace(cls)
        if "kind" in vars(cls):
            registry.register(cls)

    def __post_init__(self) -> None:
        for parameter in parameters_of(type(self)):
            value = parameter.checked(getattr(self, parameter.name), self.kind)
            object.__setattr__(self, parameter.name, value)

    @classmethod
    def operand_ports(cls) -> tuple[str, ...]:
        """The ports that take a signal."""
        return tuple(port for port in cls.ports if port not in cls.internal_ports)

    @classmethod
    def is_elementwise(cls) -> bool:
        """Whether each cell has one plain synapse on each port, from a cell of its own."""
        special = cls.control_ports, cls.gathering_ports, cls.phase_ports, cls.wide_ports
        return not (cls.weighted_ports or any(special))

    def fixed_size(self) -> int | None:
        """The number of cells, if the parameters settle it."""
        return None

    def port_size(self, port: str, size: int) -> int:
        """The elements that the port takes, in a population of this size."""
        return 1 if port in self.control_ports else size

    def checked_vector(self, vector: Complex, population: str, size: int) -> Complex:
        """A vector that this type gave for a population, unless spikes could not carry it."""
        if type(self).__module__.startswith(f"{__package__}."):
            return vector  # the tests hold the built-in types to this
        array = np.asarray(vector, complex)
        phasors = (array == 0) | (np.abs(np.abs(array) - 1) <= UNIT_TOLERANCE)
        if array.shape != (size,) or not phasors.all():
            raise InvalidValueError(
                f"{population!r}: the type {self.kind!r} gave {brief(vector)}. It must give "
                f"{size:,} unit phasors, with 0 for a silent cell."
            )
        return array

    def meaning(self, surroundings: Surroundings) -> Neuron:
        """What the algebra evaluates: this type, or the whole that it gives the result of."""
        return self

    def caption(self) -> str:
        """A few words for its box in a diagram."""
        return self.kind

    def decompose(self, net: Any, inputs: Mapping[str, Any]) -> Any:
        """The same meaning in other types, for backends that lack this one; or None.

        It may use any verb, `net.constant`, `net.state` and `net.add`, but may add no input. A
        subclass never gets its parent's lowering, nor its decomposition if it changes the meaning.

        Args:
            net: A scratch network.
            inputs: A signal of `net` for each port. A gathering or phase port has a list instead:
                each source with its index or matrix.

        Returns:
            The signal of the result.
        """
        return None


@dataclass(frozen=True, eq=False)
class Source(Neuron):
    """A type with no ports, which fires the vectors that it is given."""

    @abstractmethod
    def vectors(self, given: Complex | None) -> Complex:
        """What it fires.

        Args:
            given: The run's value for an `Input`, and None for other types.
        """


@dataclass(frozen=True, eq=False)
class Operation(Neuron):
    """A type whose vector depends on the inputs of the same step alone.

    On `reference`, its cells take the last spike at each port in a window, and fire two cycles
    later by `compute`.
    """

    @abstractmethod
    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        """Its meaning in algebra: its vector in this step.

        Args:
            inputs: The phasors that arrive at each port. A silent element is 0.
            total_weight: The sum of the weights onto each cell, which is 1 for each plain port.
        """

    @abstractmethod
    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        """In radians: how far each phase may be off, given the `slack` of the inputs' phases.

        `check` holds each spike to this, so there is no default. An infinite one excuses an
        element.

        Args:
            inputs: An `Estimate` for each port.
            resolution: The backend's tick, in radians.
        """

    def linear_form(self) -> Mapping[str, float] | None:
        """A coefficient for each port, if its phase is that weighted sum of the ports' phases.

        They are read as `power` reads them, and a silent one silences the cell.
        """
        return None


@dataclass(frozen=True, eq=False)
class Decision(Operation):
    """An operation that chooses among whole vectors, so that a close call may fall either way."""

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        return np.array(resolution)

    @abstractmethod
    def choices(self) -> Complex:
        """A row for each vector that it can give, besides silence."""

    @abstractmethod
    def acceptable(self, inputs: Mapping[str, Estimate], margin: float) -> Complex:
        """A row for each answer to one step's inputs that is within the margin of the best."""

    def explain(self, inputs: Mapping[str, Estimate], answer: Complex) -> str:
        """For a report: how close this answer, which is not the algebra's, came to winning."""
        return "a choice other than the algebra's"


@dataclass(frozen=True, eq=False)
class Stateful(Neuron):
    """A type with a memory: a complex number for each cell, which each step advances.

    The clock's port is added to the ports that it lists.

    It fires the memory that includes the current step, unless it is `delayed`. Only a delayed type
    can close a loop: leave its port out of `net.add`, and connect it later with `net.update`.

    On `reference`, as each step but the first begins, its cells choose each port's spike from the
    last three windows, and store what `advance` makes of those. A delayed type fires that memory.
    Any other fires what the memory would become by the latest window. So it settles like an
    operation, and a stray spike shows for one cycle without being stored.
    """

    #: Whether it fires the memory as it stood before the step. Only then may it close a loop.
    delayed: ClassVar[bool] = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        _require_port_names(cls)
        if CLOCK_PORT not in cls.ports:
            cls.ports = (*cls.ports, CLOCK_PORT)
        super().__init_subclass__(**keywords)

    def start(self, size: int) -> Complex:
        """The memory before the first step.

        Args:
            size: The number of cells. By default each has the memory 0.
        """
        return np.zeros(size, complex)

    @abstractmethod
    def advance(self, memory: Complex, inputs: Mapping[str, Complex]) -> Complex:
        """The memory after a step with these inputs. The arguments must be left unchanged.

        Args:
            memory: As `start` or the last step left it.
            inputs: The phasors that arrive at each port. A silent element is 0.
        """

    @abstractmethod
    def allowance(
        self, memory: Estimate, inputs: Mapping[str, Estimate], resolution: float
    ) -> Floats:
        """How far the advanced memory may be off, given the `slack` of these.

        Args:
            memory: An `Estimate` of it before the step. Its slack is in a measure of the type's
                choice.
            inputs: An `Estimate` for each port.
            resolution: The backend's tick, in radians.
        """

    def read(self, memory: Complex) -> Complex:
        """The vector that it fires: by default the memory's phase, silent where that is 0.

        Args:
            memory: As `start` or `advance` gave it.
        """
        return algebra.phase_of_sum(memory, 1.0)

    def read_allowance(self, memory: Estimate, resolution: float) -> Floats:
        """In radians: how far that vector may be off. By default, the memory's own slack.

        Args:
            memory: An `Estimate` of it, with the slack that `allowance` gave.
            resolution: The backend's tick, in radians.
        """
        return memory.slack

    def as_declared(self, coarseness: Coarseness | None) -> Stateful:
        """What a check holds a backend to, if that declares its sums to be this coarse."""
        return self

    def observed(self, memory: Estimate, fired: Estimate) -> Estimate:
        """The memory as a check should take it, once it has seen what the cells fired."""
        return memory


def is_delayed(neuron: Neuron) -> bool:
    """Whether its vector depends on earlier steps alone."""
    return isinstance(neuron, Stateful) and neuron.delayed
