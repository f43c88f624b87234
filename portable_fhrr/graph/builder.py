"""The neurons and projections that each operation adds to a network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from .. import neurons
from .._common.arrays import Complex, Ints
from ..algebra.phases import weights_and_delays
from ..neurons.base import CLOCK_PORT
from ..neurons.clock import CLOCK_CELLS
from .elements import Population, Projection, Tap
from .topology import Topology


class Builder:
    def __init__(self, network: Topology) -> None:
        self.network = network
        self._numbers: dict[str, int] = {}
        self._reserved: str | None = None

    @contextmanager
    def reserving(self, name: str | None) -> Iterator[None]:
        """Keeps a name from the constants, bundles and clock that are built before its owner."""
        self._reserved = name
        try:
            yield
        finally:
            self._reserved = None

    def size(self, tap: Tap) -> int:
        return self.network.populations[tap.population].size

    def constant(self, vector: Complex) -> Tap:
        return self._population("constant", neurons.Constant(vector), len(vector))

    def bind(self, a: Tap, b: Tap) -> Tap:
        return self._population("bind", neurons.PhaseSum(), self.size(a), a=a, b=b)

    def unbind(self, a: Tap, b: Tap) -> Tap:
        return self._population("unbind", neurons.PhaseSubtraction(), self.size(a), a=a, b=b)

    def invert(self, a: Tap) -> Tap:
        return self._population("invert", neurons.PhaseMultiplication(-1.0), self.size(a), input=a)

    def power(self, a: Tap, exponent: float) -> Tap:
        neuron = neurons.PhaseMultiplication(exponent)
        return self._population("power", neuron, self.size(a), input=a)

    def permute(self, a: Tap, index: Ints) -> Tap:
        composed = index if a.index is None else a.index[index]
        unmoved = np.array_equal(composed, np.arange(len(composed)))
        return Tap(a.population, None if unmoved else composed)

    def bundle(self, members: Sequence[Tap], weights: Sequence[float]) -> Tap:
        size = self.size(members[0])
        terms = [(weight, tap) for weight, tap in zip(weights, members, strict=True) if weight]
        if not terms:
            return self.constant(np.zeros(size, complex))
        if len(terms) == 2 and terms[0][0] == terms[1][0] > 0:
            a, b = (tap for _, tap in terms)
            return self._population("bundle", neurons.PhaseAveraging(), size, a=a, b=b)
        name = self._name("bundle")
        projections = [
            Projection(
                tap.population, name, "input", *weights_and_delays(np.array(w, complex)), tap.index
            )
            for w, tap in terms
        ]
        self.network._add([Population(name, neurons.Resonator(), size)], projections)
        return Tap(name)

    def transform(self, a: Tap, matrix: Complex) -> Tap:
        name = self._name("transform")
        self.network._require_room(name, 1, len(matrix), matrix.size)
        columns = matrix if a.index is None else matrix[:, np.argsort(a.index)]
        self.network._add(
            [Population(name, neurons.Resonator(), len(matrix))],
            [Projection(a.population, name, "input", *weights_and_delays(columns))],
        )
        return Tap(name)

    def cleanup(self, a: Tap, words: Complex, threshold: float) -> Tap:
        count, size = words.shape
        g = self._name("cleanup")
        h, inhibitor = self._name(f"{g}.words"), self._name(f"{g}.inhibitor")
        self.network._require_room(g, 4, size + count + 1 + CLOCK_CELLS, 2 * words.size)
        projections = [
            Projection(a.population, g, "input", index=a.index),
            Projection(g, h, "input", *weights_and_delays(words.conj() / size)),
            Projection(h, g, "feedback", *weights_and_delays(words.T)),
            _all_to_all(h, count, inhibitor, 1, "input"),
            _all_to_all(inhibitor, 1, h, count, "inhibition"),
            self.ticks(g, size),
            self.ticks(h, count),
        ]
        populations = [
            Population(g, neurons.CleanupElements(), size, group=g),
            Population(h, neurons.CleanupWords(threshold), count, group=g),
            Population(inhibitor, neurons.CleanupInhibitor(), 1, group=g),
        ]
        self.network._add(populations, projections)
        return Tap(g)

    def population(
        self,
        neuron: neurons.Neuron,
        name: str | None,
        size: int,
        operands: Sequence[tuple[str, Tap]],
    ) -> Tap:
        """A population of any type. `operands` pairs ports with the taps that project onto them."""
        name = self._name(neuron.kind) if name is None else name
        projections = [
            Projection(tap.population, name, port, index=tap.index) for port, tap in operands
        ]
        if CLOCK_PORT in neuron.ports:
            projections.append(self.ticks(name, size))
        self.network._add([Population(name, neuron, size)], projections)
        return Tap(name)

    def require_room(
        self, neuron: neurons.Neuron, name: str | None, size: int, members: Sequence[int | None]
    ) -> None:
        """Hold a population against the limits, together with all that is built for it.

        `members` has, for each operand, those of the population that it still needs, or None.
        """
        helpers = [count for count in members if count is not None]
        clocked = CLOCK_PORT in neuron.ports
        new_clock = clocked and self.network.clock is None
        self.network._require_room(
            name or neuron.kind,
            populations=1 + len(helpers) + new_clock,
            cells=size * (1 + len(helpers)) + CLOCK_CELLS * new_clock,
            synapses=size * (len(members) + sum(helpers) + CLOCK_CELLS * clocked),
        )

    def ticks(self, post: str, size: int) -> Projection:
        """The projection from the network's clock, which is added when first needed."""
        clock = self.network.clock
        if clock is None:
            clock = self._name("clock#1")
            self.population(neurons.Clock(), clock, CLOCK_CELLS, [])
        return _all_to_all(clock, self.network.populations[clock].size, post, size, CLOCK_PORT)

    def _population(self, stem: str, neuron: neurons.Neuron, size: int, **ports: Tap) -> Tap:
        return self.population(neuron, self._name(stem), size, list(ports.items()))

    def _name(self, stem: str) -> str:
        """A short unused name, such as `bind#3`. A stem that is numbered stands if it is free."""
        name = stem if "#" in stem else None
        while name is None or name in self.network.populations or name == self._reserved:
            self._numbers[stem] = self._numbers.get(stem, 0) + 1
            name = f"{stem}#{self._numbers[stem]}"
        return name


def _all_to_all(pre: str, pre_size: int, post: str, post_size: int, port: str) -> Projection:
    shape = (post_size, pre_size)
    return Projection(pre, post, port, np.broadcast_to(1.0, shape), np.broadcast_to(0.0, shape))
