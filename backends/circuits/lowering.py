"""From a network's graph to a netlist: the passes, and a circuit for each neuron type."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import InvalidValueError, Lowerings, brief_repr
from portable_fhrr.graph import (
    Dataflow,
    Network,
    constants_as_delays,
    drop_dead_nodes,
    fuse_linear_nodes,
    merge_duplicates,
)

from .accumulator import accumulate
from .assembly import Assembly, Recipe, Site
from .circuit import PIPELINED, Circuit, Volley
from .cleanup import clean_up
from .counters import reset_lead
from .linear import linear, one_ramp, power
from .logic import all_of, box
from .netlist import HOP, Netlist, Role
from .phase_transform import phase_transform
from .resonator import bundle, is_selection, select
from .routing import gate, gather, strobe_lag
from .scheduling import schedule
from .state import state, update
from .volleys import recordable, relayed, source, wrap

#: The lengths of a cycle, in time steps, at which the circuits are tested. In a longer one
#: the ramps curve too much for bind to be exact.
CYCLE_LENGTHS = (64, 100)


def checked_cycle_length(steps_per_cycle: object) -> int:
    for length in CYCLE_LENGTHS:
        if str(steps_per_cycle) == str(length):
            return length
    raise InvalidValueError(
        f"steps_per_cycle is {brief_repr(steps_per_cycle)}, but the stock circuits are tested "
        f"only at {' and '.join(map(str, CYCLE_LENGTHS))}. Choose one of these."
    )


def lower(
    network: Network, steps_per_cycle: int = 100, record: Iterable[str] | None = None
) -> Netlist:
    """The network as a pipeline of stock cells, in which the outputs and `record` can be recorded.

    By default that is every population that carries a vector.
    """
    cycle = checked_cycle_length(steps_per_cycle)
    outputs = list(dict.fromkeys(output.tap.population for output in network.outputs.values()))
    recorded = [*outputs, *(network.carriers if record is None else record)]
    flow = drop_dead_nodes(_simplified(network, cycle), recorded)
    cycles, starts = schedule(flow, LOWERINGS, cycle)
    assembly = Assembly(flow, LOWERINGS, Circuit(cycle, cycles), starts)
    for name, node in flow.nodes.items():
        if not node.is_source:  # a source is built where a listener wants it
            assembly.build(name)
    for name in starts:
        overdue = assembly.close_loop(name)
        assert not overdue, name
    volleys = {}
    for name in dict.fromkeys(map(flow.carrier, recorded)):
        assembly.circuit.node = name
        volleys[name] = recordable(assembly.circuit, assembly.build(name))
    volleys |= _aligned(assembly.circuit, {name: volleys[name] for name in flow.outputs})
    return assembly.circuit.netlist({n: volleys[flow.carrier(n)] for n in recorded}, outputs)


def _simplified(network: Network, cycle: int) -> Dataflow:
    flow = Dataflow.of(network)
    for node in flow.nodes.values():
        LOWERINGS.of(node.population)  # a type with no circuit must not slip through by fusion
    flow = constants_as_delays(merge_duplicates(flow))
    return fuse_linear_nodes(flow, partial(_fusable, Circuit(cycle, PIPELINED, dry=True)))


def _fusable(circuit: Circuit, coefficients: Sequence[float]) -> bool:
    """With two fractions, the fused sum could be two ticks from the sum of its recorded terms."""
    fractions = sum(coefficient % 1 != 0 for coefficient in coefficients)
    return fractions <= 1 and one_ramp(circuit, coefficients)


def _aligned(circuit: Circuit, outputs: dict[str, Volley]) -> dict[str, Volley]:
    """Copies of the early outputs, later by whole cycles, so that all lie within one frame."""
    cycle = circuit.cycle
    last = max((math.ceil(volley.start / cycle) + 1 for volley in outputs.values()), default=0)
    copies = {}
    for name, volley in outputs.items():
        if (early := last * cycle - circuit.frame + 1 - volley.start) > 0:
            circuit.node, start = name, volley.start + math.ceil(early / cycle) * cycle
            group, delay = relayed(circuit, volley, start)
            copies[name] = Volley(all_of(circuit, Role.RELAY, len(group), boxes=1), start)
            box(circuit, group, copies[name].group, delay)
    return copies


def _input(neuron: neurons.Input, site: Site) -> Volley:
    return source(site.circuit, site.name, site.size, site.start)


def _constant(neuron: neurons.Constant, site: Site) -> Volley:
    return source(site.circuit, site.name, site.size, site.start, neuron.vector)


def _linear(neuron: neurons.Operation, site: Site) -> Volley:
    coefficients, shift = site.node.coefficients, site.node.shift
    operands = site.operands(at_cut=[coefficient % 1 != 0 for coefficient in coefficients])
    if len(operands) > 1:
        result = linear(site.circuit, list(zip(coefficients, operands, strict=True)))
    elif coefficients[0] == 1 and shift is not None:
        result = operands[0]
    else:
        result = power(site.circuit, operands[0], coefficients[0])
    return result if shift is None else wrap(site.circuit, result, shift)


def _sum(neuron: neurons.Operation, site: Site) -> Volley:
    members = list(zip(site.node.operands, site.presynaptic(), strict=True))
    if len(members) == 1 and is_selection(members[0][0]):
        return select(site.circuit, *members[0])
    return bundle(site.circuit, site.size, members)


def _cleanup(neuron: neurons.CleanupElements, site: Site) -> Volley:
    cleanup = site.assembly.flow.network.cleanup_of(site.name)
    return clean_up(site.circuit, site.operands()[0], cleanup.words, cleanup.threshold)


def _look_up(neuron: neurons.LookUp, site: Site) -> Volley:
    return clean_up(site.circuit, site.operands()[0], neuron.keys, neuron.threshold, neuron.values)


def _phase_transform(neuron: neurons.PhaseTransform, site: Site) -> Volley:
    weights = [projection.weight for projection in site.node.operands]
    volleys = site.presynaptic(at_cut=[True] * len(weights))
    used = [np.flatnonzero(each.any(axis=0) | ~each.any()) for each in weights]
    matrix = np.hstack([each[:, columns] for each, columns in zip(weights, used, strict=True)])
    return phase_transform(site.circuit, list(map(Volley.pick, volleys, used)), matrix)


def _relay(neuron: neurons.Relay, site: Site) -> Volley:
    indices = [each.index for each in site.node.operands if each.index is not None]
    return gather(site.circuit, list(zip(site.presynaptic(), indices, strict=True)))


def _gate(neuron: neurons.Gate | neurons.Veto, site: Site) -> Volley:
    volley, control = site.steered(lead=strobe_lag(site.circuit.cycle) + HOP - site.circuit.cycle)
    return gate(site.circuit, volley, control, veto=isinstance(neuron, neurons.Veto))


def _accumulate(neuron: neurons.Accumulator, site: Site) -> Volley:
    volley, reset = site.steered(lead=reset_lead(site.circuit.cycle))
    return accumulate(site.circuit, volley, reset, neuron.capacity)


def _state(neuron: neurons.State, site: Site) -> Volley:
    return state(site.circuit, neuron.initial, site.start)


def _update(neuron: neurons.State, site: Site) -> int:
    held = site.assembly.volleys[site.name]
    return update(site.circuit, held, site.operands()[0])


#: A clean-up is built whole from its elements, and the circuits have a clock of their own.
LOWERINGS: Lowerings[Recipe] = Lowerings(
    {
        neurons.Input: Recipe(_input),
        neurons.Constant: Recipe(_constant),
        neurons.PhaseSum: Recipe(_linear),
        neurons.PhaseSubtraction: Recipe(_linear),
        neurons.PhaseMultiplication: Recipe(_linear),
        neurons.PhaseAveraging: Recipe(_sum, rigid=True),
        neurons.Resonator: Recipe(_sum, rigid=True),
        neurons.CleanupElements: Recipe(_cleanup),
        neurons.State: Recipe(_state, _update),
        neurons.LookUp: Recipe(_look_up),
        neurons.PhaseTransform: Recipe(_phase_transform),
        neurons.Relay: Recipe(_relay),
        neurons.Gate: Recipe(_gate),
        neurons.Veto: Recipe(_gate),
        neurons.Accumulator: Recipe(_accumulate),
    }
)
