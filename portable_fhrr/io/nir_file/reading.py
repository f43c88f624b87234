"""From the bytes of a file to a network: what the file is, and whether all of it agrees."""

from typing import BinaryIO

import numpy as np

from ..._common.errors import FileError, brief
from ...graph.network import Network
from . import hdf5
from .decoding import decode
from .encoding import encode, leaves
from .layout import NETWORK_FORMAT, STOCK_FORMAT, TIME_UNIT, VERSION, Tree, damaged
from .parts import Group

Edge = tuple[str, str]

_ONLY_OURS = "Only files that pf.save or `portable-fhrr export` wrote can be loaded."


def read(file: BinaryIO) -> Network:
    with hdf5.contents(file) as tree:
        if not isinstance(tree.get("node"), dict):
            raise FileError(f"It is an HDF5 file that holds no NIR graph. {_ONLY_OURS}")
        graph = Group(tree["node"], "The graph")
        _require_our_format(graph)
        edges = _edges(graph)
        network = decode(graph)
        _require_agreement(graph, edges, encode(network))
    return network


def _require_our_format(graph: Group) -> None:
    metadata = graph.members.get("metadata")
    header = Group(metadata if isinstance(metadata, dict) else {}, "The graph's metadata")
    found = header.text("format") if "format" in header.members else None
    if found == STOCK_FORMAT:
        raise FileError(
            "It is a stock circuit, written by `export --stock` for other NIR tools, and the "
            "network cannot be recovered from it. Export the model without --stock."
        )
    if found != NETWORK_FORMAT:
        raise FileError(
            f"It is NIR from another program, or its metadata was removed: {_stranger(graph)}, "
            f"and nothing says which phasor neuron that stands for. {_ONLY_OURS}"
        )
    version = int(header.array("format_version", np.int64, ()))
    if version > VERSION:
        raise FileError(
            f"It has format version {version}, and this portable-fhrr reads up to version "
            f"{VERSION}. Upgrade portable-fhrr."
        )
    if version < 1:
        raise damaged(f"Its format version is {version}, and the first is 1")
    if (unit := header.text("time_unit")) != TIME_UNIT:
        raise damaged(f"Its time unit is {brief(unit)}, not {TIME_UNIT!r}")


def _stranger(graph: Group) -> str:
    """The node that best shows what a foreign graph is made of."""
    if "nodes" not in graph.members:
        return f"it is a single node of type {brief(graph.text('type'))}"
    nodes = graph.group("nodes")
    types = {key: _node(nodes, key).text("type") for key in nodes.members}
    if not types:
        return "its graph is empty"
    plain = {"Input": 2, "Output": 3, "Linear": 1, "Affine": 1, "Scale": 1, "Delay": 1}
    key = min(types, key=lambda key: plain.get(types[key], 0))
    return f"node {brief(key)} is of type {brief(types[key])}"


def _node(nodes: Group, key: str) -> Group:
    return nodes.group(key, f"Node {brief(key)}")


def _edges(graph: Group) -> list[Edge]:
    ends = graph.texts("edges", (*graph.dataset("edges").shape[:1], 2))
    edges = list(zip(ends[::2], ends[1::2], strict=True))
    nodes = graph.group("nodes").members
    for edge in edges:
        for end in edge:
            if end not in nodes:
                raise damaged(f"{_edge(edge)} dangles: there is no node {brief(end)}")
    return edges


def _edge(edge: Edge) -> str:
    return f"The edge from {brief(edge[0])} to {brief(edge[1])}"


def _require_agreement(graph: Group, edges: list[Edge], due: Tree) -> None:
    """The file must be what saving its network gives, so that no change to it goes unnoticed.

    Fields that we do not write are ignored, since NIR and other tools add their own.
    """
    nodes = graph.group("nodes")
    for key in nodes.members:
        if key not in due["nodes"]:
            kind = brief(_node(nodes, key).text("type"))
            raise damaged(f"Node {brief(key)}, of type {kind}, is no part of the saved network")
    for edge in sorted(set(edges).symmetric_difference(due["edges"])):
        problem = "is no projection of the saved network" if edge in edges else "is missing"
        raise damaged(f"{_edge(edge)} {problem}")
    if len(edges) != len(due["edges"]):
        raise damaged("An edge is listed twice")
    for key, node in due["nodes"].items():
        try:
            _require_equal(_node(nodes, key), node)
        except FileError:
            # Naming the neighbours takes a search, which is left until there is a fault.
            joined = [brief(end) for edge in edges if key in edge for end in edge if end != key]
            owner = f"Node {brief(key)} (joined to {', '.join(joined[:4])})"
            _require_equal(nodes.group(key, owner), node)
            raise
    checksum = due["metadata"].pop("checksum")
    _require_equal(graph, {"type": due["type"], "metadata": due["metadata"]})
    if graph.group("metadata").text("checksum") != checksum:
        raise damaged("Its contents were changed after it was saved: the checksum does not match")


def _require_equal(group: Group, due: Tree) -> None:
    for (*parents, key), value in leaves(due):
        holder = group.group(*parents) if parents else group
        if isinstance(value, str):
            if (text := holder.text(key)) != value:
                raise damaged(f"{group.owner} has the {key} {brief(text)}, not {brief(value)}")
        else:
            array = np.asarray(value)
            found = holder.array(key, array.dtype, array.shape)
            if found is not array and not np.array_equal(found, array):
                raise damaged(f"{group.owner} has other values for {key} than were saved")
