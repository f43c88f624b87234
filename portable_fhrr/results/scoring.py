"""Finds the clean-up behind an answer, whose input gives the similarity to each word."""

from typing import NamedTuple

from .. import neurons
from .._common.arrays import Complex
from ..graph.elements import Projection
from ..graph.network import Network


class Scoring(NamedTuple):
    """What a clean-up receives, and the words or keys that it compares that with."""

    source: Projection
    words: Complex


def cleanups_behind(network: Network, population: str) -> list[Scoring]:
    """The clean-ups whose elements this population carries, with nothing computed in between."""
    found, names = [], [population]
    for name in names:
        neuron = network.populations[name].neuron
        if isinstance(neuron, neurons.CleanupElements):
            cleanup = network.cleanup_of(name)
            found.append(Scoring(cleanup.source, cleanup.words))
        elif isinstance(neuron, neurons.LookUp):
            found.append(Scoring(network.afferents(name, "input")[0], neuron.keys))
        elif isinstance(neuron, neurons.Relay):
            names += [each.pre for each in network.operands(name) if each.pre not in names]
    return found
