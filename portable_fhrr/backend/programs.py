"""The way from a network to a backend's program."""

from .._common.errors import SimulationError
from ..graph import Network
from ..graph.passes.decomposition import decomposed
from ..neurons import ORIGINAL_TYPES, Neuron
from .contract import Backend, Job, Program
from .lowerings import Lowerings, no_lowering


def in_known_types(network: Network, backend: Backend) -> Network:
    """The network as the backend is to see it: what its table lacks is decomposed, or refused."""
    declared = backend.lowerings
    table = Lowerings(dict.fromkeys(ORIGINAL_TYPES if declared is None else declared))

    def knows(neuron: Neuron) -> bool:
        # Nothing records these, so a backend may do their work in its own way.
        is_internal = type(neuron) in ORIGINAL_TYPES and not neuron.carries_vector
        return is_internal or table.knows(neuron)

    network = decomposed(network, knows)
    for population in network.populations.values():
        if not knows(population.neuron):
            raise no_lowering(population, f"the backend {backend.name}")
    return network


def program_of(network: Network, backend: Backend, job: Job | None = None) -> Program:
    program = backend.lower(in_known_types(network, backend))
    if job is not None and isinstance(program, Program):
        program = program.for_job(job)
    timing = program.timing.with_sources(network.sources)
    for name, output in network.outputs.items():
        if not timing.is_read(output.tap.population):
            raise SimulationError(
                f"The backend {backend.name} gives the output {name!r} a window outside the cycles "
                "that are read. Its lowering must align the outputs."
            )
    return program
