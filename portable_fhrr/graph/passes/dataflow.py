"""What the passes work on: the populations that carry a vector, and what each takes in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ... import neurons
from ..._common.arrays import Complex
from ...neurons.base import is_delayed
from ..elements import Population, Projection
from ..network import Network
from ..synapse_rules import is_plain


@dataclass(frozen=True, eq=False)
class FlowNode:
    """A population, and the projections that bring its operands.

    A linear node has a coefficient for each operand, and is to be built from those, not from its
    type's ports. Its phase is the sum of coefficient times phase, plus the phase of `shift` if it
    has one. It is silent where any of them is.

    Attributes:
        population: What the node computes.
        operands: The projections onto it, without the clock's.
        coefficients: One for each operand of a linear node. Other nodes have none.
        shift: A constant vector that is bound to a linear node, or None.
    """

    population: Population
    operands: tuple[Projection, ...]
    coefficients: tuple[float, ...] = ()
    shift: Complex | None = None

    @property
    def is_source(self) -> bool:
        """Whether it fires what it is given, as an input or a constant does."""
        return isinstance(self.population.neuron, neurons.Source)

    @property
    def is_delayed(self) -> bool:
        """Whether it fires what its operands gave it a step before, as a state does."""
        return is_delayed(self.population.neuron)


@dataclass(frozen=True, eq=False)
class Dataflow:
    """A network as passes have rewired it. Each pass returns a new one.

    Attributes:
        network: The original, which stays as it is.
        nodes: In topological order, but for the operands of delayed nodes. A clean-up is one node.
        merged: For each population that was merged into another node, the name of that node.
    """

    network: Network
    nodes: Mapping[str, FlowNode]
    #: For each population that was merged into another, that other.
    merged: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network) -> Dataflow:
        """With a node for each population that carries a vector.

        Args:
            network: The network that is being lowered.
        """
        return cls(network, {name: _node(network, name) for name in network.carriers})

    def carrier(self, population: str) -> str:
        """The node whose spikes stand for this population of the network.

        Args:
            population: Its name.
        """
        return self.merged.get(population, population)

    @property
    def outputs(self) -> list[str]:
        """The nodes from which the network's outputs are read."""
        taps = (output.tap for output in self.network.outputs.values())
        return list(dict.fromkeys(self.carrier(tap.population) for tap in taps))


def _node(network: Network, name: str) -> FlowNode:
    population, operands = network.populations[name], tuple(network.operands(name))
    form = _linear_form(population.neuron)
    if form is None or not all(map(is_plain, operands)):
        return FlowNode(population, operands)
    return FlowNode(population, operands, tuple(float(form[each.port]) for each in operands))


def _linear_form(neuron: neurons.Neuron) -> Mapping[str, float] | None:
    """A subclass that changes its parent's meaning does not inherit the parent's form."""
    if not isinstance(neuron, neurons.Operation):
        return None
    meaning = {"linear_form", "compute"}
    owner = next(base for base in type(neuron).__mro__ if meaning & vars(base).keys())
    return neuron.linear_form() if "linear_form" in vars(owner) else None
