"""Drops the nodes that nothing wanted depends on."""

from collections.abc import Iterable
from dataclasses import replace

from .dataflow import Dataflow


def drop_dead_nodes(flow: Dataflow, record: Iterable[str] = ()) -> Dataflow:
    """Keep what the outputs need, and what the populations in `record` do.

    Args:
        flow: The graph, which is left unchanged.
        record: Names of populations, such as `job.record`.
    """
    pending = [*flow.outputs, *map(flow.carrier, record)]
    live: set[str] = set()
    while pending:
        if (name := pending.pop()) not in live:
            live.add(name)
            pending += [operand.pre for operand in flow.nodes[name].operands]
    return replace(flow, nodes={name: node for name, node in flow.nodes.items() if name in live})
