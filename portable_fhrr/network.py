"""A computation as a graph of spiking-phasor populations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import limits, neurons
from .arrays import Complex
from .errors import InvalidValueError, brief, unknown_name, warn
from .graph import Population, Projection, Tap
from .signals import Signal
from .space import Space
from .stimulus import Stimulus, stimulus_of, vector_of
from .vectors import require_dimensions
from .vocabulary import Vocabulary
from .wiring import Wiring

if TYPE_CHECKING:
    import networkx as nx

    InputValue = ArrayLike | str | Sequence[ArrayLike | str]


@dataclass(frozen=True, eq=False)
class Output:
    """Where an answer is read, and what it is decoded with."""

    tap: Tap
    decode: Vocabulary | Space | None


@dataclass(frozen=True, eq=False)
class Cleanup:
    """A clean-up as a whole. The last three fields name its populations: G, H and the inhibitor."""

    source: Projection
    words: Complex
    threshold: float
    elements: str
    scores: str
    inhibitor: str


class Network:
    """Inputs, constants and states, the operations on them, and named outputs.

    `frequency` is that of the cycle, in Hz. `steps` is the length of a run that neither the inputs
    nor the caller set. These and `vocabulary` may be assigned later, which changes no result.
    """

    #: Whether its tables are still those of a result's network, to be copied before any change.
    _borrowed = False
    _vocabulary: Vocabulary | None = None

    def __init__(
        self,
        dimensions: int | None = None,
        vocabulary: Vocabulary | Mapping[str, ArrayLike] | None = None,
        frequency: float = 10.0,
        *,
        steps: int | None = None,
    ) -> None:
        if isinstance(dimensions, Mapping):
            raise InvalidValueError("The first argument is the dimension. Write vocabulary=words.")
        if vocabulary is not None and not isinstance(vocabulary, Vocabulary):
            vocabulary = Vocabulary(vocabulary)
        if dimensions is None and vocabulary is not None:
            dimensions = vocabulary.dimensions
        self.dimensions = limits.dimension_count(dimensions)
        self.vocabulary = vocabulary
        self.frequency = frequency
        self.steps = steps
        #: The name of the clock population, once a clean-up or a state has needed one.
        self.clock: str | None = None
        self._populations: dict[str, Population] = {}
        self._afferents: dict[str, list[Projection]] = {}
        self._inputs: dict[str, Stimulus | None] = {}
        self._outputs: dict[str, Output] = {}
        self._neurons = self._synapses = 0
        self._graph: nx.MultiDiGraph[str] | None = None
        self._wiring = Wiring(self)

    def input(
        self, name: str, default: InputValue | None = None, *, dimensions: int | None = None
    ) -> Signal:
        """A source whose value each run gives. `default` is stored with the network."""
        self._require_unused(name, "input", self._populations)
        size = self.dimensions if dimensions is None else limits.dimension_count(dimensions)
        what = f"The default of input {name!r}"
        stored = None if default is None else stimulus_of(default, what, size, self.vocabulary)
        self._add([Population(name, neurons.Input(), size)], [])
        self._inputs[name] = stored
        return self._signal(Tap(name))

    def constant(self, value: ArrayLike | str, *, dimensions: int | None = None) -> Signal:
        """A source that holds one vector or expression for good."""
        size = self.dimensions if dimensions is None else limits.dimension_count(dimensions)
        vector = vector_of(value, "The constant", size, self.vocabulary)
        return self._signal(self._wiring.constant(vector))

    def state(
        self, name: str, initial: ArrayLike | str, *, dimensions: int | None = None
    ) -> Signal:
        """Holds `initial` in the first step, then what `update` gave it in the step before."""
        self._require_unused(name, "state", self._populations)
        size = self.dimensions if dimensions is None else limits.dimension_count(dimensions)
        vector = vector_of(initial, f"The initial value of state {name!r}", size, self.vocabulary)
        ticks = self._wiring.ticks(name, size)
        self._require_unused(name, "state", self._populations)  # the clock may have taken it
        self._add([Population(name, neurons.State(vector), size)], [ticks])
        return self._signal(Tap(name))

    def update(self, state: Signal, signal: Signal | ArrayLike | str) -> None:
        """Give a state its next value. Where that is silent, the state keeps its own."""
        held = self._state_of(state)
        if self.afferents(held.name, "update"):
            raise InvalidValueError(
                f"State {held.name!r} already has an update, and can have only one. "
                "Combine the two signals, and update it once."
            )
        what = f"The update of state {held.name!r}"
        source = self._own(signal, what, held.size)._closed
        self._add([], [Projection(source.population, held.name, "update", index=source.index)])

    def output(
        self, name: str, signal: Signal | ArrayLike | str, decode: Vocabulary | Space | None = None
    ) -> None:
        """Name an answer. It is decoded with `decode`, or else with the network's words."""
        self._require_unused(name, "output", self._outputs)
        if not isinstance(decode, Vocabulary | Space | None):
            raise InvalidValueError(
                f"Output {name!r}: decode is {brief(decode)}. Give a Vocabulary or a Space."
            )
        answer = self._own(
            signal, f"Output {name!r}", None if decode is None else decode.dimensions
        )
        if decode is None:
            decode = self._decoder_for(answer)
        self._own_tables()
        self._outputs[name] = Output(answer._closed, decode)

    def signal(self, name: str) -> Signal:
        """The signal of an output or, failing that, an input or a state, to build on."""
        if name in self._outputs:
            return self._signal(self._outputs[name].tap)
        sources = neurons.Input | neurons.State
        named = [n for n, p in self._populations.items() if isinstance(p.neuron, sources)]
        if name not in named:
            raise unknown_name("output, input or state", name, [*self._outputs, *named])
        return self._signal(Tap(name))

    @property
    def dimensions(self) -> int:
        """Those of each new input, constant and state that names no others."""
        return self._dimensions

    @dimensions.setter
    def dimensions(self, count: int) -> None:
        self._dimensions = limits.dimension_count(count)

    @property
    def vocabulary(self) -> Vocabulary | None:
        return self._vocabulary

    @vocabulary.setter
    def vocabulary(self, words: Vocabulary | Mapping[str, ArrayLike] | None) -> None:
        if words is not None:
            words = words if isinstance(words, Vocabulary) else Vocabulary(words)
            require_dimensions(words.dimensions, self.dimensions, "The vocabulary")
            if self._vocabulary is not None and self._populations:
                _warn_of_redefinition(self._vocabulary, words)
        self._vocabulary = words

    @property
    def frequency(self) -> float:
        return self._frequency

    @frequency.setter
    def frequency(self, hertz: float) -> None:
        self._frequency = limits.real_number(hertz, "frequency (Hz)", *limits.FREQUENCIES)

    @property
    def steps(self) -> int | None:
        return self._steps

    @steps.setter
    def steps(self, count: int | None) -> None:
        self._steps = None if count is None else limits.step_count(count)

    @property
    def period(self) -> float:
        """The length of a cycle, in ms."""
        return 1000 / self.frequency

    @property
    def inputs(self) -> Mapping[str, Stimulus | None]:
        """The inputs by name, with their stored defaults."""
        return MappingProxyType(self._inputs)

    @property
    def outputs(self) -> Mapping[str, Output]:
        return MappingProxyType(self._outputs)

    @property
    def populations(self) -> Mapping[str, Population]:
        """In order of creation: each follows what it hears, but for updates and in clean-ups."""
        return MappingProxyType(self._populations)

    @property
    def neuron_count(self) -> int:
        """All cells, with sources and the clock."""
        return self._neurons

    @property
    def synapse_count(self) -> int:
        return self._synapses

    @property
    def graph(self) -> nx.MultiDiGraph[str]:
        """Each node has a `population` and each edge a `projection`. The graph is read-only."""
        if self._graph is None:
            import networkx as nx  # importing it takes longer than most runs

            graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
            for name, population in self._populations.items():
                graph.add_node(name, population=population)
            for name, projections in self._afferents.items():
                for projection in projections:
                    graph.add_edge(projection.pre, name, projection=projection)
            self._graph = nx.freeze(graph)
        return self._graph

    def afferents(self, name: str, port: str | None = None) -> list[Projection]:
        """The projections onto a population, or onto one of its ports."""
        return [p for p in self._afferents[name] if port in (None, p.port)]

    def cleanup_of(self, elements: str) -> Cleanup:
        """The clean-up whose G is the population `elements`."""
        (source,) = self.afferents(elements, "input")
        (feedback,) = self.afferents(elements, "feedback")
        (inhibition,) = self.afferents(feedback.pre, "inhibition")
        words = self._populations[feedback.pre].neuron
        assert isinstance(words, neurons.CleanupWords)
        return Cleanup(
            source, feedback.gain.T, words.threshold, elements, feedback.pre, inhibition.pre
        )

    def __repr__(self) -> str:
        return (
            f"<Network of {self.neuron_count:,} neurons in {len(self._populations):,} populations, "
            f"{self.dimensions} dimensions at {self.frequency:g} Hz: "
            f"({', '.join(self._inputs)}) -> ({', '.join(self._outputs)})>"
        )

    def __copy__(self) -> Self:
        """An independent network. It shares only populations and projections, which are frozen."""
        twin = self._borrow()
        twin._own_tables()
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_graph": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)

    def _borrow(self) -> Self:
        """A copy in constant time, of a network that will never change again."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _graph=None, _wiring=Wiring(twin), _borrowed=True)
        return twin

    def _own_tables(self) -> None:
        if self._borrowed:
            self._populations = dict(self._populations)
            self._afferents = {name: list(each) for name, each in self._afferents.items()}
            self._inputs, self._outputs = dict(self._inputs), dict(self._outputs)
            self._borrowed = False

    def _add(self, populations: Sequence[Population], projections: Sequence[Projection]) -> None:
        """Add them all or, past a limit, none."""
        sizes = {population.name: population.size for population in populations}
        synapses = sum(
            p.synapse_count(sizes.get(p.post) or self._populations[p.post].size)
            for p in projections
        )
        culprit = next(iter(sizes)) if sizes else projections[0].post
        self._require_room(culprit, len(sizes), sum(sizes.values()), synapses)
        self._own_tables()
        for population in populations:
            self._populations[population.name] = population
            self._afferents[population.name] = []
            if isinstance(population.neuron, neurons.Clock):
                self.clock = population.name
        for projection in projections:
            self._afferents[projection.post].append(projection)
        self._neurons += sum(sizes.values())
        self._synapses += synapses
        self._graph = None

    def _require_room(self, name: str, populations: int, cells: int, synapses: int) -> None:
        culprit = f"The network with {name!r}"
        limits.POPULATIONS.check(len(self._populations) + populations, culprit)
        limits.NEURONS.check(self._neurons + cells, culprit)
        limits.SYNAPSES.check(self._synapses + synapses, culprit)

    def _decoder_for(self, answer: Signal) -> Vocabulary | Space | None:
        """The network's words, unless a clean-up chose the answer from something else."""
        own, choices = self.vocabulary, answer._chosen_from
        if own is None or own.dimensions != answer.dimensions or isinstance(choices, Space):
            return choices
        # Another vocabulary may use the same names, as two sets of numbered classes do.
        shared = (n in own and np.array_equal(own[n], word) for n, word in (choices or {}).items())
        return own if all(shared) else choices

    def _signal(self, tap: Tap) -> Signal:
        return Signal(self._wiring, ((1.0, tap),))

    def _own(self, value: object, what: str, size: int | None) -> Signal:
        """A signal of this network. An array or an expression becomes a constant."""
        if not isinstance(value, Signal):
            vector = vector_of(value, what, size or self.dimensions, self.vocabulary)
            return self._signal(self._wiring.constant(vector))
        value._require_network(self, what)
        require_dimensions(value.dimensions, size or value.dimensions, what)
        return value

    def _state_of(self, signal: object) -> Population:
        if isinstance(signal, Signal):
            signal._require_network(self, "update: the state")
            (weight, tap), *others = signal._terms
            population = self._populations[tap.population]
            unchanged = weight == 1 and tap.index is None and not others
            if unchanged and isinstance(population.neuron, neurons.State):
                return population
        raise InvalidValueError(
            f"update: {brief(signal)} is not a state, and every loop must pass through one. "
            "Pass what net.state returned, unchanged."
        )

    @staticmethod
    def _require_unused(name: object, kind: str, taken: Mapping[str, object]) -> None:
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InvalidValueError(f"The {kind}'s name is {brief(name)}. Give one line of text.")
        if name in taken:
            raise InvalidValueError(f"The name {name!r} is taken. Give this {kind} another.")


def _warn_of_redefinition(old: Vocabulary, new: Vocabulary) -> None:
    changed = [name for name in old if name in new and not np.array_equal(old[name], new[name])]
    if changed:
        warn(
            f"The new vocabulary gives other vectors to {brief(changed)}, but the network's "
            "constants, defaults and outputs keep the old ones. To replace words throughout, "
            "build the network again."
        )


def require_complete(network: object) -> None:
    """Refuse anything but a network that can be run and saved."""
    if not isinstance(network, Network):
        raise InvalidValueError(
            f"{brief(network)} is not a network. Give what pf.Network, pf.load or a model's "
            "build() returns, as the first argument."
        )
    for name, population in network.populations.items():
        if isinstance(population.neuron, neurons.State) and not network.afferents(name, "update"):
            raise InvalidValueError(
                f"State {name!r} has no update, and needs exactly one. "
                "Call net.update(state, signal), or make it a constant."
            )
    if not network.outputs:
        raise InvalidValueError("The network has no output. Call net.output(name, signal).")
