"""The network that a file describes: its neuron types are found, and it is validated."""

import numpy as np

from ... import neurons
from ..._common import plugins
from ..._common.errors import FileError, brief
from ...graph.elements import Population
from ...graph.network import Network
from ...graph.validation import require_phasors, require_well_formed
from ...neurons.parameters import parameters_of
from ...neurons.registry import type_of_kind
from .layout import damaged
from .stored import StoredNetwork, StoredPopulation


def from_nir(stored: StoredNetwork) -> Network:
    """A broken rule raises `MalformedError`, to which the caller adds the remedy."""
    populations = [
        Population(
            name, _neuron(f"Node {brief(name)}", each, stored.version), each.size, each.group
        )
        for name, each in stored.populations.items()
    ]
    network = Network(stored.dimensions, stored.vocabulary, stored.frequency, steps=stored.steps)
    network._add(populations, [p for each in stored.populations.values() for p in each.afferents])
    for population in populations:
        default = stored.populations[population.name].default
        if isinstance(population.neuron, neurons.Input) or default is not None:
            network._inputs[population.name] = default
    network._encoders = {
        name: each.encoder for name, each in stored.populations.items() if each.encoder is not None
    }
    network._outputs.update(stored.outputs)
    require_well_formed(network)
    return network


def _neuron(owner: str, stored: StoredPopulation, version: int) -> neurons.Neuron:
    neuron_type = type_of_kind(stored.kind)
    if neuron_type is None:
        raise FileError(
            f"{owner} has neurons of the unknown kind {brief(stored.kind)}. {_remedy(stored)}"
        )
    if version == 1 and neuron_type not in neurons.ORIGINAL_TYPES:
        raise damaged(f"{owner} has {stored.kind} neurons, which format version 1 cannot hold")
    for parameter in parameters_of(neuron_type):
        value = stored.parameters.get(parameter.name)
        if parameter.form == "vector" and isinstance(value, np.ndarray):
            require_phasors(value, owner, parameter.name)  # the type would normalise them
    try:
        neuron: neurons.Neuron = neuron_type(**stored.parameters)
    except (TypeError, ValueError) as error:
        problem = f"{owner} has parameters that {stored.kind} neurons do not take: {error}"
        if neuron_type in neurons.ORIGINAL_TYPES:
            raise damaged(problem.rstrip(".")) from None
        raise FileError(
            f"{problem.rstrip('.')}. Use the version of "
            f"{brief(stored.package or stored.module or stored.kind)} that saved the file."
        ) from None
    return neuron


def _remedy(stored: StoredPopulation) -> str:
    if stored.module is None:
        return "If a later portable-fhrr wrote the file, upgrade; if not, save the network again."
    entry_point = f"the entry point {brief(stored.kind)} in the group {plugins.group('neuron')}"
    if stored.package is not None:
        return f"Install or upgrade the package {brief(stored.package)}, which has {entry_point}."
    return (
        f"The type was defined in the module {brief(stored.module)}. Define or import it before "
        f"loading, or install a package that has {entry_point}."
    )
