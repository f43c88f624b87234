"""The values of inputs: one vector for every step, or a vector for each."""

from __future__ import annotations

import copy
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from . import limits
from .arrays import Complex
from .errors import FHRRError, InvalidValueError, brief, unknown_name
from .vectors import as_vector, as_vectors, frozen
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from .network import Network


@dataclass(frozen=True, eq=False)
class Stimulus:
    """`vectors` has the shape (cells,) or (steps, cells). `labels` are its expressions, if any."""

    vectors: Complex
    labels: tuple[str, ...] | None = None

    @property
    def steps(self) -> int | None:
        return len(self.vectors) if self.vectors.ndim == 2 else None

    def over(self, steps: int) -> Complex:
        return np.broadcast_to(self.vectors, (steps, self.vectors.shape[-1]))

    def label(self, step: int) -> str | None:
        return self.labels[step if self.steps else 0] if self.labels else None


def vector_of(value: object, what: str, size: int | None, words: Vocabulary | None) -> Complex:
    """One vector, from an array or an expression."""
    if isinstance(value, str):
        if words is None:
            raise InvalidValueError(
                f"{what} is the expression {brief(value)}, but the network has no words. "
                "Give the network a vocabulary, or pass an array."
            )
        try:
            value = words.parse(value)
        except FHRRError as error:
            raise type(error)(f"{what}: {error}") from None
    return as_vector(value, what, size)


def stimulus_of(value: object, what: str, size: int, words: Vocabulary | None) -> Stimulus:
    """From an array, an expression, or a sequence of either."""
    if isinstance(value, Stimulus):
        return value
    if isinstance(value, str):
        return Stimulus(vector_of(value, what, size, words), (value,))
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return stimulus_of(value.tolist(), what, size, words)
    if isinstance(value, KeysView | ValuesView | Iterator):
        return stimulus_of(list(islice(value, limits.STEPS.most + 1)), what, size, words)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        if len(value) == size != value.shape[1]:
            raise InvalidValueError(
                f"{what} has the shape {value.shape}, where {size} dimensions are needed. "
                "Transpose it, so that each row is a step."
            )
        limits.STEPS.check(len(value), what)
    if isinstance(value, list | tuple) and any(isinstance(v, str | np.ndarray) for v in value):
        limits.STEPS.check(len(value), what)
        limits.VALUES.check(len(value) * size, what)
        rows = [vector_of(v, f"{what} in step {k}", size, words) for k, v in enumerate(value, 1)]
        labels = tuple(value) if all(isinstance(v, str) for v in value) else None
        return Stimulus(frozen(np.array(rows)), labels)
    vectors = as_vectors(value, what, size)
    if vectors.ndim > 2:
        raise InvalidValueError(
            f"{what} has the shape {vectors.shape}. Give ({size},), or (steps, {size})."
        )
    return Stimulus(frozen(vectors))


def stimuli_of(network: Network, inputs: Mapping[str, object]) -> dict[str, Stimulus]:
    if not isinstance(inputs, Mapping):
        raise InvalidValueError(f"inputs is {brief(inputs)}. Give a mapping of names to values.")
    for name in inputs:
        if name not in network.inputs:
            raise unknown_name("input", name, network.inputs)
    words, populations = network.vocabulary, network.populations
    return {
        name: stimulus_of(value, f"Input {name!r}", populations[name].size, words)
        for name, value in inputs.items()
    }


def with_defaults(network: Network, stimuli: Mapping[str, Stimulus], steps: int | None) -> Network:
    """A view of the network, to be saved, in which these are the stored inputs and length."""
    view = copy.copy(network)
    view._inputs = {**network.inputs, **stimuli}
    view.steps = network.steps if steps is None else limits.step_count(steps)
    return view


def resolve(
    network: Network, inputs: Mapping[str, object] | None, steps: int | None
) -> tuple[dict[str, Stimulus], int]:
    """The value of every input, given or stored, and the number of steps that they agree on."""
    given = stimuli_of(network, {} if inputs is None else inputs)
    stimuli = {}
    for name, default in network.inputs.items():
        stimulus = given.get(name, default)
        if stimulus is None:
            raise InvalidValueError(
                f"Input {name!r} has no value and no default. Give it one: "
                f"inputs={{{name!r}: ...}} in Python, or --input {name}=... on the command line."
            )
        stimuli[name] = stimulus

    count, witness = (None, "") if steps is None else (limits.step_count(steps), "steps is")
    for name in sorted(stimuli, key=lambda name: name not in given):
        length = stimuli[name].steps
        culprit = f"input {name!r}" if name in given else f"the stored default of input {name!r}"
        if length and count is None:
            count, witness = length, f"{culprit} has"
        elif length and length != count:
            raise InvalidValueError(
                f"The step counts differ: {culprit} has {length} steps, but {witness} {count}. "
                f"Give {name!r} {count} values, or a single one that serves every step."
            )
    return stimuli, limits.step_count(count or network.steps or 1)
