"""Common sub-expressions: nodes that are bound to hold the same vector are built once."""

import hashlib
from collections.abc import Hashable, Mapping
from dataclasses import fields, replace

import numpy as np

from ..nodes import node_of
from .dataflow import Dataflow, FlowNode


def merge_duplicates(flow: Dataflow) -> Dataflow:
    """Keep the first of the nodes that have the same meaning and the same operands.

    Args:
        flow: The graph, which is left unchanged.
    """
    first: dict[Hashable, str] = {}
    merged: dict[str, str] = {}
    for name, node in flow.nodes.items():
        # A run gives each input its own value, and a delayed node's operands are yet to come.
        if name not in flow.network.inputs and not node.is_delayed:
            original = first.setdefault(_signature(flow, _redirected(node, merged)), name)
            if original != name:
                merged[name] = original
    nodes = {n: _redirected(node, merged) for n, node in flow.nodes.items() if n not in merged}
    earlier = {name: merged.get(other, other) for name, other in flow.merged.items()}
    return Dataflow(flow.network, nodes, earlier | merged)


def _redirected(node: FlowNode, merged: Mapping[str, str]) -> FlowNode:
    operands = (replace(p, pre=merged[p.pre]) if p.pre in merged else p for p in node.operands)
    return replace(node, operands=tuple(operands))


def _signature(flow: Dataflow, node: FlowNode) -> Hashable:
    """The order of a sum's terms, and of the projections onto one port, does not count."""
    wiring = [(p.pre, *map(_digest, (p.weight, p.delay, p.index))) for p in node.operands]
    if node.coefficients:
        return tuple(sorted(zip(node.coefficients, wiring, strict=True))), _digest(node.shift)
    meaning = node_of(flow.network, node.population.name).meaning
    parameters = tuple(_digest(getattr(meaning, each.name)) for each in fields(meaning))
    ports = sorted(zip((p.port for p in node.operands), wiring, strict=True))
    return type(meaning), node.population.size, parameters, tuple(ports)


def _digest(value: object) -> str:
    if not isinstance(value, np.ndarray):
        return repr(value)
    return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
