"""Replaces each type that a backend lacks by the populations that the type decomposes into."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ... import neurons
from ..._common.errors import InvalidValueError, brief
from ..elements import Population, Projection, Selection, Tap
from ..network import Network
from ..signals import Signal
from ..synapse_rules import is_plain
from ..validation import require_complete
from .ordering import in_topological_order

#: A decomposition may use types that have one too. Past this depth it is taken to be circular.
MAX_DEPTH = 16
#: What a type's meaning is made of.
_MEANING = frozenset({"vectors", "compute", "start", "advance", "read", "delayed"})


def decomposed(network: Network, knows: Callable[[neurons.Neuron], bool]) -> Network:
    """An equal network, or the same one if there is nothing to replace.

    Every population keeps its name, and so can still be recorded. A type with no decomposition
    stays as it is.
    """
    for _ in range(MAX_DEPTH):
        unknown = [each for each in network.populations.values() if not knows(each.neuron)]
        drafts = {each.name: draft for each in unknown if (draft := _draft(network, each))}
        if not drafts:
            return network
        network = _spliced(network, drafts)
    kind = next(each.neuron.kind for each in unknown if each.name in drafts)
    raise InvalidValueError(
        f"The decomposition of the type {kind!r} is still not done after {MAX_DEPTH} rounds. "
        "Write it in types that do not lead back to it."
    )


def _draft(network: Network, population: Population) -> Network | None:
    """The decomposition as a network of its own, with an input for each port and one output."""
    neuron, operands = population.neuron, network.operands(population.name)
    # A draft's input carries no weight or delay, so those on a weighted port would be lost.
    weighted = [p for p in operands if p.port in neuron.weighted_ports]
    plain = len(weighted) == len(neuron.weighted_ports) and all(map(is_plain, weighted))
    if not plain or not _has_own_decomposition(type(neuron)):
        return None
    draft = Network(population.size, frequency=network.frequency)
    inputs: dict[str, Any] = {}
    for name, p in _by_input(network, population.name).items():
        source = draft.input(name, dimensions=network.populations[p.pre].size)
        if name == p.port:
            inputs[name] = source
        else:
            inputs.setdefault(p.port, []).append((source, p.weight if p.index is None else p.index))
    result = neuron.decompose(draft, inputs)
    if result is None:
        return None
    fits = isinstance(result, Signal) and result.dimensions == population.size
    if not fits or len(draft.inputs) != len(operands):
        raise InvalidValueError(
            f"{population.name!r}: the decomposition of {neuron.kind!r} gave {brief(result)}. "
            f"It must return a signal of {population.size} dimensions, and add no input."
        )
    tap = result._closed
    if tap.index is not None or tap.population in draft.inputs:
        result = result**1  # the name must belong to cells that hold the vector itself
    draft.output("result", result)
    require_complete(draft)
    return draft


def _by_input(network: Network, name: str) -> dict[str, Projection]:
    """The operands, by the name of the draft's input that stands for each."""
    neuron = network.populations[name].neuron
    several = (*neuron.gathering_ports, *neuron.phase_ports)
    operands = enumerate(network.operands(name))
    return {f"{p.port} {k}" if p.port in several else p.port: p for k, p in operands}


def _has_own_decomposition(neuron_type: type[neurons.Neuron]) -> bool:
    """A subclass that changes its parent's meaning does not inherit the parent's decomposition."""
    for base in neuron_type.__mro__:
        if "decompose" in vars(base):
            return base is not neurons.Neuron
        if _MEANING & vars(base).keys():
            break
    return False


def _spliced(network: Network, drafts: dict[str, Network]) -> Network:
    populations: list[Population] = []
    projections: list[Projection] = []
    taken, clock = set(network.populations), network.clock
    for name, population in network.populations.items():
        if name not in drafts:
            populations.append(population)
            projections += network.afferents(name)
            continue
        draft = drafts[name]
        names = {inner: _unused(f"{name}.{inner}", taken) for inner in draft.populations}
        names[draft.outputs["result"].tap.population] = name
        shared = set(draft.inputs)
        if draft.clock is not None and clock is not None:
            names[draft.clock] = clock
            shared.add(draft.clock)
        elif draft.clock is not None:
            clock = names[draft.clock]
        populations += [
            replace(each, name=names[inner], group=each.group and names[each.group])
            for inner, each in draft.populations.items()
            if inner not in shared
        ]
        # The decomposition itself has applied a gathering port's index, and a control has none.
        applied = (*population.neuron.gathering_ports, *population.neuron.control_ports)
        operands = {
            inner: Tap(p.pre, None if p.port in applied else p.index)
            for inner, p in _by_input(network, name).items()
        }
        for projection in draft.projections:
            source = operands.get(projection.pre) or Tap(names[projection.pre])
            projections.append(_from(source, replace(projection, post=names[projection.post])))
    return network._rewired(in_topological_order(populations, projections), projections)


def _from(source: Tap, projection: Projection) -> Projection:
    """The projection, with the vector of this tap for its presynaptic side."""
    moved, order = replace(projection, pre=source.population), source.index
    if order is None:
        return moved
    if isinstance(moved, Selection):
        return replace(moved, index=moved.picked(order, -1))
    if projection.wiring == "dense":
        columns = np.argsort(order)
        return replace(moved, weight=moved.weight[:, columns], delay=moved.delay[:, columns])
    return replace(moved, index=order if moved.index is None else order[moved.index])


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name
