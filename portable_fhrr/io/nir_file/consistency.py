"""Checks that the NIR nodes and edges show the network that the tags describe, unchanged.

Fields that the format does not list are ignored, since NIR and other tools add their own.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._common.errors import FileError, brief
from ...graph.elements import Projection, Selection
from .checksum import checksum
from .layout import Tree, damaged, node_key, resizing
from .parts import Group
from .stored import StoredNetwork

Edge = tuple[str, str]


class _Implied(NamedTuple):
    """A NIR node as the tags imply it: its type, and the array that NIR asks of that type."""

    type: str
    field: str
    value: NDArray[Any]


def stored_edges(graph: Group) -> list[Edge]:
    ends = graph.texts("edges", (*graph.dataset("edges").shape[:1], 2))
    edges = list(zip(ends[::2], ends[1::2], strict=True))
    nodes = graph.group("nodes").members
    for edge in edges:
        for end in edge:
            if end not in nodes:
                raise damaged(f"{_describe(edge)} dangles: there is no node {brief(end)}")
    return edges


def require_consistent(graph: Group, edges: list[Edge], stored: StoredNetwork) -> None:
    """It comes last, since the checksum must match exactly what has been read from the graph."""
    implied_nodes, implied_edges = _implied(stored)
    nodes = graph.group("nodes")
    for key in nodes.members:
        if key not in implied_nodes:
            kind = brief(nodes.group(key, f"Node {brief(key)}").text("type"))
            raise damaged(f"Node {brief(key)}, of type {kind}, is no part of the saved network")
    for edge in sorted(set(edges).symmetric_difference(implied_edges)):
        problem = "is no projection of the saved network" if edge in edges else "is missing"
        raise damaged(f"{_describe(edge)} {problem}")
    if len(edges) != len(implied_edges):
        raise damaged("An edge is listed twice")
    for key, implied in implied_nodes.items():
        try:
            _require_node(nodes.group(key, f"Node {brief(key)}"), implied)
        except FileError:
            # Naming the neighbours takes a search, which is left until there is a fault.
            joined = [brief(end) for edge in edges if key in edge for end in edge if end != key]
            owner = f"Node {brief(key)} (joined to {', '.join(joined[:4])})"
            _require_node(nodes.group(key, owner), implied)
            raise
    _require_type(graph, "NIRGraph")
    saved = graph.group("metadata").text("checksum")
    metadata: Tree = graph.visited["metadata"] | {"format_version": stored.version}
    del metadata["checksum"]
    # Another tool may list the edges in another order.
    if checksum(graph.visited | {"edges": implied_edges, "metadata": metadata}) != saved:
        raise damaged("Its contents were changed after it was saved: the checksum does not match")


def _implied(stored: StoredNetwork) -> tuple[dict[str, _Implied], list[Edge]]:
    nodes: dict[str, _Implied] = {}
    edges: list[Edge] = []
    for name, population in stored.populations.items():
        size = population.size
        nodes[node_key(name)] = (
            _Implied("I", "r", np.broadcast_to(np.float32(1), size))
            if population.afferents
            else _terminal("Input", size)
        )
        for number, projection in enumerate(population.afferents):
            stages = _stages(projection, number, stored)
            nodes |= stages
            path = [node_key(projection.pre), *stages, node_key(name)]
            edges += pairwise(path)
    ends = {node_key(name, "output"): each.tap.population for name, each in stored.outputs.items()}
    used = {p.pre for each in stored.populations.values() for p in each.afferents}
    used.update(ends.values())
    ends |= {node_key(name, "unused"): name for name in stored.populations if name not in used}
    for key, name in ends.items():
        nodes[key] = _terminal("Output", stored.populations[name].size)
        edges.append((node_key(name), key))
    return nodes, list(dict.fromkeys(edges))


def _stages(projection: Projection, number: int, stored: StoredNetwork) -> dict[str, _Implied]:
    size, hertz = stored.populations[projection.post].size, stored.frequency
    if isinstance(projection, Selection):
        return {
            node_key(projection.post, number, stage): _Implied("Linear", "weight", ones)
            for stage, ones in resizing(stored.populations[projection.pre].size, size).items()
        }
    weight, delay = projection.weight, projection.delay
    weight_key, delay_key = (node_key(projection.post, number, k) for k in ("weight", "delay"))
    if weight.ndim:
        return {weight_key: _Implied("Linear", "weight", weight)}
    stages = {}
    if weight != 1:
        stages[weight_key] = _Implied("Scale", "scale", np.broadcast_to(weight, size))
    if delay != 0:
        period = 1000 / hertz
        stages[delay_key] = _Implied("Delay", "delay", np.broadcast_to(delay * period, size))
    return stages


def _terminal(node_type: str, size: int) -> _Implied:
    return _Implied(node_type, "shape", np.array([size], np.int64))


def _require_node(node: Group, implied: _Implied) -> None:
    _require_type(node, implied.type)
    found = node.array(implied.field, implied.value.dtype, implied.value.shape)
    if found is not implied.value and not np.array_equal(found, implied.value):
        raise damaged(f"{node.owner} has other values for {implied.field} than were saved")


def _require_type(group: Group, expected: str) -> None:
    if (found := group.text("type")) != expected:
        raise damaged(f"{group.owner} has the type {brief(found)}, not {brief(expected)}")


def _describe(edge: Edge) -> str:
    return f"The edge from {brief(edge[0])} to {brief(edge[1])}"
