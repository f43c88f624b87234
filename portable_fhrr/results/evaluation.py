"""A network in plain algebra: what every backend must agree with."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .._common.arrays import Complex
from .._common.read_only import read_only
from ..graph.inputs import resolve
from ..graph.network import Network
from ..graph.nodes import Node, unroll
from ..graph.stimulus import InputValue
from ..graph.validation import require_complete
from ..neurons import Operation, Source, Stateful
from .probes import to_record
from .result import Answers


def evaluate(
    network: Network,
    inputs: Mapping[str, InputValue] | None = None,
    *,
    steps: int | None = None,
    record: str | Iterable[str] | None = None,
) -> Answers:
    """The answers of `run` by complex arithmetic, with no spikes.

    Args:
        network: As for `run`.
        inputs: As for `run`.
        steps: Their number, where no input sets it.
        record: Populations to keep besides the outputs, as for `run`.

    Raises:
        InvalidValueError: An input does not fit, or the result is past a limit.
        UnknownNameError: An input, word or population does not exist.
    """
    require_complete(network)
    stimuli, count = resolve(network, inputs, steps)
    kept = {
        name: np.empty((count, network.populations[name].size), complex)
        for name in to_record(network, record, count)
    }
    exact = _Algebra({name: stimulus.over(count) for name, stimulus in stimuli.items()})
    for step, vectors in enumerate(unroll(network, count, exact)):
        for name, rows in kept.items():
            rows[step] = vectors[name]
    return Answers(network, stimuli, count, kept)


@dataclass(frozen=True)
class _Algebra:
    """Interprets each type by its meaning."""

    given: Mapping[str, Complex]

    def source(self, node: Node[Source], step: int) -> Complex:
        rows = self.given.get(node.name)
        return node.checked(node.meaning.vectors(None if rows is None else rows[step]))

    def operation(self, node: Node[Operation], values: Mapping[str, Complex], step: int) -> Complex:
        return node.checked(node.meaning.compute(node.inputs(values), node.total_weight))

    def start(self, node: Node[Stateful]) -> Complex:
        return node.meaning.start(node.size)

    def advance(
        self, node: Node[Stateful], memory: Complex, values: Mapping[str, Complex]
    ) -> Complex:
        return node.meaning.advance(read_only(memory), node.inputs(values))

    def read(self, node: Node[Stateful], memory: Complex) -> Complex:
        return node.checked(node.meaning.read(memory))
