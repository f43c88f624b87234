"""The rules that every network built with the verbs obeys, and that backends rely on."""

import numpy as np

from .. import limits, neurons
from ..errors import brief
from ..graph import Population, Projection
from ..network import Network
from ..wiring import CLOCK_CELLS
from .layout import damaged

_CLEANUP = (neurons.CleanupElements, neurons.CleanupWords, neurons.CleanupInhibitor)
#: Their spikes stand for no vector, so no operation or output may read them.
_INTERNAL = (neurons.Clock, neurons.CleanupWords, neurons.CleanupInhibitor)


def describe(projection: Projection) -> str:
    return f"The projection from {brief(projection.pre)} to {brief(projection.post)}"


def require_sound(network: Network) -> None:
    populations = list(network.populations.values())
    for population in populations:
        _require_parameters(network, population)
        _require_ports(network, population)
    earlier: set[str] = set()
    in_cleanups: set[str] = set()
    for place, population in enumerate(populations):
        if isinstance(population.neuron, neurons.CleanupElements):
            members = populations[place : place + len(_CLEANUP)]
            _require_cleanup(network, members)
            in_cleanups.update(member.name for member in members)
        grouped = population.group is not None or isinstance(population.neuron, _CLEANUP)
        if grouped and population.name not in in_cleanups:
            raise damaged(f"Node {brief(population.name)} is part of no whole clean-up")
        for projection in network.afferents(population.name):
            if projection.port == "clock":
                _require_fixed(projection, network.clock)
            elif projection.port == "feedback" or isinstance(population.neuron, _INTERNAL):
                continue  # checked with its clean-up
            else:
                _require_signal(network, projection)
            if projection.pre not in earlier and projection.port != "update":
                raise damaged(
                    f"{describe(projection)} runs backwards: it closes a loop that passes "
                    "through no state, or the populations are out of order"
                )
        earlier.add(population.name)
    _require_outputs(network)


def _require_parameters(network: Network, population: Population) -> None:
    neuron, owner = population.neuron, f"Node {brief(population.name)}"
    if isinstance(neuron, neurons.PhaseMultiplication):
        most = limits.LARGEST_EXPONENT
        limits.real_number(neuron.exponent, f"{owner}: the exponent", -most, most)
    elif isinstance(neuron, neurons.CleanupWords):
        limits.real_number(neuron.threshold, f"{owner}: the threshold", -1, 1)
    elif isinstance(neuron, neurons.Clock):
        if population.name != network.clock:
            raise damaged(f"{owner} and {brief(network.clock)} are both clocks; one is allowed")
        if population.size != CLOCK_CELLS:
            raise damaged(f"{owner} is a clock of {population.size} cells, not {CLOCK_CELLS}")


def _require_ports(network: Network, population: Population) -> None:
    neuron, afferents = population.neuron, network.afferents(population.name)
    for projection in afferents:
        if projection.port not in neuron.ports:
            raise damaged(
                f"{describe(projection)} ends on the port {brief(projection.port)}, "
                f"which {neuron.kind} neurons do not have"
            )
    is_bundle = isinstance(neuron, neurons.Resonator) and all(
        projection.wiring != "dense" for projection in afferents
    )
    for port in neuron.ports:
        sources = [projection.pre for projection in afferents if projection.port == port]
        if not sources or (len(sources) > 1 and not is_bundle):
            raise damaged(
                f"The port {port!r} of node {brief(population.name)} hears "
                f"{brief(sources) if sources else 'nothing'}, and needs exactly one projection"
            )


def _require_signal(network: Network, projection: Projection) -> None:
    """A projection that carries a vector from one operation to the next."""
    source = network.populations[projection.pre].neuron
    if isinstance(source, _INTERNAL):
        raise damaged(f"{describe(projection)} reads {source.kind} neurons, which hold no vector")
    weight, delay = projection.weight, projection.delay
    if not isinstance(network.populations[projection.post].neuron, neurons.Resonator):
        if projection.wiring == "dense" or weight != 1 or delay != 0:
            raise damaged(
                f"{describe(projection)} is dense, weighted or delayed, "
                "which only a resonator's input may be"
            )
    elif projection.wiring == "dense":
        _require_dense_synapses(projection)
    elif not 0 < weight <= limits.LARGEST_WEIGHT or delay not in (0, 0.5):
        raise damaged(
            f"{describe(projection)} has the weight {weight} and the delay {delay}, where a "
            f"bundle takes a weight above 0, up to {limits.LARGEST_WEIGHT:g}, and 0 or 0.5 cycles"
        )


def _require_dense_synapses(projection: Projection) -> None:
    weight, delay = projection.weight, projection.delay
    if projection.wiring != "dense":
        raise damaged(f"{describe(projection)} is {projection.wiring}, and must be dense")
    if not 0 <= weight.min() <= weight.max() <= limits.LARGEST_WEIGHT:
        raise damaged(f"{describe(projection)} has a weight outside 0 to {limits.LARGEST_WEIGHT:g}")
    if not 0 <= delay.min() <= delay.max() < 1:
        raise damaged(f"{describe(projection)} has a delay outside [0, 1) cycles")


def _require_source(projection: Projection, source: str | None) -> None:
    if projection.pre != source:
        raise damaged(
            f"{describe(projection)} is on the port {projection.port!r}, which must hear "
            f"{'a clock' if source is None else brief(source)}"
        )


def _require_fixed(projection: Projection, source: str | None) -> None:
    """The clock's and the inhibitor's projections have nothing to choose."""
    _require_source(projection, source)
    if projection.wiring != "dense" or (projection.weight != 1).any() or projection.delay.any():
        raise damaged(f"{describe(projection)} must join all cells, with weight 1 and no delay")


def _require_cleanup(network: Network, members: list[Population]) -> None:
    name = members[0].name
    kinds = tuple(type(member.neuron) for member in members)
    if kinds != _CLEANUP or any(member.group != name for member in members):
        raise damaged(
            f"The clean-up {brief(name)} is not whole: its elements, words and inhibitor "
            "must follow each other, in one group"
        )
    g, h, inhibitor = members
    if inhibitor.size != 1:
        raise damaged(f"The inhibitor {brief(inhibitor.name)} has {inhibitor.size} cells, not 1")
    _require_fixed(network.afferents(inhibitor.name)[0], h.name)
    _require_fixed(network.afferents(h.name, "inhibition")[0], inhibitor.name)
    (scoring,) = network.afferents(h.name, "input")
    (feedback,) = network.afferents(g.name, "feedback")
    for projection, source in ((scoring, g), (feedback, h)):
        _require_source(projection, source.name)
        _require_dense_synapses(projection)
    present = feedback.weight.T != 0
    turn = scoring.delay + feedback.delay.T
    errors = (feedback.weight.T - present, scoring.weight * g.size - present, turn - np.rint(turn))
    if any(np.abs(error).max() > 1e-9 for error in errors):
        raise damaged(
            f"The projections between {brief(g.name)} and {brief(h.name)} "
            "do not hold the same words of unit phasors"
        )


def _require_outputs(network: Network) -> None:
    for name, output in network.outputs.items():
        source = network.populations[output.tap.population]
        reads = f"Output {brief(name)} reads {brief(source.name)}"
        if isinstance(source.neuron, _INTERNAL):
            raise damaged(f"{reads}, whose {source.neuron.kind} neurons hold no vector")
        if output.decode is not None and output.decode.dimensions != source.size:
            raise damaged(
                f"{reads}, of {source.size:,} cells, "
                f"with a decoder of {output.decode.dimensions:,} dimensions"
            )
