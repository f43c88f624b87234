"""Rewires linear nodes: those whose phase is a weighted sum of their operands' phases."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from ... import neurons
from ..elements import Projection, routed
from .dataflow import Dataflow, FlowNode
from .dead_nodes import drop_dead_nodes


def constants_as_delays(flow: Dataflow) -> Dataflow:
    """Make a constant operand the node's `shift`, which synaptic delays can add.

    A node takes one at most, and keeps an operand, so no two constants are ever combined here.

    Args:
        flow: The graph, which is left unchanged.
    """
    return replace(flow, nodes={name: _shifted(flow, node) for name, node in flow.nodes.items()})


def _shifted(flow: Dataflow, node: FlowNode) -> FlowNode:
    if len(node.coefficients) < 2 or node.shift is not None:
        return node
    for place in reversed(range(len(node.operands))):
        operand, sign = node.operands[place], node.coefficients[place]
        neuron = flow.nodes[operand.pre].population.neuron
        given = operand.pre in flow.network.inputs
        if isinstance(neuron, neurons.Source) and not given and abs(sign) == 1:
            vector = routed(neuron.vectors(None), operand.index)
            return replace(_spliced(node, place), shift=vector if sign > 0 else vector.conj())
    return node


def fuse_linear_nodes(flow: Dataflow, fits: Callable[[Sequence[float]], bool]) -> Dataflow:
    """Give a linear node the operands of each linear node that it alone adds or subtracts.

    `fits` says whether the backend can build one node with these coefficients. The inner node
    stays, so that it can be recorded; if it is not, `drop_dead_nodes` removes it. What is recorded
    thus never changes how the outputs are computed.

    Args:
        flow: The graph, which is left unchanged.
        fits: Gets the coefficients that the fused node would have.
    """
    live = drop_dead_nodes(flow).nodes
    uses = Counter([*flow.outputs, *(p.pre for node in live.values() for p in node.operands)])
    nodes = dict(flow.nodes)
    for name, node in live.items():
        for place in reversed(range(len(node.coefficients))):
            operand, sign = node.operands[place], node.coefficients[place]
            inner = nodes[operand.pre]
            # Any other factor would take the inner sum without its wrapping, or multiply exponents.
            if abs(sign) == 1 and uses[operand.pre] == 1 and _is_unshifted_sum(inner):
                operands = [_through(operand, each) for each in inner.operands]
                fused = _spliced(
                    nodes[name], place, operands, [sign * c for c in inner.coefficients]
                )
                if fits(fused.coefficients):
                    nodes[name] = fused
    return replace(flow, nodes=nodes)


def _is_unshifted_sum(node: FlowNode) -> bool:
    return bool(node.coefficients) and node.shift is None


def _through(outer: Projection, inner: Projection) -> Projection:
    """One projection in place of two in a row."""
    index = outer.index if inner.index is None else routed(inner.index, outer.index)
    return replace(outer, pre=inner.pre, index=index)


def _spliced(
    node: FlowNode, place: int, operands: Sequence[Projection] = (), factors: Sequence[float] = ()
) -> FlowNode:
    """The node with these terms in place of one of its own."""
    return replace(
        node,
        operands=(*node.operands[:place], *operands, *node.operands[place + 1 :]),
        coefficients=(*node.coefficients[:place], *factors, *node.coefficients[place + 1 :]),
    )
