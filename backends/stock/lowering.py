"""From a network's graph to a netlist."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portable_fhrr import neurons
from portable_fhrr._common.errors import InvalidValueError, UnsupportedError, brief
from portable_fhrr.graph.elements import Population, Projection

from .circuit import SLACK, Circuit, Group
from .cleanup import clean_up
from .linear import linear, power
from .netlist import Netlist, Source
from .resonator import resonate
from .state import state, update

if TYPE_CHECKING:
    from portable_fhrr.graph.network import Network

#: The lengths of a cycle, in time steps, at which the circuits are tested. In a longer one
#: the ramps curve too much for bind to be exact.
CYCLE_LENGTHS = (64, 100)
#: An exponent multiplies its input's rounding error: this one makes it a sixth of a cycle of 100.
LARGEST_EXPONENT = 32

#: The circuits have their own clock, and a clean-up is lowered whole when its G is met.
_NOT_REALISED = (neurons.Clock, neurons.CleanupWords, neurons.CleanupInhibitor)


def checked_cycle_length(steps_per_cycle: object) -> int:
    for length in CYCLE_LENGTHS:
        if str(steps_per_cycle) == str(length):
            return length
    raise InvalidValueError(
        f"steps_per_cycle is {brief(steps_per_cycle)}, but the stock circuits are tested only at "
        f"{' and '.join(map(str, CYCLE_LENGTHS))}. Choose one of these."
    )


def lower(network: Network, steps_per_cycle: int = 100, slack: int = SLACK) -> Netlist:
    """The network as stock cells, with the settling time of its slowest path.

    More `slack`, in ticks, gives ramps time to settle where cells are not truly memoryless.
    """
    circuit = Circuit(checked_cycle_length(steps_per_cycle), slack)
    carriers: dict[str, Group] = {}
    for name, population in network.populations.items():
        if not isinstance(population.neuron, _NOT_REALISED):
            circuit.node = name
            carriers[name] = _realise(circuit, network, population, carriers)
    settled = max((group.ready for group in carriers.values()), default=0)
    step_length = circuit.timing(settled).step * circuit.cycle
    for name, population in network.populations.items():
        if isinstance(population.neuron, neurons.State):
            circuit.node = name
            (projection,) = network.afferents(name, "update")
            update(circuit, carriers[name], _heard(projection, carriers), step_length)
    return circuit.finish(circuit.timing(settled), carriers)


def _heard(projection: Projection, carriers: dict[str, Group]) -> Group:
    return carriers[projection.pre].pick(projection.index)


def _realise(
    circuit: Circuit, network: Network, population: Population, carriers: dict[str, Group]
) -> Group:
    name, size = population.name, population.size

    def port(port_name: str) -> Group:
        (projection,) = network.afferents(name, port_name)
        return _heard(projection, carriers)

    match population.neuron:
        case neurons.Input():
            return circuit.add("input", Source(name, size))
        case neurons.Constant(vector=vector):
            return circuit.add("constant", Source(name, size, vector))
        case neurons.PhaseSum():
            return linear(circuit, [(1, port("a")), (1, port("b"))])
        case neurons.PhaseSubtraction():
            return linear(circuit, [(1, port("a")), (-1, port("b"))])
        case neurons.PhaseMultiplication(exponent=exponent):
            if abs(exponent) > LARGEST_EXPONENT:
                raise UnsupportedError(
                    f"{name!r} has the exponent {exponent:g}, but stock circuits allow "
                    f"-{LARGEST_EXPONENT} to {LARGEST_EXPONENT}: an exponent multiplies the "
                    "rounding of its input to time steps. Give the power as an input or a "
                    "constant, or use the backend reference or neuron."
                )
            return power(circuit, port("input"), exponent)
        case neurons.PhaseAveraging() | neurons.Resonator():
            inputs = [(each, carriers[each.pre]) for each in network.afferents(name)]
            return resonate(circuit, size, inputs)
        case neurons.CleanupElements():
            cleanup = network.cleanup_of(name)
            vector_in = _heard(cleanup.source, carriers)
            return clean_up(circuit, vector_in, cleanup.words, cleanup.threshold)
        case neurons.State(initial=initial):
            return state(circuit, initial)
    raise UnsupportedError(
        f"{name!r} has neurons of the type {population.neuron.kind!r}, for which there is no "
        "stock circuit. Use the backend reference."
    )
