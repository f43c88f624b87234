"""What a run gave: vectors, the words or points that they stand for, and the spikes."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from .. import algebra
from .._common.arrays import Complex, Floats, Ints
from .._common.errors import InvalidValueError, listing, unknown_name
from ..algebra.space import Space
from ..algebra.vocabulary import Vocabulary
from ..backend import Recording, Spikes, Timing
from ..graph.elements import Tap
from ..graph.network import Network, Output
from ..graph.stimulus import Stimulus
from . import decoding
from .scoring import cleanups_behind

Decoder = TypeVar("Decoder", Vocabulary, Space)


class Answers(Mapping[str, Complex]):
    """Maps each output's name to its vectors, of shape (steps, dimensions).

    The name of a recorded population works wherever that of an output does. The answers are a
    snapshot: they keep their own copy of the network, and hand out only copies.
    """

    #: What gave these answers.
    backend = "algebra"

    def __init__(
        self,
        network: Network,
        stimuli: Mapping[str, Stimulus],
        steps: int,
        vectors: Mapping[str, Complex],
    ) -> None:
        self._network = copy.copy(network)
        #: The number of steps.
        self.steps = steps
        self._stimuli = dict(stimuli)
        self._outputs = dict(network.outputs)
        self._vectors = dict(vectors)
        self._positions: dict[str, Floats] = {}
        #: The populations that were kept.
        self.recorded = tuple(vectors)

    @property
    def network(self) -> Network:
        """A new copy of the network as it was run."""
        return self._network._borrow()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "network" in state:  # as the first release pickled it
            self._network = copy.copy(vars(self).pop("network"))

    def __getitem__(self, name: str) -> Complex:
        return self._read(name).copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)

    def symbols(self, name: str) -> list[str | None]:
        """The nearest word in each step (the first, in a tie), or None where it is silent.

        Args:
            name: An output, or a recorded population.

        Raises:
            UnknownNameError: It does not exist, or was not recorded.
            InvalidValueError: It is not decoded by a vocabulary.
        """
        words, vectors = self._decoder(name, Vocabulary), self._read(name)
        names, nearest = list(words), algebra.winner(algebra.scores(vectors, words.vectors))
        return [names[k] if row.any() else None for k, row in zip(nearest, vectors, strict=True)]

    def positions(self, name: str) -> Floats:
        """The best-fitting point in each step, NaN where silent: (steps,) or (steps, axes).

        Args:
            name: An output.

        Raises:
            InvalidValueError: It is not decoded by a space.
        """
        if name not in self._positions:
            self._positions[name] = self._decoder(name, Space).decode(self[name])
        return self._positions[name].copy()

    def similarity(self, name: str) -> Floats:
        """In each step, the similarity to that nearest word or point. It is 0 where silent.

        Args:
            name: An output, or a recorded population.

        Raises:
            InvalidValueError: It has no decoder.
        """
        decoder = self._output(name).decode
        if isinstance(decoder, Space):
            points = np.nan_to_num(self.positions(name))
            return algebra.similarity(self[name], decoder.encode(points))
        words = self._decoder(name, Vocabulary)
        return np.asarray(algebra.scores(self._read(name), words.vectors).max(axis=1))

    def scores(self, name: str) -> Floats:
        """The similarity of a clean-up's input to each of its words, of shape (steps, words).

        That input must have been recorded, which `record="scores"` asks for.

        Args:
            name: An output or a recorded population that is the answer of one clean-up on words.

        Raises:
            InvalidValueError: It is no such answer, or the clean-up's input was not recorded.
        """
        cleanups = cleanups_behind(self._network, self._output(name).tap.population)
        if len(cleanups) != 1:
            raise InvalidValueError(
                f"{name!r} is the answer of {len(cleanups) or 'no'} clean-ups on words, and scores "
                "are those of one. Make a clean-up an output of its own, or use pf.similarity."
            )
        source = cleanups[0].source
        if source.pre not in self.recorded:
            raise InvalidValueError(
                f"The scores of {name!r} come from its clean-up's input, which was not recorded. "
                f'Run with record={source.pre!r}, or record="scores" for those of every output.'
            )
        return algebra.scores(source.transmit(self._population(source.pre)), cleanups[0].words)

    def silent(self, name: str) -> Ints:
        """In each step, the number of elements that are silent.

        Args:
            name: An output, or a recorded population.
        """
        return np.asarray(np.count_nonzero(self._read(name) == 0, axis=1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Answers):
            return NotImplemented
        return list(self) == list(other) and all(np.array_equal(self[n], other[n]) for n in self)

    def __repr__(self) -> str:
        outputs = "; ".join(f"{name}: {self._preview(name)}" for name in self)
        steps = f"{self.steps} step{'s' * (self.steps != 1)}"
        return f"<{type(self).__name__} of {steps} on {self.backend}; {outputs}>"

    def _read(self, name: str) -> Complex:
        """The vectors themselves, which must not be handed out."""
        tap = self._output(name).tap
        return tap.read(self._population(tap.population))

    def _has_scores(self, name: str) -> bool:
        cleanups = cleanups_behind(self._network, self._output(name).tap.population)
        return len(cleanups) == 1 and cleanups[0].source.pre in self.recorded

    def _preview(self, name: str, limit: int = 8) -> str:
        decoder = self._outputs[name].decode
        if decoder is None:
            return f"{self[name].shape[1]} dimensions"
        if isinstance(decoder, Space):
            shown = [str(point.round(3)) for point in decoder.decode(self[name][:limit])]
        else:
            symbols = self.symbols(name)[:limit]
            shown = ["-" if s is None else repr(s) if s == "-" else listing([s]) for s in symbols]
        return ", ".join(shown + ["..."] * (self.steps > limit))

    def _population(self, name: str) -> Complex:
        """The vectors of a recorded population, even where an output has the same name."""
        return self._vectors[name]

    def _output(self, name: str) -> Output:
        if name in self._outputs:
            return self._outputs[name]
        if name not in self.recorded:
            error = unknown_name("output", name, self._outputs)
            if name in self._network.populations:
                error = type(error)(f'{name!r} was not recorded. Run with record="all".')
            raise error
        fits = self._network.populations[name].size == self._network.dimensions
        return Output(Tap(name), self._network.vocabulary if fits else None)

    def _decoder(self, name: str, kind: type[Decoder]) -> Decoder:
        decoder = self._output(name).decode
        if isinstance(decoder, kind):
            return decoder
        other = "positions" if kind is Vocabulary else "symbols"
        remedy = (
            "Pass one as decode= to net.output." if decoder is None else f"Ask for its {other}."
        )
        raise InvalidValueError(f"Output {name!r} is not decoded by a {kind.__name__}. {remedy}")


class Result(Answers):
    """Answers that were decoded from a backend's spikes."""

    def __init__(
        self,
        network: Network,
        stimuli: Mapping[str, Stimulus],
        steps: int,
        backend: str,
        timing: Timing,
        recording: Recording,
    ) -> None:
        super().__init__(network, stimuli, steps, {})
        self.backend = backend
        #: Which cycles belong to which step, as a `portable_fhrr.backend.Timing`.
        self.timing = timing.with_sources(network.sources)
        self.recorded = tuple(recording.spikes)
        #: The platform's complaints, such as dropped packets.
        self.faults = recording.faults
        self._recording = recording

    @property
    def period(self) -> float:
        """The length of a cycle, in ms."""
        return self._network.period

    @property
    def step_times(self) -> Floats:
        """In ms, of shape (steps, 2): when each step's inputs enter, and when the next's do."""
        return np.asarray(self.timing.step_spans(self.steps) * self.period)

    @property
    def read_times(self) -> Floats:
        """In ms, of shape (steps, 2): the start and end of the cycles in which answers are read.

        In a pipeline, that is after later steps have entered.
        """
        return np.asarray(self.timing.read_spans(self.steps) * self.period)

    def spikes(self, name: str) -> Spikes:
        """The neuron indices and the times in ms, in order of time.

        Args:
            name: An output, or a recorded population.

        Raises:
            UnknownNameError: It does not exist, or was not recorded.
        """
        tap = self._output(name).tap
        cells, times = self._recording.spikes[tap.population]
        indices = cells if tap.index is None else np.argsort(tap.index)[cells]
        order = np.lexsort((indices, times))
        return Spikes(indices[order].astype(np.int64), times[order])

    def to_neo(self) -> Any:
        """The spikes as Neo objects, on which Elephant works.

        The block's `annotations` have `backend`, `period_ms`, and `faults` if there were any. Its
        one segment has a train in ms for each cell, annotated with `population` and `cell`, and the
        epochs `steps` and `read`. Its `groups` hold the same trains, in a group for each name.

        Raises:
            NotInstalledError: The extra `neo` is missing.
        """
        from ..io.result_files import to_neo

        return to_neo(self)

    def save(self, path: str | os.PathLike[str], *, keys: str = "names") -> None:
        """Write the spikes of the outputs, and then of the other recorded populations.

        CSV is UTF-8, with a byte-order mark if a name is not ASCII.

        In a NIR recording, `/` and `%` in a node's name are escaped as in a URL, and so is the name
        `.`. The root of the HDF5 file holds what NIR has no field for: the attributes `period`,
        `time_unit`, `backend` and `faults`, and the datasets `step_times` and `read_times`.

        Args:
            path: It ends in `.csv`, `.nir`, `.h5` or `.mat`. With `answers.csv`, the answers are
                written in place of the spikes.
            keys: With "graph", a NIR recording has the node keys of the network's own NIR file. An
                output is then `NAME:output`, and every recorded population has a node too.

        Raises:
            FHRRError: The suffix is unknown, the file cannot be written, or it holds a saved
                network. Or it is `.mat`, and the extra `neo` is missing.
        """
        from ..io.result_files import save_result

        save_result(self, path, keys)

    def _population(self, name: str) -> Complex:
        if name not in self._vectors:
            spikes, population = self._recording.spikes[name], self._network.populations[name]
            self._vectors[name] = decoding.decode(
                spikes, population, self.timing, self.steps, self.period
            )
        return self._vectors[name]
