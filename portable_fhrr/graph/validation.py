"""The one set of rules for a network. Saving, loading and every backend rely on them."""

from .. import neurons
from .._common import limits
from .._common.errors import InvalidValueError, brief
from ..neurons.base import CLOCK_PORT, is_delayed
from ..neurons.clock import CLOCK_CELLS
from .builder import require_parameters_fit, require_usable_type
from .cleanups import require_whole_cleanups
from .elements import Population, Projection
from .network import Network
from .synapse_rules import (
    MalformedError,
    describe,
    require_all_to_all,
    require_plain,
    require_weighted,
)


def require_complete(network: object) -> None:
    """Refuse what the public calls can leave unfinished. It is quick enough for every run."""
    if not isinstance(network, Network):
        raise InvalidValueError(
            f"{brief(network)} is not a network. Give what pf.Network, pf.load or a model's "
            "build() returns, as the first argument."
        )
    for name, population in network.populations.items():
        for port in population.neuron.operand_ports() if is_delayed(population.neuron) else ():
            if not network.afferents(name, port):
                raise InvalidValueError(
                    f"State {name!r} has no {port}, and needs exactly one. "
                    "Call net.update(state, signal), or make it a constant."
                )
    if not network.outputs:
        raise InvalidValueError("The network has no output. Call net.output(name, signal).")


def validate(network: Network) -> None:
    """Refuse a network that breaks any rule."""
    require_complete(network)
    try:
        require_well_formed(network)
    except MalformedError as error:
        raise InvalidValueError(f"{error}. Build the network with its public calls.") from None


def require_well_formed(network: Network) -> None:
    """The same rules, for a caller that has another remedy. It raises `MalformedError`."""
    words = network.vocabulary
    if words is not None and words.dimensions != network.dimensions:
        raise MalformedError(
            f"The vocabulary has {words.dimensions} dimensions "
            f"where {network.dimensions} are needed"
        )
    for population in network.populations.values():
        _require_population(network, population)
        _require_ports(network, population)
    require_whole_cleanups(network)
    earlier: set[str] = set()
    for name, population in network.populations.items():
        operands = network.operands(name)
        for projection in operands:
            _require_operand(network, projection)
        ticks = network.afferents(name, CLOCK_PORT)
        for projection in ticks:
            require_all_to_all(projection, network.clock)
        for projection in ticks if is_delayed(population.neuron) else [*operands, *ticks]:
            if projection.pre not in earlier:
                raise MalformedError(
                    f"{describe(projection)} runs backwards: it closes a loop that passes "
                    "through no state, or the populations are out of order"
                )
        earlier.add(name)
    _require_outputs(network)


def _require_population(network: Network, population: Population) -> None:
    neuron, owner = population.neuron, f"Node {brief(population.name)}"
    require_usable_type(neuron)
    require_parameters_fit(neuron, population.size, owner)
    if neuron.carries_vector:
        limits.DIMENSIONS.check(population.size, owner)
    if isinstance(neuron, neurons.Clock):
        if population.name != network.clock:
            raise MalformedError(
                f"{owner} and {brief(network.clock)} are both clocks; one is allowed"
            )
        if population.size != CLOCK_CELLS:
            raise MalformedError(
                f"{owner} is a clock of {population.size} cells, not {CLOCK_CELLS}"
            )


def _require_ports(network: Network, population: Population) -> None:
    neuron, afferents = population.neuron, network.afferents(population.name)
    for projection in afferents:
        if projection.port not in neuron.ports:
            raise MalformedError(
                f"{describe(projection)} ends on the port {brief(projection.port)}, "
                f"which {neuron.kind} neurons do not have"
            )
    has_matrix = any(projection.wiring == "dense" for projection in afferents)
    for port in neuron.ports:
        sources = [projection.pre for projection in afferents if projection.port == port]
        takes_several = port in neuron.weighted_ports and not has_matrix
        if not sources or (len(sources) > 1 and not takes_several):
            raise MalformedError(
                f"The port {port!r} of node {brief(population.name)} receives "
                f"{brief(sources) if sources else 'nothing'}, and needs exactly one projection"
            )


def _require_operand(network: Network, projection: Projection) -> None:
    source = network.populations[projection.pre].neuron
    if not source.carries_vector:
        raise MalformedError(
            f"{describe(projection)} reads {source.kind} neurons, which hold no vector"
        )
    if projection.port in network.populations[projection.post].neuron.weighted_ports:
        require_weighted(projection)
    else:
        require_plain(projection)


def _require_outputs(network: Network) -> None:
    for name, output in network.outputs.items():
        source = network.populations[output.tap.population]
        reads = f"Output {brief(name)} reads {brief(source.name)}"
        if not source.neuron.carries_vector:
            raise MalformedError(f"{reads}, whose {source.neuron.kind} neurons hold no vector")
        if output.decode is not None and output.decode.dimensions != source.size:
            raise MalformedError(
                f"{reads}, of {source.size:,} cells, "
                f"with a decoder of {output.decode.dimensions:,} dimensions"
            )
