"""The one set of rules for a network. Saving, loading and every backend rely on them."""

import numpy as np

from .. import neurons
from .._common import limits, scalars
from .._common.arrays import Complex
from .._common.errors import InvalidValueError, brief
from ..neurons.base import CLOCK_PORT, is_delayed
from ..neurons.clock import CLOCK_CELLS
from ..neurons.parameters import parameters_of
from .cleanups import require_whole_cleanups
from .elements import Population, Projection
from .network import Network
from .neuron_rules import require_parameters_fit, require_usable_type, vector_parameters
from .synapse_rules import (
    MalformedError,
    describe,
    require_all_to_all,
    require_fit,
    require_permutation,
    require_phase_weights,
    require_plain,
    require_selections,
    require_weighted,
)

#: How far from unit length a network's own phasors can be: `as_vectors` normalises any others.
_UNIT_TOLERANCE = 1e-12


def require_complete(network: object) -> None:
    """Refuse what the public calls can leave unfinished. It is quick enough for every run."""
    if not isinstance(network, Network):
        raise InvalidValueError(
            f"{brief(network)} is not a network. Give what pf.Network, pf.load or a model's "
            "build() returns, as the first argument."
        )
    for name, population in network.populations.items():
        ports = population.neuron.operand_ports() if is_delayed(population.neuron) else ()
        for port in ports:
            if not network.afferents(name, port):
                choice = f", port={port!r}" if len(ports) > 1 else ""
                raise InvalidValueError(
                    f"State {name!r} has no {port}, and needs exactly one. "
                    f"Call net.update(state, signal{choice}), or make it a constant."
                )
    if not network.outputs:
        raise InvalidValueError("The network has no output. Call net.output(name, signal).")


def validate(network: Network) -> None:
    """Refuse a network that breaks any rule."""
    require_complete(network)
    try:
        require_well_formed(network)
    except MalformedError as error:
        raise InvalidValueError(f"{error}. {error.remedy}") from None


def require_well_formed(network: Network) -> None:
    """The same rules, for a caller that has another remedy. It raises `MalformedError`."""
    _require_settings(network)
    for population in network.populations.values():
        _require_population(network, population)
        _require_ports(network, population)
    _require_inputs(network)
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


def require_name(name: object, kind: str) -> None:
    Network._require_unused(name, kind, {})


def require_phasors(vectors: Complex, owner: str, field: str) -> None:
    with np.errstate(all="ignore"):
        valid = (vectors == 0) | (np.abs(np.abs(vectors) - 1) <= _UNIT_TOLERANCE)
    if not valid.all():
        raise MalformedError(
            f"{owner} holds {vectors[~valid][0]} in its {field}, "
            "which is neither a unit phasor nor 0"
        )


def _require_settings(network: Network) -> None:
    scalars.real_number(network.frequency, "frequency (Hz)", *limits.FREQUENCIES)
    if network.steps is not None:
        scalars.step_count(network.steps)
    words = network.vocabulary
    if words is not None and words.dimensions != network.dimensions:
        error = MalformedError(
            f"The vocabulary has {words.dimensions} dimensions "
            f"where {network.dimensions} are needed"
        )
        error.remedy = f"Set net.dimensions to {words.dimensions}, or assign another vocabulary."
        raise error


def _require_population(network: Network, population: Population) -> None:
    neuron, owner = population.neuron, f"Node {brief(population.name)}"
    require_name(population.name, "population")
    require_usable_type(neuron)
    if population.size < 1:
        raise MalformedError(f"{owner} has {population.size} cells, and needs one cell or more")
    require_parameters_fit(neuron, population.size, owner)
    for name, vector in vector_parameters(neuron).items():
        require_phasors(np.asarray(vector), owner, name)
    for parameter in parameters_of(type(neuron)):  # its own __post_init__ may skip these checks
        parameter.checked(getattr(neuron, parameter.name), owner)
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
        source = _source(network, projection.pre, describe(projection))
        require_fit(projection, source.size, population.size)
    has_matrix = any(projection.wiring == "dense" for projection in afferents)
    for port in neuron.ports:
        sources = [projection.pre for projection in afferents if projection.port == port]
        takes_several = port in neuron.weighted_ports and not has_matrix
        takes_several |= port in (*neuron.gathering_ports, *neuron.phase_ports)
        if not sources or (len(sources) > 1 and not takes_several):
            raise MalformedError(
                f"The port {port!r} of node {brief(population.name)} receives "
                f"{brief(sources) if sources else 'nothing'}, and needs exactly one projection"
            )
        if port in _selected_ports(neuron):
            _require_selected(network, population, port)


def _selected_ports(neuron: neurons.Neuron) -> tuple[str, ...]:
    return (*neuron.control_ports, *neuron.gathering_ports, *neuron.wide_ports)


def _require_selected(network: Network, population: Population, port: str) -> None:
    neuron, projections = population.neuron, network.afferents(population.name, port)
    sizes = [network.populations[projection.pre].size for projection in projections]
    width = neuron.port_size(port, population.size)
    require_selections(projections, sizes, width if port in neuron.wide_ports else population.size)
    if port not in neuron.gathering_ports and sizes != [width]:
        raise MalformedError(
            f"{describe(projections[0])} brings {sizes[0]:,} cells to the port {port!r}, "
            f"which takes {width:,}"
        )
    if port in neuron.wide_ports:
        assert projections[0].index is not None
        require_permutation(projections[0].index, width, describe(projections[0]))


def _source(network: Network, name: str, reader: str) -> Population:
    if name not in network.populations:
        raise MalformedError(f"{reader} dangles: there is no population {brief(name)}")
    return network.populations[name]


def _require_inputs(network: Network) -> None:
    populations = network.populations
    sources = {name for name, each in populations.items() if isinstance(each.neuron, neurons.Input)}
    for name in sorted(sources.symmetric_difference(network.inputs)):
        raise MalformedError(f"Node {brief(name)} is an input by its type or its value, not both")
    for name, default in network.inputs.items():
        if default is None:
            continue
        owner, size, steps = f"Input {brief(name)}", populations[name].size, default.steps
        shape = (size,) if steps is None else (scalars.step_count(steps), size)
        vectors, labels = default.vectors, default.labels
        if vectors.shape != shape or vectors.dtype != np.complex128:
            raise MalformedError(
                f"{owner} has {vectors.dtype.name} of shape {vectors.shape} for default, "
                f"where complex128 of shape {shape} is needed"
            )
        limits.VALUES.check(vectors.size, owner)
        require_phasors(vectors, owner, "default")
        if labels is not None and len(labels) != (steps or 1):
            raise MalformedError(
                f"{owner} has {len(labels)} labels for {steps or 1} default values"
            )


def _require_operand(network: Network, projection: Projection) -> None:
    source = network.populations[projection.pre].neuron
    if not source.carries_vector:
        raise MalformedError(
            f"{describe(projection)} reads {source.kind} neurons, which hold no vector"
        )
    target = network.populations[projection.post].neuron
    if projection.port in target.weighted_ports:
        require_weighted(projection)
    elif projection.port in target.phase_ports:
        require_phase_weights(projection)
    elif projection.port not in _selected_ports(target):
        require_plain(projection)


def _require_outputs(network: Network) -> None:
    for name, output in network.outputs.items():
        require_name(name, "output")
        owner = f"Output {brief(name)}"
        source = _source(network, output.tap.population, owner)
        if output.tap.index is not None:
            require_permutation(output.tap.index, source.size, owner)
        reads = f"{owner} reads {brief(source.name)}"
        if not source.neuron.carries_vector:
            raise MalformedError(f"{reads}, whose {source.neuron.kind} neurons hold no vector")
        if output.decode is not None and output.decode.dimensions != source.size:
            raise MalformedError(
                f"{reads}, of {source.size:,} cells, "
                f"with a decoder of {output.decode.dimensions:,} dimensions"
            )
