"""From the bytes of a file to a network: what the file is, and whether all of it agrees."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from ..._common.errors import FileError, brief
from ...graph.network import Network
from ...graph.synapse_rules import MalformedError
from ...neurons import ORIGINAL_TYPES
from . import hdf5
from .consistency import Edge, require_consistent, stored_edges
from .from_nir import from_nir
from .layout import LAYERS_FORMAT, NETWORK_FORMAT, STOCK_FORMAT, TIME_UNIT, VERSION, Tree, damaged
from .parts import Group
from .stored import StoredNetwork, stored_network

_ONLY_OURS = "Only files that pf.save or `portable-fhrr export` wrote can be loaded."


def read(file: BinaryIO) -> Network:
    with _parsed(file) as (graph, edges, stored):
        network = from_nir(stored)  # first, since a broken rule says more than a wrong checksum
        require_consistent(graph, edges, stored)
    return network


def checked_contents(file: BinaryIO) -> Tree:
    """All that `read` uses of the graph, for a process that may lack the file's neuron types."""
    with _parsed(file) as (graph, edges, stored):
        built_in = {neuron_type.kind for neuron_type in ORIGINAL_TYPES}
        if all(population.kind in built_in for population in stored.populations.values()):
            from_nir(stored)
        require_consistent(graph, edges, stored)
    return graph.visited | {"edges": edges}


@contextmanager
def _parsed(file: BinaryIO) -> Iterator[tuple[Group, list[Edge], StoredNetwork]]:
    with hdf5.contents(file) as tree:
        if not isinstance(tree.get("node"), dict):
            raise FileError(f"It is an HDF5 file that holds no NIR graph. {_ONLY_OURS}")
        graph = Group(tree["node"], "The graph")
        version = _format_version(graph)
        try:
            yield graph, stored_edges(graph), stored_network(graph, version)
        except MalformedError as error:
            raise damaged(str(error)) from None


def _format_version(graph: Group) -> int:
    has_metadata = isinstance(graph.members.get("metadata"), dict)
    header = graph.group("metadata", "The graph's metadata") if has_metadata else Group({}, "")
    found = header.text("format") if "format" in header.members else None
    if found == STOCK_FORMAT:
        raise FileError(
            "It is a stock circuit, which is for other NIR tools, and the network cannot be "
            "recovered from it. Export the model without --stock or --format."
        )
    if found == LAYERS_FORMAT:
        raise FileError(
            "It is in the format layers, which is for other NIR tools to run. Export the model "
            "without --format, and run that on a backend such as snntorch."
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
    return version


def _stranger(graph: Group) -> str:
    """The node that best shows what a foreign graph is made of."""
    if "nodes" not in graph.members:
        return f"it is a single node of type {brief(graph.text('type'))}"
    nodes = graph.group("nodes")
    types = {key: nodes.group(key, f"Node {brief(key)}").text("type") for key in nodes.members}
    if not types:
        return "its graph is empty"
    plain = {"Input": 2, "Output": 3, "Linear": 1, "Affine": 1, "Scale": 1, "Delay": 1}
    key = min(types, key=lambda key: plain.get(types[key], 0))
    return f"node {brief(key)} is of type {brief(types[key])}"
