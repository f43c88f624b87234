"""What a graph's tags and arrays say, as plain data. It takes no neuron type to read that.

Sizes are checked against the limits before any array is read.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..._common import limits, scalars
from ..._common.errors import brief
from ...algebra.labels import is_symbolic
from ...algebra.space import Space
from ...algebra.vocabulary import Vocabulary
from ...graph.elements import PhaseWeights, Projection, Selection, Tap
from ...graph.encoded_inputs import Encoder
from ...graph.network import Output
from ...graph.stimulus import Stimulus
from ...graph.synapse_rules import describe
from ...graph.validation import require_name, require_phasors
from .encoders import stored_encoder
from .layout import ARRAY_TYPES, damaged, node_key, parameter_key
from .parts import Group, Record

Decoder = Vocabulary | Space

#: The parameters that version 1 holds, by kind: a float in the tag, or an array of phasors.
_VERSION_1_FLOATS = {"phase-multiplication": "exponent", "cleanup-words": "threshold"}
_VERSION_1_VECTORS = {"constant": "vector", "state": "initial"}


class StoredPopulation(NamedTuple):
    size: int
    kind: str
    parameters: dict[str, Any]
    group: str | None
    default: Stimulus | None
    afferents: list[Projection]
    #: Where the type was defined. They serve a message, and are never imported.
    package: str | None
    module: str | None
    encoder: Encoder | None


class StoredNetwork(NamedTuple):
    version: int
    dimensions: int
    frequency: float
    steps: int | None
    vocabulary: Vocabulary | None
    populations: dict[str, StoredPopulation]
    outputs: dict[str, Output]


def stored_network(graph: Group, version: int) -> StoredNetwork:
    tag, nodes = graph.tag(), graph.group("nodes")
    populations = _populations(nodes, _names(tag, "populations", "population"), version)
    decoders = [
        _decoder(entry, number, graph.group("metadata", f"Decoder {number}"), version)
        for number, entry in enumerate(tag.records("decoders"))
    ]
    vocabulary = _chosen(tag, "vocabulary", decoders)
    if isinstance(vocabulary, Space):
        raise damaged("The network's vocabulary is a space")
    outputs = {
        name: _output(
            nodes.group(node_key(name, "output"), f"Output {brief(name)}"), populations, decoders
        )
        for name in _names(tag, "outputs", "output")
    }
    dimensions, steps = tag.get("dimensions", int), tag.optional("steps", int)
    hertz = scalars.real_number(tag.get("frequency", float), "frequency (Hz)", *limits.FREQUENCIES)
    return StoredNetwork(version, dimensions, hertz, steps, vocabulary, populations, outputs)


def _names(tag: Record, key: str, kind: str) -> list[str]:
    names = tag.texts(key)
    if not names:
        raise damaged(f"The network has no {kind}")
    for name, count in Counter(names).items():
        require_name(name, kind)
        if count > 1:
            raise damaged(f"The {kind} {brief(name)} is listed {count} times")
    return names


def _populations(nodes: Group, names: list[str], version: int) -> dict[str, StoredPopulation]:
    limits.POPULATIONS.check(len(names), "The network")
    members = {name: nodes.group(node_key(name), f"Node {brief(name)}") for name in names}
    sizes = {name: _size(node) for name, node in members.items()}
    limits.NEURONS.check(sum(sizes.values()), "The network")
    tags = {name: node.tag() for name, node in members.items()}
    afferents = {name: tags[name].records("afferents") for name in names}
    sparse = (sizes[n] for n in names for entry in afferents[n] if not entry.get("dense", bool))
    limits.SYNAPSES.check(sum(sparse), "The network")

    populations = {}
    for name, size in sizes.items():
        tag, arrays = tags[name], members[name].group("metadata")
        populations[name] = StoredPopulation(
            size,
            tag.get("kind", str),
            _version_1_parameters(tag, arrays, size) if version == 1 else _parameters(tag, arrays),
            tag.optional("group", str),
            _default(tag, arrays, size),
            [_projection(each, name, k, nodes, sizes) for k, each in enumerate(afferents[name])],
            tag.optional("package", str),
            tag.optional("module", str),
            stored_encoder(tag, arrays, size, version),
        )
    return populations


def _size(node: Group) -> int:
    kind = node.text("type")
    if kind not in ("Input", "I"):
        raise damaged(f"{node.owner} is of type {brief(kind)}, which stands for no phasor neuron")
    shape = node.array("shape", np.int64, (1,)) if kind == "Input" else node.dataset("r").shape
    if len(shape) != 1 or shape[0] < 1:
        raise damaged(f"{node.owner} has the shape {shape}, not that of one cell or more in a row")
    return int(shape[0])


def _version_1_parameters(tag: Record, arrays: Group, size: int) -> dict[str, Any]:
    kind = tag.get("kind", str)
    if name := _VERSION_1_FLOATS.get(kind):
        return {name: tag.get(name, float)}
    if name := _VERSION_1_VECTORS.get(kind):
        limits.DIMENSIONS.check(size, tag.owner)
        return {name: arrays.array(name, complex, (size,))}
    return {}


def _parameters(tag: Record, arrays: Group) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for name, value in tag.get("parameters", dict).items():
        if isinstance(value, bool | int | float | str):
            parameters[name] = value
            continue
        entry = Record(value, f"The parameter {brief(name)} of {tag.owner}")
        dtype = entry.get("dtype", str)
        if dtype not in ARRAY_TYPES:
            raise damaged(f"{entry.owner} has the type {brief(dtype)}, not one of {ARRAY_TYPES}")
        parameters[name] = arrays.array(parameter_key(name), dtype, tuple(entry.get("shape", list)))
    return parameters


def _projection(
    entry: Record, post: str, number: int, nodes: Group, sizes: dict[str, int]
) -> Projection:
    pre, port = entry.get("pre", str), entry.get("port", str)
    owner = describe(Projection(pre, post, port))
    if pre not in sizes:
        raise damaged(f"{owner} dangles: there is no population {brief(pre)}")
    if (elements := entry.optional("selected", int)) is not None:
        length = (scalars.dimension_count(elements, f"{owner}: its selection"),)
        arrays = nodes.group(node_key(post), owner).group("metadata")
        return Selection(pre, post, port, index=arrays.array(f"index:{number}", np.int64, length))
    if entry.get("dense", bool):
        shape = (sizes[post], sizes[pre])
        node = nodes.group(node_key(post, number, "weight"), owner)
        weight, delay = node.array("weight", float, shape), np.broadcast_to(0.0, shape)
        if entry.get("delayed", bool):
            delay = node.group("metadata").array("delay", float, shape)
        kind = PhaseWeights if entry.optional("phases", bool) else Projection
        return kind(pre, post, port, weight, delay)
    index = None
    if entry.get("permuted", bool):
        arrays = nodes.group(node_key(post), owner).group("metadata")
        index = arrays.array(f"index:{number}", np.int64, (sizes[post],))
    weight, delay = np.array(entry.get("weight", float)), np.array(entry.get("delay", float))
    return Projection(pre, post, port, weight, delay, index)


def _default(tag: Record, arrays: Group, size: int) -> Stimulus | None:
    fields = tag.optional("default", dict)
    if fields is None:
        return None
    default = Record(fields, tag.owner)
    steps = default.optional("steps", int)
    limits.DIMENSIONS.check(size, tag.owner)
    shape = (size,) if steps is None else (scalars.step_count(steps), size)
    labels = None if default.optional("labels", list) is None else tuple(default.texts("labels"))
    return Stimulus(arrays.array("default", complex, shape), labels)


def _output(
    node: Group, populations: dict[str, StoredPopulation], decoders: list[Decoder]
) -> Output:
    tag = node.tag()
    source = tag.get("population", str)
    if source not in populations:
        raise damaged(f"{node.owner} dangles: there is no population {brief(source)}")
    index = None
    if tag.get("permuted", bool):
        index = node.group("metadata").array("index", np.int64, (populations[source].size,))
    return Output(Tap(source, index), _chosen(tag, "decoder", decoders))


def _decoder(entry: Record, number: int, arrays: Group, version: int) -> Decoder:
    kind, size = entry.get("kind", str), scalars.dimension_count(entry.get("dimensions", int))
    if kind == "space":
        axes = scalars.whole_number(entry.get("axes", int), f"{arrays.owner}: axes")
        phases = arrays.array(f"phases:{number}", float, (axes, size))
        return Space.from_phases(phases, arrays.array(f"bounds:{number}", float, (axes, 2)))
    if kind != "vocabulary":
        raise damaged(f"{arrays.owner} is of the unknown kind {brief(kind)}")
    names = entry.texts("words")
    vectors = arrays.array(f"vectors:{number}", complex, (len(names), size))
    require_phasors(vectors, arrays.owner, "words")  # a vocabulary would normalise them
    words = Vocabulary(dict(zip(names, vectors, strict=True)))
    if len(words) != len(names):
        raise damaged(f"{arrays.owner} lists a word twice")
    for name in names if version == 1 else ():
        if not is_symbolic(name):
            raise damaged(f"The word {brief(name)} is a label, which format version 1 cannot hold")
    return words


def _chosen(tag: Record, key: str, decoders: list[Decoder]) -> Decoder | None:
    number = tag.optional(key, int)
    if number is not None and not 0 <= number < len(decoders):
        raise damaged(f"{tag.owner} names {key} {brief(number)}, and {len(decoders)} are stored")
    return None if number is None else decoders[number]
