"""A network as the algebra sees it, and the one loop that takes it through its steps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from .._common.arrays import Complex, Floats
from .._common.read_only import read_only
from ..neurons import Neuron, Operation, Source, Stateful
from ..neurons.base import is_delayed
from .elements import Projection
from .topology import Topology

T = TypeVar("T")
Meaning = TypeVar("Meaning", bound=Neuron, covariant=True)


@dataclass(frozen=True, eq=False)
class Node(Generic[Meaning]):
    """A population that carries a vector: its meaning, and the projections of its operands."""

    name: str
    size: int
    meaning: Meaning
    operands: tuple[Projection, ...]

    def inputs(self, vectors: Mapping[str, Complex]) -> dict[str, Complex]:
        """The weighted sum at each port, given the vectors of the presynaptic populations."""
        sums: dict[str, Complex] = {}
        for projection in self.operands:
            port, arriving = projection.port, projection.transmit(vectors[projection.pre])
            sums[port] = projection.merged(sums[port], arriving) if port in sums else arriving
        # A sum may be the presynaptic vector itself, which other populations read too.
        return {port: read_only(total) for port, total in sums.items()}

    def checked(self, vector: Complex) -> Complex:
        """A vector that its type gave, unless spikes could not carry that."""
        return self.meaning.checked_vector(vector, self.name, self.size)

    @cached_property
    def total_weight(self) -> Floats:
        return sum((projection.total_weight for projection in self.operands), np.array(0.0))


@dataclass(frozen=True)
class _Surroundings:
    network: Topology
    name: str

    def gain(self, port: str) -> Complex:
        return self.network.afferents(self.name, port)[0].gain

    def presynaptic(self, port: str) -> Neuron:
        return self.network.populations[self.network.afferents(self.name, port)[0].pre].neuron


def node_of(network: Topology, name: str) -> Node[Neuron]:
    population = network.populations[name]
    meaning = population.neuron.meaning(_Surroundings(network, name))
    return Node(name, population.size, meaning, tuple(network.operands(name)))


def nodes_of(network: Topology) -> list[Node[Neuron]]:
    """In topological order, but for the inputs of states."""
    return [node_of(network, name) for name in network.carriers]


class Interpreter(Protocol[T]):
    """Gives each family of types a value: a vector, or a vector with its allowance.

    `values` holds those of the step so far.
    """

    def source(self, node: Node[Source], step: int) -> T: ...
    def operation(self, node: Node[Operation], values: Mapping[str, T], step: int) -> T: ...
    def start(self, node: Node[Stateful]) -> T: ...
    def advance(self, node: Node[Stateful], memory: T, values: Mapping[str, T]) -> T: ...
    def read(self, node: Node[Stateful], memory: T) -> T: ...


def unroll(network: Topology, steps: int, interpreter: Interpreter[T]) -> Iterator[dict[str, T]]:
    """For each step, the value of every population that carries a vector."""
    nodes: list[Node[Any]] = nodes_of(network)
    memories = {n.name: interpreter.start(n) for n in nodes if isinstance(n.meaning, Stateful)}
    delayed = [node for node in nodes if is_delayed(node.meaning)]
    for step in range(steps):
        values: dict[str, T] = {}
        for node in nodes:
            name = node.name
            match node.meaning:
                case Source():
                    values[name] = interpreter.source(node, step)
                case Operation():
                    values[name] = interpreter.operation(node, values, step)
                case Stateful():
                    if not node.meaning.delayed:
                        memories[name] = interpreter.advance(node, memories[name], values)
                    values[name] = interpreter.read(node, memories[name])
        yield values
        for node in delayed:
            memories[node.name] = interpreter.advance(node, memories[node.name], values)
