"""A network in plain algebra: what every backend must agree with."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from . import algebra, neurons
from .arrays import Complex, Floats
from .network import Network, require_complete
from .recording import carriers, to_record
from .result import Answers
from .stimulus import resolve

if TYPE_CHECKING:
    from .network import InputValue


def evaluate(
    network: Network,
    inputs: Mapping[str, InputValue] | None = None,
    *,
    steps: int | None = None,
    record: str | Iterable[str] | None = None,
) -> Answers:
    """The answers of `run` by complex arithmetic, with no spikes."""
    require_complete(network)
    stimuli, count = resolve(network, inputs, steps)
    kept = {
        name: np.empty((count, network.populations[name].size), complex)
        for name in to_record(network, record, count)
    }
    order = [network.populations[name] for name in carriers(network)]
    sequences = {name: stimulus.over(count) for name, stimulus in stimuli.items()}
    before: dict[str, Complex] = {}
    for step in range(count):
        now: dict[str, Complex] = {}
        for population in order:
            name, neuron = population.name, population.neuron
            if isinstance(neuron, neurons.Input):
                now[name] = sequences[name][step]
            elif isinstance(neuron, neurons.State):
                now[name] = next_state(network, name, before) if step else neuron.initial
            else:
                now[name] = settled(network, name, now)
        for name, rows in kept.items():
            rows[step] = now[name]
        before = now
    return Answers(network, stimuli, count, kept)


def settled(network: Network, name: str, vectors: Mapping[str, Complex]) -> Complex:
    """What a constant, an operation or a clean-up's G holds, given those that it hears."""
    neuron = network.populations[name].neuron
    if isinstance(neuron, neurons.Constant):
        return neuron.vector
    if isinstance(neuron, neurons.Operation):
        return neuron.compute(*heard_by(network, name, vectors))
    cleanup = network.cleanup_of(name)
    noisy = cleanup.source.transmit(vectors[cleanup.source.pre])
    return algebra.cleanup(noisy, cleanup.words, cleanup.threshold)


def heard_by(
    network: Network, name: str, vectors: Mapping[str, Complex]
) -> tuple[dict[str, Complex], Floats]:
    """The weighted sum at each port of an operation, and the total weight on each cell."""
    heard: dict[str, Complex] = {}
    total_weight = np.array(0.0)
    for projection in network.afferents(name):
        port, arriving = projection.port, projection.transmit(vectors[projection.pre])
        heard[port] = heard[port] + arriving if port in heard else arriving
        total_weight = total_weight + projection.total_weight
    return heard, total_weight


def next_state(network: Network, name: str, before: Mapping[str, Complex]) -> Complex:
    """What a state holds, given the populations in the step before."""
    (projection,) = network.afferents(name, "update")
    update = projection.transmit(before[projection.pre])
    return np.where(update == 0, before[name], update)
