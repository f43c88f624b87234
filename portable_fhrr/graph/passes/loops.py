"""Finds the loops, and an order in which each node outside one follows all its operands."""

from __future__ import annotations

from .dataflow import Dataflow


def find_loops(flow: Dataflow) -> list[list[str]]:
    """The sets of nodes that feed each other. A state in none of them is only a delay.

    Args:
        flow: The graph.
    """
    return [members for members in components(flow) if is_loop(flow, members)]


def is_loop(flow: Dataflow, component: list[str]) -> bool:
    first = component[0]
    return len(component) > 1 or any(p.pre == first for p in flow.nodes[first].operands)


def components(flow: Dataflow) -> list[list[str]]:
    """The strongly connected components in topological order, each in the order of `flow.nodes`."""
    if not any(node.is_delayed for node in flow.nodes.values()):
        return [[name] for name in flow.nodes]
    import networkx as nx  # importing it takes longer than most runs

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(flow.nodes)
    graph.add_edges_from((p.pre, name) for name, node in flow.nodes.items() for p in node.operands)
    condensed = nx.condensation(graph)
    members: dict[int, list[str]] = {number: [] for number in nx.topological_sort(condensed)}
    for name in flow.nodes:
        members[condensed.graph["mapping"][name]].append(name)
    return list(members.values())
