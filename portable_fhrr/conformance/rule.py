"""The tolerance rule: what a population should hold, and how far it may be from that.

Each type gives its own allowance. The rule is applied twice: to each population's recorded
inputs, and along the algebra's own run.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arrays import Bools, Complex, Floats
from .._common.errors import InvalidValueError, brief
from ..graph import Network, PhaseWeights, Projection, Selection, routed
from ..graph.nodes import Node
from ..neurons import Estimate, Operation, Source, Stateful
from ..neurons.base import Decision
from ..neurons.tolerance import QUARTER_CYCLE, ROUND_OFF, Coarseness, WeightedPhases, WeightedSum


def phase_error(found: Complex, expected: Complex) -> Floats:
    """In radians. It is infinite where one is silent and the other is not."""
    error = np.abs(np.angle(found * expected.conj()))
    return np.where((found == 0) == (expected == 0), np.where(expected == 0, 0, error), np.inf)


@dataclass(frozen=True)
class Rule:
    """For a backend with this `resolution`, in radians, and this clean-up `margin`."""

    network: Network
    resolution: float
    margin: float
    coarseness: Coarseness | None = None

    def breaks(self, error: Floats, slack: Floats) -> Bools:
        return np.asarray((slack <= QUARTER_CYCLE) & (error > slack + ROUND_OFF * self.resolution))

    def source(self, node: Node[Source], given: Complex | None) -> Estimate:
        return Estimate.within(node.meaning.vectors(given), self.resolution / 2)

    def stored(self, vectors: Complex) -> Estimate:
        """A state's initial value, or the word that a clean-up plays back."""
        return Estimate.within(vectors, self.resolution)

    def operation(self, node: Node[Operation], known: Mapping[str, Estimate]) -> Estimate:
        inputs = arrivals(node, known)
        vectors = node.meaning.compute(_vectors(inputs), node.total_weight)
        return _estimate(node, vectors, node.meaning.allowance(inputs, self.resolution))

    def decision(
        self, node: Node[Decision], known: Mapping[str, Estimate], found: Complex
    ) -> tuple[Complex, bool]:
        """Of one step's acceptable answers, the nearest to `found`, and whether it is a tie-break.

        A tie-break is an answer other than the algebra's.
        """
        inputs = arrivals(node, known)
        allowed = node.meaning.acceptable(inputs, self.margin)
        nearest = allowed[np.linalg.norm(allowed - found, axis=1).argmin()]
        exact = node.meaning.compute(_vectors(inputs), node.total_weight)
        fits = not self.breaks(phase_error(found, nearest), self.stored(nearest).slack).any()
        return (nearest, True) if fits and (nearest != exact).any() else (exact, False)

    def start(self, node: Node[Stateful]) -> Estimate:
        return self.stored(node.meaning.start(node.size))

    def advance(
        self, node: Node[Stateful], memory: Estimate, values: Mapping[str, Estimate]
    ) -> Estimate:
        inputs, neuron = arrivals(node, values), node.meaning.as_declared(self.coarseness)
        advanced = neuron.advance(memory.vectors, _vectors(inputs))
        return _estimate(node, advanced, neuron.allowance(memory, inputs, self.resolution))

    def read(self, node: Node[Stateful], memory: Estimate) -> Estimate:
        neuron = node.meaning.as_declared(self.coarseness)
        vectors = neuron.read(memory.vectors)
        return _estimate(node, vectors, neuron.read_allowance(memory, self.resolution))


def arrivals(node: Node[Any], known: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """What arrives at each port, given the presynaptic populations."""
    plain: dict[str, Estimate] = {}
    sums: dict[str, WeightedSum] = {}
    for projection in node.operands:
        port, sent = projection.port, known[projection.pre]
        if port in node.meaning.weighted_ports:
            member = _weighted(projection, sent)
            sums[port] = sums[port] + member if port in sums else member
        elif isinstance(projection, PhaseWeights):
            plain[port] = _with_phases(plain.get(port), projection, sent)
        elif isinstance(projection, Selection):
            earlier = plain.get(port, Estimate(np.zeros((), complex), np.zeros(())))
            plain[port] = Estimate(
                earlier.vectors + projection.picked(sent.vectors),
                earlier.slack + projection.picked(sent.slack),
            )
        else:
            slack = routed(sent.slack, projection.index)
            plain[port] = Estimate(projection.transmit(sent.vectors), slack)
    return {**plain, **sums}


def _with_phases(earlier: Estimate | None, weights: PhaseWeights, sent: Estimate) -> Estimate:
    sizes, unknown = np.abs(weights.weight).T, np.isinf(sent.slack)
    slack = np.where(unknown @ sizes > 0, np.inf, np.where(unknown, 0, sent.slack) @ sizes)
    vectors, terms = weights.transmit(sent.vectors), ((sent, weights.weight),)
    if not isinstance(earlier, WeightedPhases):
        return WeightedPhases(vectors, slack, terms)
    return WeightedPhases(earlier.vectors * vectors, earlier.slack + slack, earlier.terms + terms)


def _weighted(projection: Projection, sent: Estimate) -> WeightedSum:
    def gathered(weight: Floats, values: Floats) -> Floats:
        return values @ weight.T if weight.ndim else weight * routed(values, projection.index)

    weight, alone = projection.weight, sent.as_sum()
    return WeightedSum(
        projection.transmit(sent.vectors),
        gathered(weight, alone.slack),
        projection.total_weight,
        np.linalg.norm(weight, axis=1) if weight.ndim else weight,
        gathered(np.sign(weight), alone.members),
    )


def _estimate(node: Node[Any], vectors: Complex, slack: Floats) -> Estimate:
    """A type may give one allowance for all its cells."""
    # No error is greater than NaN, so that would let any backend pass.
    with suppress(TypeError, ValueError):
        allowance = np.broadcast_to(np.asarray(slack, float), np.shape(vectors))
        if (allowance >= 0).all():
            return Estimate(np.asarray(vectors, complex), allowance)
    raise InvalidValueError(
        f"{node.name!r}: the type {node.meaning.kind!r} gave the allowance {brief(slack)}. It must "
        "give radians from 0 to infinity, for each cell or for all."
    )


def _vectors(inputs: Mapping[str, Estimate]) -> dict[str, Complex]:
    return {port: estimate.vectors for port, estimate in inputs.items()}
