"""A computation as a graph of spiking-phasor populations."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import neurons
from .._common import limits, scalars
from .._common.arrays import Complex
from .._common.errors import InvalidValueError, brief, unknown_name, warn
from ..algebra.space import Space
from ..algebra.vectors import require_dimensions
from ..algebra.vocabulary import Vocabulary
from ..neurons.base import is_delayed
from .builder import Builder
from .cleanups import Cleanup, cleanup_of
from .elements import Population, Projection, Tap
from .encoded_inputs import Encoder, encoded, input_size
from .neuron_rules import population_size, require_addable
from .outputs import Output, default_decoder
from .signals import Signal
from .stimulus import InputValue, Stimulus, stimulus_of, vector_of
from .topology import Topology

__all__ = ["Network", "Output"]


class Network(Topology):
    """Inputs, constants and states, the operations on them, and named outputs.

    `vocabulary`, `frequency` and `steps` may be assigned later, which changes no result. Constants,
    defaults and outputs keep the words that they were made with.

    Args:
        dimensions: Those of new inputs, constants and states. By default, the vocabulary's.
        vocabulary: The words that inputs and constants may name, and that decode the outputs.
        frequency: That of the cycle, in Hz.
        steps: The length of a run that neither the inputs nor the caller set. By default 1.

    Raises:
        InvalidValueError: There is neither a dimension nor a vocabulary, or a value is past a
            limit.
    """

    _vocabulary: Vocabulary | None = None
    #: It is replaced and never changed, so copies can share it.
    _encoders: Mapping[str, Encoder] = MappingProxyType({})

    def __init__(
        self,
        dimensions: int | None = None,
        vocabulary: Vocabulary | Mapping[str, ArrayLike] | None = None,
        frequency: float = 10.0,
        *,
        steps: int | None = None,
    ) -> None:
        super().__init__()
        if isinstance(dimensions, Mapping):
            raise InvalidValueError("The first argument is the dimension. Write vocabulary=words.")
        if vocabulary is not None and not isinstance(vocabulary, Vocabulary):
            vocabulary = Vocabulary(vocabulary)
        if dimensions is None and vocabulary is not None:
            dimensions = vocabulary.dimensions
        self.dimensions = scalars.dimension_count(dimensions)
        self.vocabulary = vocabulary
        self.frequency = frequency
        self.steps = steps
        self._inputs: dict[str, Stimulus | None] = {}
        self._outputs: dict[str, Output] = {}
        self._builder = Builder(self)

    def input(
        self,
        name: str,
        default: InputValue | None = None,
        *,
        dimensions: int | None = None,
        encode: Encoder | None = None,
    ) -> Signal:
        """A source whose value each run gives.

        A value is a vector, a word, an expression or None, which is silence. It may also be a
        sequence of those with one for each step: a list, or a column from NumPy, pandas or torch.

        A list of integers is a list of labels, unless it has as many entries as the input has
        dimensions. Then it is one vector, with a warning if each entry is also a word. Labels given
        as text, or in a data frame that serves as `inputs`, are labels at any length.

        Args:
            name: What a run calls it.
            default: Its value in a run that gives none. It is saved with the network.
            dimensions: Its number of cells, if that is not the network's or the encoder's.
            encode: A `Features` or a `Space`. The values are then plain numbers, with a row for
                each step. Complex numbers are taken to be encoded already.

        Raises:
            InvalidValueError: The name is taken, or the default does not fit.
        """
        self._require_unused(name, "input", self._populations)
        size = input_size(name, encode, dimensions, self.dimensions)
        what, stored = f"The default of input {name!r}", None
        if default is not None and encode is not None:
            stored = encoded(default, what, size, encode)
        elif default is not None:
            stored = stimulus_of(default, what, size, self.vocabulary)
        self._add([Population(name, neurons.Input(), size)], [])
        self._inputs[name] = stored
        if encode is not None:
            self._encoders = {**self._encoders, name: encode}
        return self._signal(Tap(name))

    def constant(self, value: ArrayLike | str, *, dimensions: int | None = None) -> Signal:
        """A source that holds one vector or expression for good.

        Args:
            value: An array of shape (dimensions,), a word or an expression.
            dimensions: Its number of cells, if that is not the network's.

        Raises:
            InvalidValueError: The vector has another dimension.
            UnknownNameError: A word is not in the vocabulary.
        """
        size = self.dimensions if dimensions is None else scalars.dimension_count(dimensions)
        vector = vector_of(value, "The constant", size, self.vocabulary)
        return self._signal(self._builder.constant(vector))

    def state(
        self, name: str, initial: ArrayLike | str, *, dimensions: int | None = None
    ) -> Signal:
        """Holds `initial` in the first step, then what `update` gave it in the step before.

        Args:
            name: That of its population.
            initial: An array of shape (dimensions,), a word or an expression.
            dimensions: Its number of cells, if that is not the network's.

        Raises:
            InvalidValueError: The name is taken, or the vector has another dimension.
        """
        self._require_unused(name, "state", self._populations)
        size = self.dimensions if dimensions is None else scalars.dimension_count(dimensions)
        vector = vector_of(initial, f"The initial value of state {name!r}", size, self.vocabulary)
        return self.add(neurons.State(vector), name)

    def add(
        self,
        neuron: neurons.Neuron,
        /,
        name: str | None = None,
        **ports: Signal | ArrayLike | str,
    ) -> Signal:
        """A population of any neuron type, with a signal for each port, and its own signal.

        It has a cell for each element of those signals. A type that can close a loop may be given
        a port's signal later, by `update`.

        Args:
            neuron: An instance of the type, such as `neurons.PhaseSum()`.
            name: A name to record it by. By default it is numbered.
            **ports: A signal, an array or an expression for each port.

        Raises:
            InvalidValueError: A port is missing, or the dimensions differ. Or the type works only
                within a whole: the clock, a clean-up's parts, a relay, a phase transform or a
                look-up.
        """
        require_addable(neuron, ports)
        if name is not None:
            self._require_unused(name, "population", self._populations)
        vectors = [value for port, value in ports.items() if port not in neuron.control_ports]
        sizes = [value.dimensions for value in vectors if isinstance(value, Signal)]
        size = population_size(neuron, sizes, self.dimensions)
        # All is checked before anything is built, so that a refusal leaves nothing behind.
        checked = {
            port: self._checked(
                ports[port], f"{neuron.kind}: the port {port!r}", neuron.port_size(port, size)
            )
            for port in neuron.operand_ports()
            if port in ports
        }
        members = [v._unbuilt_members if isinstance(v, Signal) else 0 for v in checked.values()]
        self._builder.require_room(neuron, name, size, members)
        with self._builder.reserving(name):
            operands = [(port, self._lifted(value)._closed) for port, value in checked.items()]
            tap = self._builder.population(neuron, name, size, operands)
        if isinstance(neuron, neurons.Input):
            self._inputs[tap.population] = None
        return self._signal(tap)

    def update(
        self, state: Signal, signal: Signal | ArrayLike | str, *, port: str | None = None
    ) -> None:
        """Give a state its next value. Where that is silent, the state keeps its own.

        Args:
            state: What `state` returned, or what `add` did for a delayed type.
            signal: A signal, an array or an expression of the same dimension.
            port: Which port to connect, if the type has several.

        Raises:
            InvalidValueError: It is no state of this network, or already has its update.
        """
        held = self._state_of(state)
        ports = held.neuron.operand_ports()
        port = ports[0] if port is None and len(ports) == 1 else port
        if port is None or port not in ports:
            raise unknown_name(f"port of state {held.name!r}", port, ports)
        if self.afferents(held.name, port):
            raise InvalidValueError(
                f"State {held.name!r} already has an update, and can have only one. "
                "Combine the two signals, and update it once."
            )
        what = f"The update of state {held.name!r}"
        source = self._own(signal, what, held.size)._closed
        self._add([], [Projection(source.population, held.name, port, index=source.index)])

    def output(
        self, name: str, signal: Signal | ArrayLike | str, decode: Vocabulary | Space | None = None
    ) -> None:
        """Name an answer, which every run then records.

        Args:
            name: Its key in a result.
            signal: A signal of this network.
            decode: A `Vocabulary` or a `Space`. By default, the words, values or space of the
                clean-up that it comes from, or else the network's vocabulary.

        Raises:
            InvalidValueError: The name is taken, or the decoder has another dimension.
        """
        self._require_unused(name, "output", self._outputs)
        if not isinstance(decode, Vocabulary | Space | None):
            raise InvalidValueError(
                f"Output {name!r}: decode is {brief(decode)}. Give a Vocabulary or a Space."
            )
        answer = self._own(
            signal, f"Output {name!r}", None if decode is None else decode.dimensions
        )
        if decode is None:
            decode = default_decoder(answer, self.vocabulary)
        self._own_tables()
        self._outputs[name] = Output(answer._closed, decode)

    def signal(self, name: str) -> Signal:
        """The signal of an output or, failing that, an input or a state, to build on.

        Args:
            name: As it was given to `output`, `input` or `state`.

        Raises:
            UnknownNameError: Nothing has that name.
        """
        if name in self._outputs:
            return self._signal(self._outputs[name].tap)
        sources = neurons.Input | neurons.Stateful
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
        self._dimensions = scalars.dimension_count(count)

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
        self._frequency = scalars.real_number(hertz, "frequency (Hz)", *limits.FREQUENCIES)

    @property
    def steps(self) -> int | None:
        return self._steps

    @steps.setter
    def steps(self, count: int | None) -> None:
        self._steps = None if count is None else scalars.step_count(count)

    @property
    def period(self) -> float:
        """The length of a cycle, in ms."""
        return 1000 / self.frequency

    @property
    def inputs(self) -> Mapping[str, Stimulus | None]:
        """The inputs by name, with their stored defaults."""
        return MappingProxyType(self._inputs)

    @property
    def encoders(self) -> Mapping[str, Encoder]:
        """For each input that is given as plain numbers, its `Features` or `Space`."""
        return MappingProxyType(self._encoders)

    @property
    def outputs(self) -> Mapping[str, Output]:
        """The outputs by name, in order."""
        return MappingProxyType(self._outputs)

    def cleanup_of(self, elements: str) -> Cleanup:
        """A clean-up as a whole, with its words and threshold.

        Args:
            elements: The name of its G, a population of `CleanupElements`.
        """
        return cleanup_of(self, elements)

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
        vars(twin).update(vars(self), _graph=None, _builder=Builder(twin), _borrowed=True)
        return twin

    def _own_tables(self) -> None:
        if self._borrowed:
            self._inputs, self._outputs = dict(self._inputs), dict(self._outputs)
        super()._own_tables()

    def _rewired(
        self, populations: Sequence[Population], projections: Sequence[Projection]
    ) -> Self:
        """A network with these in place of its own, and the same settings, inputs and outputs."""
        twin = copy.copy(self)
        Topology.__init__(twin)
        twin._add(populations, projections)
        return twin

    def _signal(self, tap: Tap) -> Signal:
        return Signal(self._builder, ((1.0, tap),))

    def _own(self, value: object, what: str, size: int | None) -> Signal:
        """A signal of this network. An array or an expression becomes a constant."""
        return self._lifted(self._checked(value, what, size))

    def _checked(self, value: object, what: str, size: int | None) -> Signal | Complex:
        if not isinstance(value, Signal):
            return vector_of(value, what, size or self.dimensions, self.vocabulary)
        value._require_network(self, what)
        require_dimensions(value.dimensions, size or value.dimensions, what)
        return value

    def _lifted(self, value: Signal | Complex) -> Signal:
        return value if isinstance(value, Signal) else self._signal(self._builder.constant(value))

    def _state_of(self, signal: object) -> Population:
        if isinstance(signal, Signal):
            signal._require_network(self, "update: the state")
            (weight, tap), *others = signal._terms
            unchanged = isinstance(tap, Tap) and tap.index is None and weight == 1 and not others
            if unchanged and is_delayed(self._populations[tap.population].neuron):
                return self._populations[tap.population]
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
