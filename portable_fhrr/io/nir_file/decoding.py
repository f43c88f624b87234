"""The network that a graph's tags and arrays describe. Sizes are checked before arrays are read."""

from collections import Counter

import numpy as np

from ... import neurons
from ..._common import limits, scalars
from ..._common.arrays import Complex, Ints
from ..._common.errors import FileError, brief
from ...algebra.space import Space
from ...algebra.vocabulary import Vocabulary
from ...graph.elements import Population, Projection, Tap
from ...graph.network import Network, Output
from ...graph.stimulus import Stimulus
from ...graph.synapse_rules import MalformedError, describe
from ...graph.validation import require_well_formed
from ...neurons.parameters import parameters_of
from ...neurons.registry import type_of_kind
from .layout import damaged, node_key
from .parts import Group, Record

#: How far from unit length a network's own phasors can be.
_UNIT_TOLERANCE = 1e-12


def decode(graph: Group) -> Network:
    tag, nodes = graph.tag(), graph.group("nodes")
    names = _names(tag, "populations", "population")
    limits.POPULATIONS.check(len(names), "The network")
    members = {name: nodes.group(node_key(name), f"Node {brief(name)}") for name in names}
    sizes = {name: _size(node) for name, node in members.items()}
    limits.NEURONS.check(sum(sizes.values()), "The network")
    tags = {name: node.tag() for name, node in members.items()}
    afferents = {name: tags[name].records("afferents") for name in names}
    sparse = (sizes[n] for n in names for entry in afferents[n] if not entry.get("dense", bool))
    limits.SYNAPSES.check(sum(sparse), "The network")

    projections = [
        _projection(entry, name, number, nodes, sizes)
        for name in names
        for number, entry in enumerate(afferents[name])
    ]
    populations = [
        Population(
            name,
            _neuron(tags[name], members[name].group("metadata"), sizes[name]),
            sizes[name],
            tags[name].optional("group", str),
        )
        for name in names
    ]
    decoders = [
        _decoder(entry, number, graph.group("metadata"))
        for number, entry in enumerate(tag.records("decoders"))
    ]
    vocabulary = _chosen(tag, "vocabulary", decoders)
    if isinstance(vocabulary, Space):
        raise damaged("The network's vocabulary is a space")
    network = Network(
        tag.get("dimensions", int),
        vocabulary,
        tag.get("frequency", float),
        steps=tag.optional("steps", int),
    )
    network._add(populations, projections)
    for population in populations:
        if isinstance(population.neuron, neurons.Input):
            name = population.name
            network._inputs[name] = _default(tags[name], members[name], population.size)
    for name in _names(tag, "outputs", "output"):
        node = nodes.group(node_key(name, "output"), f"Output {brief(name)}")
        network._outputs[name] = _output(node, sizes, decoders)
    try:
        require_well_formed(network)
    except MalformedError as error:
        raise damaged(str(error)) from None
    return network


def _names(tag: Record, key: str, kind: str) -> list[str]:
    names = tag.texts(key)
    if not names:
        raise damaged(f"The network has no {kind}")
    for name, count in Counter(names).items():
        Network._require_unused(name, kind, {})
        if count > 1:
            raise damaged(f"The {kind} {brief(name)} is listed {count} times")
    return names


def _size(node: Group) -> int:
    kind = node.text("type")
    if kind not in ("Input", "I"):
        raise damaged(f"{node.owner} is of type {brief(kind)}, which stands for no phasor neuron")
    shape = node.array("shape", np.int64, (1,)) if kind == "Input" else node.dataset("r").shape
    if len(shape) != 1 or shape[0] < 1:
        raise damaged(f"{node.owner} has the shape {shape}, not that of one cell or more in a row")
    return int(shape[0])


def _neuron(tag: Record, arrays: Group, size: int) -> neurons.Neuron:
    kind = tag.get("kind", str)
    neuron = type_of_kind(kind)
    if neuron is None:
        raise FileError(
            f"{tag.owner} has neurons of the unknown kind {brief(kind)}. If a later "
            "portable-fhrr wrote the file, upgrade; if not, save the network again."
        )
    if neuron.carries_vector:
        limits.DIMENSIONS.check(size, tag.owner)
    parameters = {
        field.name: _phasors(arrays, field.name, (size,))
        if field.form == "vector"
        else tag.get(field.name, float)
        for field in parameters_of(neuron)
    }
    built: neurons.Neuron = neuron(**parameters)
    return built


def _projection(
    entry: Record, post: str, number: int, nodes: Group, sizes: dict[str, int]
) -> Projection:
    pre, port = entry.get("pre", str), entry.get("port", str)
    owner = describe(Projection(pre, post, port))
    if pre not in sizes:
        raise damaged(f"{owner} dangles: there is no population {brief(pre)}")
    if entry.get("dense", bool):
        shape = (sizes[post], sizes[pre])
        node = nodes.group(node_key(post, number, "weight"), owner)
        weight, delay = node.array("weight", float, shape), np.broadcast_to(0.0, shape)
        if entry.get("delayed", bool):
            delay = node.group("metadata").array("delay", float, shape)
        return Projection(pre, post, port, weight, delay)
    if sizes[pre] != sizes[post]:
        raise damaged(f"{owner} joins {sizes[pre]:,} cells to {sizes[post]:,}, one to one")
    index = None
    if entry.get("permuted", bool):
        arrays = nodes.group(node_key(post), owner).group("metadata")
        index = _permutation(arrays, f"index:{number}", sizes[post])
    weight, delay = np.array(entry.get("weight", float)), np.array(entry.get("delay", float))
    return Projection(pre, post, port, weight, delay, index)


def _default(tag: Record, node: Group, size: int) -> Stimulus | None:
    fields = tag.optional("default", dict)
    if fields is None:
        return None
    default = Record(fields, tag.owner)
    steps = default.optional("steps", int)
    shape = (size,) if steps is None else (scalars.step_count(steps), size)
    labels = None if default.optional("labels", list) is None else tuple(default.texts("labels"))
    if labels is not None and len(labels) != (steps or 1):
        raise damaged(f"{tag.owner} has {len(labels)} labels for {steps or 1} default values")
    return Stimulus(_phasors(node.group("metadata"), "default", shape), labels)


def _output(node: Group, sizes: dict[str, int], decoders: list[Vocabulary | Space]) -> Output:
    tag = node.tag()
    population = tag.get("population", str)
    if population not in sizes:
        raise damaged(f"{node.owner} dangles: there is no population {brief(population)}")
    index = None
    if tag.get("permuted", bool):
        index = _permutation(node.group("metadata"), "index", sizes[population])
    return Output(Tap(population, index), _chosen(tag, "decoder", decoders))


def _decoder(entry: Record, number: int, metadata: Group) -> Vocabulary | Space:
    arrays = Group(metadata.members, f"Decoder {number}")
    kind, size = entry.get("kind", str), scalars.dimension_count(entry.get("dimensions", int))
    if kind == "space":
        axes = scalars.whole_number(entry.get("axes", int), f"Decoder {number}: axes")
        phases = arrays.array(f"phases:{number}", float, (axes, size))
        return Space.from_phases(phases, arrays.array(f"bounds:{number}", float, (axes, 2)))
    if kind != "vocabulary":
        raise damaged(f"Decoder {number} is of the unknown kind {brief(kind)}")
    words = entry.texts("words")
    vectors = _phasors(arrays, f"vectors:{number}", (len(words), size))
    return Vocabulary(dict(zip(words, vectors, strict=True)))


def _chosen(tag: Record, key: str, decoders: list[Vocabulary | Space]) -> Vocabulary | Space | None:
    number = tag.optional(key, int)
    if number is not None and not 0 <= number < len(decoders):
        raise damaged(f"{tag.owner} names {key} {brief(number)}, and {len(decoders)} are stored")
    return None if number is None else decoders[number]


def _phasors(arrays: Group, key: str, shape: tuple[int, ...]) -> Complex:
    vectors: Complex = arrays.array(key, complex, shape)
    with np.errstate(all="ignore"):
        sound = (vectors == 0) | (np.abs(np.abs(vectors) - 1) <= _UNIT_TOLERANCE)
    if not sound.all():
        raise damaged(
            f"{arrays.owner} holds {vectors[~sound][0]} in its {key}, "
            "which is neither a unit phasor nor 0"
        )
    return vectors


def _permutation(arrays: Group, key: str, size: int) -> Ints:
    index: Ints = arrays.array(key, np.int64, (size,))
    if index.min() < 0 or index.max() >= size or np.count_nonzero(np.bincount(index)) != size:
        raise damaged(f"{arrays.owner} has an index that is no permutation of 0 to {size - 1}")
    return index
