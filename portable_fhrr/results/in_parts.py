"""A table of any length through a network that has no memory, a part at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._common.arrays import Floats, Ints
from ..algebra.features import Features, warn_of_clipping
from ..algebra.vocabulary import Vocabulary
from ..backend import Backend
from ..graph.network import Network
from ..neurons import Stateful
from .probes import SCORES
from .result import Answers, Result
from .running import prepare, require_callable, warn_of_faults

#: The samples of one part have about this many elements in all, which bounds its memory.
_ELEMENTS_PER_PART = 2**19


class Digest(Answers):
    """The words that several runs gave, end to end, without their vectors or spikes."""

    def __init__(self, network: Network) -> None:
        super().__init__(network, {}, 0, {})
        self.faults: tuple[str, ...] = ()
        self._symbols: dict[str, list[str | None]] = {name: [] for name in self}
        self._similarity: dict[str, list[Floats]] = {name: [] for name in self}
        self._silent: dict[str, list[Ints]] = {name: [] for name in self}
        self._scores: dict[str, list[Floats]] = {}

    def add(self, part: Result) -> None:
        self.backend, self.steps = part.backend, self.steps + part.steps
        self.faults += tuple(fault for fault in part.faults if fault not in self.faults)
        for name in self:
            self._symbols[name] += part.symbols(name)
            self._similarity[name].append(part.similarity(name))
            self._silent[name].append(part.silent(name))
            if part._has_scores(name):
                self._scores.setdefault(name, []).append(part.scores(name))

    def symbols(self, name: str) -> list[str | None]:
        return list(self._symbols[name])

    def similarity(self, name: str) -> Floats:
        return np.concatenate(self._similarity[name])

    def silent(self, name: str) -> Ints:
        return np.concatenate(self._silent[name])

    def scores(self, name: str) -> Floats:
        return np.concatenate(self._scores[name])

    def _has_scores(self, name: str) -> bool:
        return name in self._scores


def parts(samples: int, elements: int) -> list[slice]:
    """The rows of each part, for samples of that many elements."""
    size = max(1, _ELEMENTS_PER_PART // elements)
    return [slice(start, min(start + size, samples)) for start in range(0, samples, size)]


def is_classifier(network: Network) -> bool:
    """Whether it takes one input of features, gives only words, and remembers nothing."""
    return (
        [type(network.encoders.get(name)) for name in network.inputs] == [Features]
        and all(isinstance(output.decode, Vocabulary) for output in network.outputs.values())
        and not any(isinstance(each.neuron, Stateful) for each in network.populations.values())
    )


def run_in_parts(
    network: Network,
    table: Floats,
    backend: str | Backend = "reference",
    *,
    with_scores: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Digest:
    """As `run`, for a network that `is_classifier`. Only one part's spikes are held at a time."""
    require_callable(progress)
    ((name, features),), digest = network.encoders.items(), Digest(network)
    assert isinstance(features, Features)
    if finding := features._clipped(table, f"Input {name!r}"):
        warn_of_clipping([finding])
    for rows in parts(len(table), max(each.size for each in network.populations.values())):

        def report(fraction: float, rows: slice = rows) -> None:
            if progress is not None:
                progress((rows.start + fraction * (rows.stop - rows.start)) / len(table))

        inputs = {name: features._phasors(table[rows])}
        prepared = prepare(network, inputs, backend, None, SCORES if with_scores else None)
        digest.add(warn_of_faults(prepared.run(report)))
        report(1.0)
    return digest
