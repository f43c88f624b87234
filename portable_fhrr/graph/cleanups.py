"""A clean-up is three populations that work as one. Here they are read, and held, as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import neurons
from .._common.arrays import Complex
from .._common.errors import brief
from .elements import Population, Projection
from .synapse_rules import MalformedError, require_all_to_all, require_dense, require_presynaptic
from .topology import Topology

_PARTS = (neurons.CleanupElements, neurons.CleanupWords, neurons.CleanupInhibitor)


@dataclass(frozen=True, eq=False)
class Cleanup:
    """A clean-up as a whole.

    Attributes:
        source: The projection onto its input.
        words: Of shape (words, cells).
        threshold: The similarity that a word must pass.
        elements: The name of G, which has a cell for each element and carries the answer.
        scores: The name of H, which has a cell for each word.
        inhibitor: The name of the population that relays H's first spike.
    """

    source: Projection
    words: Complex
    threshold: float
    elements: str
    scores: str
    inhibitor: str


def cleanup_of(network: Topology, elements: str) -> Cleanup:
    (source,) = network.afferents(elements, "input")
    (feedback,) = network.afferents(elements, "feedback")
    (inhibition,) = network.afferents(feedback.pre, "inhibition")
    words = network.populations[feedback.pre].neuron
    assert isinstance(words, neurons.CleanupWords)
    return Cleanup(source, feedback.gain.T, words.threshold, elements, feedback.pre, inhibition.pre)


def require_whole_cleanups(network: Topology) -> None:
    populations = list(network.populations.values())
    accounted: set[str] = set()
    for place, population in enumerate(populations):
        if isinstance(population.neuron, neurons.CleanupElements):
            members = populations[place : place + len(_PARTS)]
            _require_whole(network, members)
            accounted.update(member.name for member in members)
        grouped = population.group is not None or isinstance(population.neuron, _PARTS)
        if grouped and population.name not in accounted:
            raise MalformedError(f"Node {brief(population.name)} is part of no whole clean-up")


def _require_whole(network: Topology, members: Sequence[Population]) -> None:
    name = members[0].name
    kinds = tuple(type(member.neuron) for member in members)
    if kinds != _PARTS or any(member.group != name for member in members):
        raise MalformedError(
            f"The clean-up {brief(name)} is not whole: its elements, words and inhibitor "
            "must follow each other, in one group"
        )
    g, h, inhibitor = members
    if inhibitor.size != 1:
        raise MalformedError(
            f"The inhibitor {brief(inhibitor.name)} has {inhibitor.size} cells, not 1"
        )
    require_all_to_all(network.afferents(inhibitor.name)[0], h.name)
    require_all_to_all(network.afferents(h.name, "inhibition")[0], inhibitor.name)
    (scoring,) = network.afferents(h.name, "input")
    (feedback,) = network.afferents(g.name, "feedback")
    for projection, source in ((scoring, g), (feedback, h)):
        require_presynaptic(projection, source.name)
        require_dense(projection)
    present = feedback.weight.T != 0
    turn = scoring.delay + feedback.delay.T
    errors = (feedback.weight.T - present, scoring.weight * g.size - present, turn - np.rint(turn))
    if any(np.abs(error).max() > 1e-9 for error in errors):
        raise MalformedError(
            f"The projections between {brief(g.name)} and {brief(h.name)} "
            "do not hold the same words of unit phasors"
        )
