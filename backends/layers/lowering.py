"""From a network's graph to a chain of layers: the passes, and a circuit for each neuron type."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Lowerings, UnsupportedError
from portable_fhrr.graph import (
    Dataflow,
    FlowNode,
    Network,
    Projection,
    constants_as_delays,
    drop_dead_nodes,
    find_loops,
    fuse_linear_nodes,
    merge_duplicates,
)

from .chain import LEAD, MAX_TICKS, MAX_WEIGHTS, Chain, Volley, offsets_of
from .cleanup import look_up
from .linear import Term, linear
from .routing import gated, gathered, updated, vetoed
from .sums import phasor_sum

#: The most that the coefficients of a fused node may add up to. It has two cells an element for
#: each unit, and a layer's weights grow with its width.
_MAX_FUSED = 4


@dataclass(frozen=True)
class Layers:
    """A network as a chain, and where its vectors enter and leave."""

    network: Network
    chain: Chain
    #: In the input layer: the network's inputs, and its states.
    entries: Mapping[str, Volley]
    #: In the last layer: the recorded populations, and what each state holds in the next step.
    recorded: Mapping[str, Volley]
    updates: Mapping[str, Volley]
    #: The cells of the last layer that fire at these two ticks, before and after all others.
    output_clock: Mapping[int, int]
    has_loop: bool

    @property
    def depth(self) -> int:
        return len(self.chain.sizes) - 1

    @property
    def ticks(self) -> int:
        """The length of a query, with room for a simulator that lags by a tick in each layer."""
        return max(self.output_clock) + 1 + self.depth


@dataclass(frozen=True)
class _Site:
    """A node that is to be built."""

    chain: Chain
    network: Network
    node: FlowNode
    volleys: Mapping[str, Volley]
    centred: bool

    @property
    def size(self) -> int:
        return self.node.population.size

    def heard(self, projection: Projection) -> Volley:
        return self.volleys[projection.pre].picked(projection.index)

    def port(self, port: str) -> Volley:
        return next(self.heard(each) for each in self.node.operands if each.port == port)


def lower(network: Network, record: Iterable[str] = ()) -> Layers:
    """The last layer holds the outputs and `record`. Nothing large is allocated."""
    outputs = (output.tap.population for output in network.outputs.values())
    names = list(dict.fromkeys([*record, *outputs]))
    flow = fuse_linear_nodes(constants_as_delays(merge_duplicates(Dataflow.of(network))), _fusable)
    flow = drop_dead_nodes(flow, names)
    chain, centred = Chain(), _wanted_centred(flow)
    volleys: dict[str, Volley] = {}

    def site(name: str) -> _Site:
        chain.node = name
        return _Site(chain, network, flow.nodes[name], volleys, name in centred)

    for name, node in flow.nodes.items():
        volleys[name] = LOWERINGS.of(node.population)(node.population.neuron, site(name))
    states = [name for name, node in flow.nodes.items() if node.is_delayed]
    updates = {name: updated(chain, volleys[name], site(name).port("update")) for name in states}

    def in_last_layer(found: Mapping[str, Volley]) -> dict[str, Volley]:
        relayed = {}
        for name, volley in found.items():
            chain.node = name
            relayed[name] = chain.relayed(volley, last)
        return relayed

    last = max(len(chain.sizes) - 1, 1)
    recorded = in_last_layer({name: volleys[flow.carrier(name)] for name in names})
    updates = in_last_layer(updates)
    ends = [volley.end for volley in (*recorded.values(), *updates.values())]
    ticks = np.array([last, max(ends, default=last + 1)])
    clock = dict(zip(ticks.tolist(), chain.clock(last, ticks).tolist(), strict=True))
    entries = {name: volleys[name] for name in (*network.inputs, *states) if name in volleys}
    layers = Layers(network, chain, entries, recorded, updates, clock, bool(find_loops(flow)))
    _require_within_limits(layers)
    return layers


def _fusable(coefficients: Sequence[float]) -> bool:
    """Sums of whole multiples are exact, so fusing them changes no spike."""
    return all(c % 1 == 0 for c in coefficients) and sum(map(abs, coefficients)) <= _MAX_FUSED


def _wanted_centred(flow: Dataflow) -> set[str]:
    """The nodes whose phases are multiplied by a fraction, or share a window with another's."""
    wanted = {p.pre for node in flow.nodes.values() if node.is_delayed for p in node.operands}
    for name, node in reversed(list(flow.nodes.items())):
        neuron = node.population.neuron
        if node.coefficients:
            pairs = zip(node.operands, node.coefficients, strict=True)
            wanted.update(p.pre for p, coefficient in pairs if coefficient % 1)
        elif isinstance(neuron, neurons.PhaseTransform):
            wanted.update(p.pre for p in node.operands if (p.weight % 1).any())
        elif isinstance(neuron, neurons.Relay | neurons.Gate | neurons.Veto):
            passed = [p.pre for p in node.operands if p.port == "input"]
            wanted.update(passed if name in wanted or len(passed) > 1 else ())
    return wanted


def _require_within_limits(layers: Layers) -> None:
    chain = layers.chain
    if chain.weight_count > MAX_WEIGHTS:
        raise too_many_weights(chain, chain.weight_count, "As layers, which are dense,")
    if layers.ticks > MAX_TICKS:
        latest = max(layers.recorded, key=lambda name: layers.recorded[name].start)
        raise UnsupportedError(
            f"As layers, a query takes {layers.ticks:,} ticks to reach {latest!r}, past the limit "
            f"of {MAX_TICKS:,}. Split the model, or loop through a state."
        )


def too_many_weights(chain: Chain, count: int, setting: str) -> UnsupportedError:
    return UnsupportedError(
        f"{setting} the model has {count:,} weights, past the limit of {MAX_WEIGHTS:,}. The "
        f"widest layer has {max(chain.sizes):,} cells, most of them for {chain.costliest_node!r}. "
        "Use fewer dimensions, since the weights grow with their square, or another backend."
    )


def _entry(neuron: neurons.Input | neurons.State, site: _Site) -> Volley:
    return Volley(0, site.chain.cells(0, site.size), LEAD)


def _constant(neuron: neurons.Constant, site: _Site) -> Volley:
    return Volley(None, offsets_of(neuron.vector))


def _linear(neuron: neurons.Operation, site: _Site) -> Volley:
    pairs = zip(site.node.operands, site.node.coefficients, strict=True)
    terms = [Term.elementwise(site.heard(operand), factor) for operand, factor in pairs]
    return linear(site.chain, site.size, terms, site.node.shift, site.centred)


def _phase_transform(neuron: neurons.PhaseTransform, site: _Site) -> Volley:
    terms = [Term(site.volleys[p.pre], *p.synapses(site.size)[:3]) for p in site.node.operands]
    return linear(site.chain, site.size, terms, None, site.centred)


def _sum(neuron: neurons.Operation, site: _Site) -> Volley:
    return phasor_sum(site.chain, site.size, [(p, site.volleys[p.pre]) for p in site.node.operands])


def _cleanup(neuron: neurons.CleanupElements, site: _Site) -> Volley:
    cleanup = site.network.cleanup_of(site.node.population.name)
    return look_up(site.chain, site.port("input"), cleanup.words, cleanup.words, cleanup.threshold)


def _look_up(neuron: neurons.LookUp, site: _Site) -> Volley:
    return look_up(site.chain, site.port("input"), neuron.keys, neuron.values, neuron.threshold)


def _relay(neuron: neurons.Relay, site: _Site) -> Volley:
    if len(site.node.operands) == 1:
        return site.port("input")
    parts = []
    for projection in site.node.operands:
        pre, post, _, _ = projection.synapses(site.size)
        parts.append((post, site.volleys[projection.pre].picked(pre)))
    return gathered(site.chain, site.size, parts)


def _gate(neuron: neurons.Gate, site: _Site) -> Volley:
    return gated(site.chain, site.port("input"), site.port("control"))


def _veto(neuron: neurons.Veto, site: _Site) -> Volley:
    return vetoed(site.chain, site.port("input"), site.port("control"))


def _accumulator(neuron: neurons.Accumulator, site: _Site) -> Volley:
    raise UnsupportedError(
        f"{site.node.population.name!r} is an accumulator, which layers cannot hold: each query "
        "starts from rest, and a spike can carry a sum's phase to the next, but not its size. "
        "Use a state and a bundle, or the backend reference."
    )


LOWERINGS: Lowerings[Callable[[Any, _Site], Volley]] = Lowerings(
    {
        neurons.Input: _entry,
        neurons.State: _entry,
        neurons.Constant: _constant,
        neurons.PhaseSum: _linear,
        neurons.PhaseSubtraction: _linear,
        neurons.PhaseMultiplication: _linear,
        neurons.PhaseTransform: _phase_transform,
        neurons.PhaseAveraging: _sum,
        neurons.Resonator: _sum,
        neurons.CleanupElements: _cleanup,
        neurons.LookUp: _look_up,
        neurons.Relay: _relay,
        neurons.Gate: _gate,
        neurons.Veto: _veto,
        neurons.Accumulator: _accumulator,
    }
)
