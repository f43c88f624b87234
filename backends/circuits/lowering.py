"""From a network's graph to a netlist."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from portable_fhrr import neurons
from portable_fhrr.backend import InvalidValueError, Lowerings, UnsupportedError, brief_repr
from portable_fhrr.graph import Network, Population

from .circuit import SLACK, Circuit, Group
from .cleanup import clean_up
from .linear import linear, power
from .netlist import Netlist, Role, Source
from .resonator import resonate
from .state import state, update

#: The lengths of a cycle, in time steps, at which the circuits are tested. In a longer one
#: the ramps curve too much for bind to be exact.
CYCLE_LENGTHS = (64, 100)
#: An exponent multiplies its input's rounding error: this one makes it a sixth of a cycle of 100.
LARGEST_EXPONENT = 32


def checked_cycle_length(steps_per_cycle: object) -> int:
    for length in CYCLE_LENGTHS:
        if str(steps_per_cycle) == str(length):
            return length
    raise InvalidValueError(
        f"steps_per_cycle is {brief_repr(steps_per_cycle)}, but the stock circuits are tested "
        f"only at {' and '.join(map(str, CYCLE_LENGTHS))}. Choose one of these."
    )


def lower(
    network: Network, steps_per_cycle: int = 100, slack: int = SLACK, record: object = None
) -> Netlist:
    """The network as stock cells, with the settling time of its slowest path.

    More `slack`, in ticks, gives ramps time to settle where cells are not truly memoryless.
    """
    circuit = Circuit(checked_cycle_length(steps_per_cycle), slack)
    carriers: dict[str, Group] = {}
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
    return circuit.finish(circuit.timing(settled), carriers)


@dataclass(frozen=True)
class Site:
    """A population that is being lowered. `carriers` has the cells of those before it."""

    circuit: Circuit
    network: Network
    population: Population
    carriers: dict[str, Group]

    def port(self, port: str) -> Group:
        """The presynaptic cells, in the order of the cells that they project onto."""
        (projection,) = self.network.afferents(self.population.name, port)
        return self.carriers[projection.pre].pick(projection.index)


class Recipe(NamedTuple):
    """How a neuron type becomes a circuit."""

    #: Given the neuron and its site, it adds the circuit and returns the cells of its vector.
    build: Callable[[Any, Site], Group] | None
    #: Called once all are built, with the ticks in a step, to connect what may come from later on.
    close_loop: Callable[[Site, int], None] | None = None


def _input(neuron: neurons.Input, site: Site) -> Group:
    return site.circuit.add(Source(site.population.name, Role.INPUT, site.population.size))


def _constant(neuron: neurons.Constant, site: Site) -> Group:
    name, size = site.population.name, site.population.size
    return site.circuit.add(Source(name, Role.CONSTANT, size, neuron.vector))


def _sum(neuron: neurons.PhaseSum, site: Site) -> Group:
    return linear(site.circuit, [(1, site.port("a")), (1, site.port("b"))])


def _difference(neuron: neurons.PhaseSubtraction, site: Site) -> Group:
    return linear(site.circuit, [(1, site.port("a")), (-1, site.port("b"))])


def _power(neuron: neurons.PhaseMultiplication, site: Site) -> Group:
    if abs(neuron.exponent) > LARGEST_EXPONENT:
        raise UnsupportedError(
            f"{site.population.name!r} has the exponent {neuron.exponent:g}, but stock circuits "
            f"allow -{LARGEST_EXPONENT} to {LARGEST_EXPONENT}: an exponent multiplies the "
            "rounding of its input to time steps. Give the power as an input or a "
            "constant, or use the backend reference or neuron."
        )
    return power(site.circuit, site.port("input"), neuron.exponent)


def _resonator(neuron: neurons.PhaseAveraging | neurons.Resonator, site: Site) -> Group:
    afferents = site.network.afferents(site.population.name)
    inputs = [(each, site.carriers[each.pre]) for each in afferents]
    return resonate(site.circuit, site.population.size, inputs)


def _cleanup(neuron: neurons.CleanupElements, site: Site) -> Group:
    cleanup = site.network.cleanup_of(site.population.name)
    return clean_up(site.circuit, site.port("input"), cleanup.words, cleanup.threshold)


def _state(neuron: neurons.State, site: Site) -> Group:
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
