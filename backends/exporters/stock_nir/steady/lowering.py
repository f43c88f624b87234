"""From a network's graph to a netlist."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from portable_fhrr import neurons
from portable_fhrr.backend import Lowerings
from portable_fhrr.graph import Network, Population

from ....circuits.netlist import Netlist, Role
from .circuit import SteadyCircuit, SteadySource, Train
from .cleanup import clean_up
from .linear import linear, power
from .resonator import resonate
from .state import state, update


def lower(network: Network) -> Netlist:
    """The network as stock cells, with the settling time of its slowest path."""
    circuit = SteadyCircuit()
    carriers: dict[str, Train] = {}
    sites = [Site(circuit, network, each, carriers) for each in network.populations.values()]
    for site in sites:
        circuit.node = site.population.name
        if build := LOWERINGS.of(site.population).build:
            carriers[circuit.node] = build(site.population.neuron, site)
    settled = max((group.ready for group in carriers.values()), default=0)
    step_length = circuit.timing(settled).cycles_per_step * circuit.cycle
    for site in sites:
        circuit.node = site.population.name
        if close_loop := LOWERINGS.of(site.population).close_loop:
            close_loop(site, step_length)
    return circuit.netlist(circuit.timing(settled), carriers)


@dataclass(frozen=True)
class Site:
    """A population that is being lowered. `carriers` has the cells of those before it."""

    circuit: SteadyCircuit
    network: Network
    population: Population
    carriers: dict[str, Train]

    def port(self, port: str) -> Train:
        """The presynaptic cells, in the order of the cells that they project onto."""
        (projection,) = self.network.afferents(self.population.name, port)
        return self.carriers[projection.pre].pick(projection.index)


class Recipe(NamedTuple):
    """How a neuron type becomes a circuit."""

    #: Given the neuron and its site, it adds the circuit and returns the cells of its vector.
    build: Callable[[Any, Site], Train] | None
    #: Called once all are built, with the ticks in a step, to connect what may come from later on.
    close_loop: Callable[[Site, int], None] | None = None


def _input(neuron: neurons.Input, site: Site) -> Train:
    name, size = site.population.name, site.population.size
    return Train.of(site.circuit.add(SteadySource(name, Role.INPUT, size)))


def _constant(neuron: neurons.Constant, site: Site) -> Train:
    name, size = site.population.name, site.population.size
    return Train.of(site.circuit.add(SteadySource(name, Role.CONSTANT, size, neuron.vector)))


def _sum(neuron: neurons.PhaseSum, site: Site) -> Train:
    return linear(site.circuit, [(1, site.port("a")), (1, site.port("b"))])


def _difference(neuron: neurons.PhaseSubtraction, site: Site) -> Train:
    return linear(site.circuit, [(1, site.port("a")), (-1, site.port("b"))])


def _power(neuron: neurons.PhaseMultiplication, site: Site) -> Train:
    return power(site.circuit, site.port("input"), neuron.exponent)


def _resonator(neuron: neurons.PhaseAveraging | neurons.Resonator, site: Site) -> Train:
    afferents = site.network.afferents(site.population.name)
    inputs = [(each, site.carriers[each.pre]) for each in afferents]
    return resonate(site.circuit, site.population.size, inputs)


def _cleanup(neuron: neurons.CleanupElements, site: Site) -> Train:
    cleanup = site.network.cleanup_of(site.population.name)
    return clean_up(site.circuit, site.port("input"), cleanup.words, cleanup.threshold)


def _state(neuron: neurons.State, site: Site) -> Train:
    return state(site.circuit, neuron.initial)


def _update(site: Site, step_length: int) -> None:
    update(site.circuit, site.carriers[site.population.name], site.port("update"), step_length)


LOWERINGS: Lowerings[Recipe] = Lowerings(
    {
        neurons.Input: Recipe(_input),
        neurons.Constant: Recipe(_constant),
        neurons.PhaseSum: Recipe(_sum),
        neurons.PhaseSubtraction: Recipe(_difference),
        neurons.PhaseMultiplication: Recipe(_power),
        neurons.PhaseAveraging: Recipe(_resonator),
        neurons.Resonator: Recipe(_resonator),
        neurons.State: Recipe(_state, _update),
        neurons.CleanupElements: Recipe(_cleanup),
        # A clean-up is built whole from its elements, and the circuits have their own clock.
        neurons.CleanupWords: Recipe(None),
        neurons.CleanupInhibitor: Recipe(None),
        neurons.Clock: Recipe(None),
    }
)
