"""A look-up in the cells of a clean-up, for backends that build those cell by cell."""

import copy
from dataclasses import replace

import numpy as np

from .. import neurons
from ..algebra.phases import weights_and_delays
from .elements import Projection, Tap
from .network import Network
from .passes.ordering import in_topological_order


def with_look_ups_wired(network: Network) -> Network:
    """Each look-up becomes a clean-up on its keys, and a second G that the winner drives.

    That G keeps the look-up's name, has the values for its feedback, and gets a silent input.
    The result is a plan of cells: it cannot be evaluated or saved.

    Args:
        network: It is left unchanged.
    """
    found = [p for p in network.populations.values() if isinstance(p.neuron, neurons.LookUp)]
    if not found:
        return network
    grown = copy.copy(network)
    build, wires = grown._builder, []
    for population in found:
        name, size, neuron = population.name, population.size, population.neuron
        assert isinstance(neuron, neurons.LookUp)
        (query,) = network.operands(name)
        keys = build.cleanup(Tap(query.pre, query.index), neuron.keys, neuron.threshold)
        winner = grown.cleanup_of(keys.population).scores
        wires += [
            Projection(build.constant(np.zeros(size, complex)).population, name, "input"),
            Projection(winner, name, "feedback", *weights_and_delays(neuron.values.T)),
            build.ticks(name, size),
        ]
    players = {p.name: replace(p, neuron=neurons.CleanupElements()) for p in found}
    populations = list({**grown.populations, **players}.values())
    wires += [p for p in grown.projections if p.post not in players]
    return grown._rewired(in_topological_order(populations, wires), wires)
