"""A network as a NIR graph. Each network has exactly one such form."""

import dataclasses

import numpy as np

from ..._common import plugins
from ..._common.arrays import Ints
from ...algebra.labels import is_symbolic
from ...algebra.space import Space
from ...algebra.vocabulary import Vocabulary
from ...graph.elements import PhaseWeights, Population, Projection, Selection
from ...graph.network import Network
from ...neurons import ORIGINAL_TYPES, Neuron
from ...neurons.parameters import parameters_of
from .checksum import canonical_json, checksum
from .encoders import encoder_parts
from .layout import NETWORK_FORMAT, TAG, Tree, header, node_key, parameter_key, resizing


def to_nir(network: Network) -> Tree:
    parts = _Graph(network)
    vocabulary = parts.decoder(network.vocabulary)
    for population in network.populations.values():
        parts.population(population)
    for name, output in network.outputs.items():
        source = output.tap.population
        tag: Tree = {"population": source, "decoder": parts.decoder(output.decode)}
        arrays = _indexed(tag, "index", output.tap.index)
        parts.output(node_key(name, "output"), source, {TAG: canonical_json(tag), **arrays})
    used = {pre for pre, _ in parts.edges}
    for name in network.populations:
        if node_key(name) not in used:  # NIR would invent an Output of its own for a loose end
            parts.output(node_key(name, "unused"), name, {})
    tag = {
        "dimensions": network.dimensions,
        "frequency": network.frequency,
        "steps": network.steps,
        "populations": list(network.populations),
        "outputs": list(network.outputs),
        "decoders": parts.decoders,
        "vocabulary": vocabulary,
    }
    metadata = header(NETWORK_FORMAT, parts.version)
    graph: Tree = {
        "type": "NIRGraph",
        "nodes": parts.nodes,
        "edges": list(parts.edges),
        "metadata": {**metadata, TAG: canonical_json(tag), **parts.decoder_arrays},
    }
    graph["metadata"]["checksum"] = checksum(graph)
    return graph


def _version(network: Network) -> int:
    """The oldest that can hold it. Version 1 has neither labels nor other than the first types."""
    decoders = [network.vocabulary, *(output.decode for output in network.outputs.values())]
    vocabularies = {id(each): each for each in decoders if isinstance(each, Vocabulary)}
    symbolic = all(is_symbolic(name) for words in vocabularies.values() for name in words)
    types = {type(population.neuron) for population in network.populations.values()}
    return 1 if symbolic and types <= ORIGINAL_TYPES else 2


class _Graph:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.version = 2 if network.encoders else _version(network)
        self.nodes: Tree = {}
        # An ordered set: NIR allows no edge twice, and one signal may feed both ports of a cell.
        self.edges: dict[tuple[str, str], None] = {}
        self.decoders: list[Tree] = []
        self.decoder_arrays: Tree = {}
        self._number_by_identity: dict[int, int] = {}
        self._number_by_content: dict[str, int] = {}

    def population(self, population: Population) -> None:
        name, neuron = population.name, population.neuron
        tag, arrays = _neuron(neuron, self.version)
        tag["group"] = population.group
        if default := self.network.inputs.get(name):
            tag["default"] = {"steps": default.steps, "labels": default.labels}
            arrays["default"] = default.vectors
        if (encoder := self.network.encoders.get(name)) is not None:
            tag["encoder"], encoder_arrays = encoder_parts(encoder)
            arrays |= encoder_arrays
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
        self.nodes[node_key(name)] = node | {"metadata": {TAG: canonical_json(tag), **arrays}}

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
            content = checksum({TAG: canonical_json(tag), **arrays})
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
        if isinstance(projection, PhaseWeights):
            tag["phases"] = True
        if isinstance(projection, Selection):
            tag["selected"] = len(projection.index)
            arrays[f"index:{number}"] = projection.index
            weights = resizing(self.network.populations[projection.pre].size, size)
            stages = {stage: {"type": "Linear", "weight": w} for stage, w in weights.items()}
        elif weight.ndim:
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


def _neuron(neuron: Neuron, version: int) -> tuple[Tree, Tree]:
    """Its fields in the population's tag, and its arrays."""
    neuron_type, kind = type(neuron), neuron.kind
    derived = {field.name for field in dataclasses.fields(neuron) if not field.init}
    values = {
        parameter.name: parameter.checked(getattr(neuron, parameter.name), kind)
        for parameter in parameters_of(neuron_type)
        if parameter.name not in derived
    }
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    if version == 1:
        return {"kind": kind} | {n: v for n, v in values.items() if n not in arrays}, arrays
    entries = {name: {"dtype": a.dtype.name, "shape": a.shape} for name, a in arrays.items()}
    tag: Tree = {"kind": kind, "parameters": values | entries}
    if not neuron_type.__module__.startswith("portable_fhrr.neurons."):
        tag |= {"module": neuron_type.__module__, "package": plugins.package_of("neuron", kind)}
    return tag, {parameter_key(name): array for name, array in arrays.items()}


def _indexed(tag: Tree, key: str, index: Ints | None) -> Tree:
    """Notes in the tag whether there is a permutation, and gives the array to store for it."""
    tag["permuted"] = index is not None
    return {} if index is None else {key: index}


def _shape(size: int) -> Ints:
    return np.array([size], np.int64)
