"""The neurons and projections that each operation adds to a network."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import neurons
from .._common import limits
from .._common.arrays import Complex, Floats, Ints
from ..algebra.phases import weights_and_delays
from ..neurons.base import CLOCK_PORT
from ..neurons.clock import CLOCK_CELLS
from .elements import PhaseWeights, Population, Projection, Selection, Tap
from .topology import Topology
from .views import Gathered, View, WeightedRows, has_repeats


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

    def size(self, a: View) -> int:
        return self.network.populations[a.population].size if isinstance(a, Tap) else len(a)

    def tap(self, a: View) -> Tap:
        """The view in cells of its own, which are added when first needed."""
        if isinstance(a, Tap):
            return a
        if a.built is None:
            a.built = self._relay(a) if isinstance(a, Gathered) else self._weighted_rows(a)
        return a.built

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

    def permute(self, a: View, index: Ints) -> View:
        if isinstance(a, Gathered) and a.built is None:
            return a.selected(index)
        a = self.tap(a)
        composed = index if a.index is None else a.index[index]
        unmoved = np.array_equal(composed, np.arange(len(composed)))
        return Tap(a.population, None if unmoved else composed)

    def select(self, a: View, index: Ints) -> View:
        distinct = not has_repeats(index)
        if distinct and len(index) == self.size(a):
            return a if (np.diff(index) == 1).all() else self.permute(a, index)
        if distinct and isinstance(a, WeightedRows) and a.built is None:
            return a.selected(index)
        return self._simplest(self._gathered(a).selected(index))

    def concatenate(self, parts: Sequence[View]) -> View:
        return self._simplest(Gathered.joined([self._gathered(part) for part in parts]))

    def phase_transform(self, a: View, matrix: Floats) -> View:
        limits.SYNAPSES.check(int(np.count_nonzero(matrix)), "phase_transform")
        source = self._gathered(a)
        # Added up, the weights of a repeated cell could cancel, and its silence would be lost.
        return WeightedRows(self._gathered(self.tap(a)) if source.repeats else source, matrix)

    def gate(self, a: Tap, control: Tap) -> Tap:
        return self._population("gate", neurons.Gate(), self.size(a), input=a, control=control)

    def veto(self, a: Tap, control: Tap) -> Tap:
        return self._population("veto", neurons.Veto(), self.size(a), input=a, control=control)

    def accumulate(self, a: Tap, reset: Tap, capacity: int) -> Tap:
        neuron = neurons.Accumulator(capacity)
        return self._population("accumulate", neuron, self.size(a), input=a, reset=reset)

    def look_up(self, a: Tap, keys: Complex, values: Complex, threshold: float) -> Tap:
        limits.SYNAPSES.check(2 * keys.size + values.size, "cleanup")
        neuron = neurons.LookUp(keys, values, threshold)
        return self._population("look-up", neuron, neuron.fixed_size(), input=a)

    def bundle(self, members: Sequence[View], weights: Sequence[float]) -> Tap:
        size = self.size(members[0])
        terms = [(w, self.tap(member)) for w, member in zip(weights, members, strict=True) if w]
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

    def transform(self, a: View, matrix: Complex) -> Tap:
        if isinstance(a, Gathered) and len(a.sources) == 1 and not a.repeats:
            whole = Tap(a.sources[0])
            if len(matrix) * self.size(whole) <= limits.VALUES.maximum:
                return self.transform(whole, _widened(matrix, a.cells, self.size(whole)))
        a = self.tap(a)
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
        projections = [self._operand(tap, name, port, neuron, size) for port, tap in operands]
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

    def _operand(
        self, tap: Tap, post: str, port: str, neuron: neurons.Neuron, size: int
    ) -> Projection:
        if port in neuron.control_ports:
            return Selection(tap.population, post, port, index=np.zeros(size, np.int64))
        if port in neuron.wide_ports:
            return Selection(tap.population, post, port, index=self._gathered(tap).cells)
        return Projection(tap.population, post, port, index=tap.index)

    def _gathered(self, a: View) -> Gathered:
        if isinstance(a, Gathered):
            return a
        tap = self.tap(a)
        cells = np.arange(self.size(tap)) if tap.index is None else tap.index
        return Gathered((tap.population,), np.zeros(len(cells), np.int64), cells)

    def _simplest(self, a: Gathered) -> View:
        """A permutation of one whole population needs no cells."""
        whole = Tap(a.sources[0])
        if len(a.sources) == 1 and len(a) == self.size(whole) and not a.repeats:
            return self.permute(whole, a.cells)
        return a

    def _relay(self, a: Gathered) -> Tap:
        name, projections = self._name("relay"), []
        limits.VALUES.check(len(a.sources) * len(a), f"The indices of {name!r}")
        for source, elements, cells in a.by_source():
            index = np.full(len(a), -1)
            index[elements] = cells
            projections.append(Selection(source, name, "input", index=index))
        self.network._add([Population(name, neurons.Relay(), len(a))], projections)
        return Tap(name)

    def _weighted_rows(self, a: WeightedRows) -> Tap:
        name, projections = self._name("phase-transform"), []
        for source, elements, cells in a.source.by_source():
            width = self.size(Tap(source))
            limits.VALUES.check(len(a) * width, f"The matrix from {source!r} to {name!r}")
            matrix = _widened(a.matrix[:, elements], cells, width)
            projections.append(PhaseWeights.of(source, name, "input", matrix))
        wired = [each for each in projections if each.weight.any()] or projections[:1]
        self.network._add([Population(name, neurons.PhaseTransform(), len(a))], wired)
        return Tap(name)

    def _population(self, stem: str, neuron: neurons.Neuron, size: int, **ports: Tap) -> Tap:
        return self.population(neuron, self._name(stem), size, list(ports.items()))

    def _name(self, stem: str) -> str:
        """A short unused name, such as `bind#3`. A stem that is numbered stands if it is free."""
        name = stem if "#" in stem else None
        while name is None or name in self.network.populations or name == self._reserved:
            self._numbers[stem] = self._numbers.get(stem, 0) + 1
            name = f"{stem}#{self._numbers[stem]}"
        return name


def _widened(matrix: NDArray[Any], cells: Ints, width: int) -> NDArray[Any]:
    """A column for each cell of the population, of which the matrix reads only `cells`."""
    whole = np.zeros((len(matrix), width), matrix.dtype)
    whole[:, cells] = matrix
    return whole


def _all_to_all(pre: str, pre_size: int, post: str, post_size: int, port: str) -> Projection:
    shape = (post_size, pre_size)
    return Projection(pre, post, port, np.broadcast_to(1.0, shape), np.broadcast_to(0.0, shape))
