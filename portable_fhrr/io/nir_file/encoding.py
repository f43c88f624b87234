"""A network as a NIR graph. Each network has exactly one such form."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._common.arrays import Ints
from ...algebra.labels import is_symbolic
from ...algebra.space import Space
from ...algebra.vocabulary import Vocabulary
from ...graph.elements import Population, Projection
from ...graph.network import Network
from .layout import NETWORK_FORMAT, TAG, Tree, header, node_key


def encode(network: Network) -> Tree:
    encoder = _Encoder(network)
    vocabulary = encoder.decoder(network.vocabulary)
    for population in network.populations.values():
        encoder.population(population)
    for name, output in network.outputs.items():
        source = output.tap.population
        tag: Tree = {"population": source, "decoder": encoder.decoder(output.decode)}
        arrays = _indexed(tag, "index", output.tap.index)
        encoder.output(node_key(name, "output"), source, {TAG: _json(tag), **arrays})
    heard = {pre for pre, _ in encoder.edges}
    for name in network.populations:
        if node_key(name) not in heard:  # NIR would invent an Output of its own for a loose end
            encoder.output(node_key(name, "unused"), name, {})
    tag = {
        "dimensions": network.dimensions,
        "frequency": network.frequency,
        "steps": network.steps,
        "populations": list(network.populations),
        "outputs": list(network.outputs),
        "decoders": encoder.decoders,
        "vocabulary": vocabulary,
    }
    metadata = header(NETWORK_FORMAT, _version(encoder.decoders))
    graph: Tree = {
        "type": "NIRGraph",
        "nodes": encoder.nodes,
        "edges": list(encoder.edges),
        "metadata": {**metadata, TAG: _json(tag), **encoder.decoder_arrays},
    }
    graph["metadata"]["checksum"] = _checksum(graph)
    return graph


def _version(decoders: list[Tree]) -> int:
    """Readers of version 1 take only identifiers and expressions for the names of words."""
    names = (name for decoder in decoders for name in decoder.get("words", ()))
    return 1 if all(map(is_symbolic, names)) else 2


class _Encoder:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.nodes: Tree = {}
        # An ordered set: NIR allows no edge twice, and one signal may feed both ports of a cell.
        self.edges: dict[tuple[str, str], None] = {}
        self.decoders: list[Tree] = []
        self.decoder_arrays: Tree = {}
        self._number_by_identity: dict[int, int] = {}
        self._number_by_content: dict[str, int] = {}

    def population(self, population: Population) -> None:
        name, neuron = population.name, population.neuron
        tag: Tree = {"kind": neuron.kind, "group": population.group}
        arrays: Tree = {}
        for field in dataclasses.fields(neuron):
            value = getattr(neuron, field.name)
            (arrays if isinstance(value, np.ndarray) else tag)[field.name] = value
        if default := self.network.inputs.get(name):
            tag["default"] = {"steps": default.steps, "labels": default.labels}
            arrays["default"] = default.vectors
        tag["afferents"] = [
            self._projection(projection, number, arrays)
            for number, projection in enumerate(self.network.afferents(name))
        ]
        # NIR has no primitive for a phasor cell, so an integrator holds its place.
        node: Tree = (
            {"type": "I", "r": np.broadcast_to(np.float32(1), population.size)}
            if neuron.ports
            else {"type": "Input", "shape": _shape(population.size)}
        )
        self.nodes[node_key(name)] = node | {"metadata": {TAG: _json(tag), **arrays}}

    def output(self, key: str, population: str, metadata: Tree) -> None:
        size = self.network.populations[population].size
        self.nodes[key] = {"type": "Output", "shape": _shape(size), "metadata": metadata}
        self.edges[node_key(population), key] = None

    def decoder(self, decoder: Vocabulary | Space | None) -> int | None:
        """Its number in the graph's table, where equal decoders are stored once."""
        if decoder is None:
            return None
        if id(decoder) not in self._number_by_identity:
            tag: Tree
            if isinstance(decoder, Space):
                tag = {"kind": "space", "axes": decoder.axes}
                arrays: Tree = {"phases": decoder.phases, "bounds": decoder.bounds}
            else:
                tag = {"kind": "vocabulary", "words": list(decoder)}
                arrays = {"vectors": decoder.vectors}
            tag["dimensions"] = decoder.dimensions
            content = _checksum({TAG: _json(tag), **arrays})
            number = self._number_by_content.setdefault(content, len(self.decoders))
            if number == len(self.decoders):
                self.decoders.append(tag)
                self.decoder_arrays |= {f"{key}:{number}": array for key, array in arrays.items()}
            self._number_by_identity[id(decoder)] = number
        return self._number_by_identity[id(decoder)]

    def _projection(self, projection: Projection, number: int, arrays: Tree) -> Tree:
        """Adds its nodes and edges, and gives its entry in the tag of `post`."""
        post, weight, delay = projection.post, projection.weight, projection.delay
        size = self.network.populations[post].size
        tag: Tree = {"pre": projection.pre, "port": projection.port, "dense": bool(weight.ndim)}
        stages: Tree = {}
        if weight.ndim:
            tag["delayed"] = bool(delay.any())
            metadata = {"delay": delay} if tag["delayed"] else {}
            stages["weight"] = {"type": "Linear", "weight": weight, "metadata": metadata}
        else:
            tag |= {"weight": float(weight), "delay": float(delay)}
            arrays |= _indexed(tag, f"index:{number}", projection.index)
            if weight != 1:
                stages["weight"] = {"type": "Scale", "scale": np.broadcast_to(weight, size)}
            if delay != 0:
                duration = delay * self.network.period
                stages["delay"] = {"type": "Delay", "delay": np.broadcast_to(duration, size)}
        previous = node_key(projection.pre)
        for stage, node in stages.items():
            key = node_key(post, number, stage)
            self.nodes[key] = node
            self.edges[previous, key] = None
            previous = key
        self.edges[previous, node_key(post)] = None
        return tag


def _indexed(tag: Tree, key: str, index: Ints | None) -> Tree:
    """Notes in the tag whether there is a permutation, and gives the array to store for it."""
    tag["permuted"] = index is not None
    return {} if index is None else {key: index}


def _shape(size: int) -> Ints:
    return np.array([size], np.int64)


def _json(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def leaves(tree: Tree, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each text, number and array with its path, in the order of the keys."""
    for key in sorted(tree):
        if isinstance(tree[key], dict):
            yield from leaves(tree[key], (*path, key))
        else:
            yield (*path, key), tree[key]


def _checksum(tree: Tree) -> str:
    digest = hashlib.sha256()
    for path, value in leaves(tree):
        if isinstance(value, np.ndarray):
            digest.update(_json([path, value.shape]).encode())
            digest.update(np.ascontiguousarray(value, value.dtype.newbyteorder("<")).data)
        else:
            digest.update(_json([path, value]).encode())
    return digest.hexdigest()
