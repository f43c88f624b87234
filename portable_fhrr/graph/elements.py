"""What the nodes and edges of a network's graph hold."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._common.arrays import Complex, Floats, Ints
from .._common.read_only import ReadOnlyArrays, Scalar, read_only
from ..algebra.operations import phase_transform
from ..neurons import Neuron

Connectivity = Literal["one-to-one", "permuted", "dense", "selected"]


def routed(values: NDArray[Scalar], index: Ints | None) -> NDArray[Scalar]:
    """A value for each cell, in the order that a projection or a tap with this index reads them.

    Args:
        values: One for each presynaptic cell, on the last axis.
        index: A projection's `index`, which may be None.
    """
    return values if index is None else values[..., index]


@dataclass(frozen=True, eq=False)
class Population:
    """A node of the graph: cells of one neuron type.

    Attributes:
        name: Its key in `Network.populations`.
        neuron: Its type, with the parameters.
        size: The number of its cells.
        group: Shared by populations that do one job together, as a clean-up's do. It is the name of
            the one that carries the result.
    """

    name: str
    neuron: Neuron
    size: int
    group: str | None = None


@dataclass(frozen=True, eq=False)
class Projection(ReadOnlyArrays):
    """An edge of the graph: synapses from one population onto one port of another.

    A weight and a delay together stand for the complex weight `weight * exp(2j * pi * delay)`. With
    dense wiring both have the shape (post cells, pre cells). Otherwise both are single numbers.

    Attributes:
        pre: The name of the population that sends.
        post: The name of the one that receives.
        port: The port on which it does.
        weight: Never negative. In a matrix, 0 is no synapse.
        delay: In cycles, in [0, 1).
        index: With permuted wiring, cell k receives from cell `index[k]`. Otherwise None.
    """

    pre: str
    post: str
    port: str
    weight: Floats = field(default_factory=lambda: np.array(1.0))
    delay: Floats = field(default_factory=lambda: np.array(0.0))
    index: Ints | None = None

    @property
    def wiring(self) -> Connectivity:
        """One of "one-to-one", "permuted" and "dense", or "selected" for a `Selection`."""
        if self.weight.ndim:
            return "dense"
        return "one-to-one" if self.index is None else "permuted"

    @cached_property
    def gain(self) -> Complex:
        """The complex weights."""
        return read_only(self.weight * np.exp(2j * np.pi * self.delay))

    @cached_property
    def total_weight(self) -> Floats:
        """The weight that converges on each cell of `post`."""
        return read_only(self.weight.sum(axis=1)) if self.weight.ndim else self.weight

    def transmit(self, vector: Complex) -> Complex:
        """What each cell of `post` receives when `pre` holds `vector`, in algebra."""
        if self.weight.ndim:
            return vector @ self.gain.T
        routed_vector = routed(vector, self.index)
        return routed_vector if self.gain == 1 else routed_vector * self.gain

    def merged(self, earlier: Complex, arriving: Complex) -> Complex:
        """What the port holds once this projection's share has joined the others'."""
        return earlier + arriving

    def synapse_count(self, post_size: int) -> int:
        """The number of its synapses.

        Args:
            post_size: The number of cells in `post`.
        """
        return int(np.count_nonzero(self.weight)) if self.weight.ndim else post_size

    def synapses(self, post_size: int) -> tuple[Ints, Ints, Floats, Floats]:
        """The pre cell, post cell, weight and delay of every synapse.

        Args:
            post_size: The number of cells in `post`.
        """
        if self.weight.ndim:
            post, pre = np.nonzero(self.weight)
            return pre, post, self.weight[post, pre], self.delay[post, pre]
        post = np.arange(post_size)
        pre = post if self.index is None else self.index
        return pre, post, np.full(post_size, self.weight), np.full(post_size, self.delay)


@dataclass(frozen=True, eq=False)
class Selection(Projection):
    """Element k of the port is the cell `index[k]`, or has no synapse where that is -1.

    The two populations may differ in size. It ends only on a control, gathering or wide port.
    """

    index: Ints = field(kw_only=True)

    @property
    def wiring(self) -> Connectivity:
        return "selected"

    def picked(self, values: NDArray[Scalar], missing: float = 0) -> NDArray[Scalar]:
        """For each element, the value of its presynaptic cell.

        Args:
            values: One for each presynaptic cell, on the last axis.
            missing: What an element with no synapse gets.
        """
        return np.where(self.index < 0, missing, values[..., self.index])

    def transmit(self, vector: Complex) -> Complex:
        return self.picked(vector)

    def synapse_count(self, post_size: int) -> int:
        return int(np.count_nonzero(self.index >= 0))

    def synapses(self, post_size: int) -> tuple[Ints, Ints, Floats, Floats]:
        post = np.flatnonzero(self.index >= 0)
        return self.index[post], post, np.ones(len(post)), np.zeros(len(post))


@dataclass(frozen=True, eq=False)
class PhaseWeights(Projection):
    """A dense projection onto a phase port. Its weights have either sign, and it has no delay."""

    @classmethod
    def of(cls, pre: str, post: str, port: str, matrix: Floats) -> PhaseWeights:
        return cls(pre, post, port, matrix, np.broadcast_to(0.0, matrix.shape))

    @cached_property
    def total_weight(self) -> Floats:
        return read_only(np.abs(self.weight).sum(axis=1))

    def transmit(self, vector: Complex) -> Complex:
        return phase_transform(vector, self.weight)

    def merged(self, earlier: Complex, arriving: Complex) -> Complex:
        return earlier * arriving


@dataclass(frozen=True, eq=False)
class Tap(ReadOnlyArrays):
    """A vector as it is read off a population: element k is cell k, or cell `index[k]`."""

    population: str
    index: Ints | None = None

    def read(self, vector: Complex) -> Complex:
        return routed(vector, self.index)
