"""The values of inputs: one vector for every step, or a vector for each."""

from __future__ import annotations

import math
from collections.abc import Iterator, KeysView, Sequence, ValuesView
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import limits
from .._common.arrays import Complex, to_numpy
from .._common.errors import FHRRError, InvalidValueError, brief, warn
from .._common.read_only import ReadOnlyArrays
from ..algebra import ambiguity, syntax
from ..algebra.labels import is_column, name_of
from ..algebra.vectors import as_vector, as_vectors, frozen, require_dimensions
from ..algebra.vocabulary import Vocabulary

InputValue: TypeAlias = "ArrayLike | str | Sequence[ArrayLike | str | None] | None"
#: The label of a step that was given as None.
SILENCE = "-"


@dataclass(frozen=True, eq=False)
class Stimulus(ReadOnlyArrays):
    """`vectors` has the shape (cells,) or (steps, cells). `labels` are its words or expressions."""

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
    """One vector, from an array, a label or an expression."""
    vector = _vector(value, what, size, words)
    _warn_of_missing_labels([value], what, words)
    return vector


def stimulus_of(value: object, what: str, size: int, words: Vocabulary | None) -> Stimulus:
    """From an array, a label, an expression, or a sequence of these, in which None is silence."""
    if isinstance(value, Stimulus):
        require_dimensions(value.vectors.shape[-1], size, what)
        return value
    if isinstance(value, KeysView | ValuesView | Iterator):
        value = list(islice(value, limits.STEPS.maximum + 1))
    if is_control(size, words) and (levels := _levels(value)) is not None:
        return _from_array(levels, levels.shape, what, size)
    if (text := name_of(value)) is not None:
        return Stimulus(vector_of(value, what, size, words), (_label(text, words),))
    if isinstance(value, list | tuple) and _are_steps(value, size):
        return _from_steps(value, what, size, words)

    array = to_numpy(value)
    if is_column(array) and array.dtype.kind in "OTU":
        entries = entries_of(value)
        if _are_steps(entries, size):
            return _from_steps(entries, what, size, words)
        array = to_numpy(array.tolist())  # numbers that were held as objects
    if is_column(array) and words is not None and _holds_labels(array, what, size, words):
        return _from_steps(array.ravel().tolist(), what, size, words)
    return _from_array(array if array.ndim else value, array.shape, what, size)


def is_control(size: int, words: Vocabulary | None) -> bool:
    """Whether it is one cell, for which a number cannot be a word's label."""
    return size == 1 and (words is None or words.dimensions != 1)


def entries_of(column: object) -> list[object]:
    """A gap in a data frame or a masked array is NaN: only a None that was written is silence."""
    entries: list[object] = to_numpy(column).ravel().tolist()
    if type(column) in (list, tuple, np.ndarray):
        return entries
    return [np.nan if entry is None else entry for entry in entries]


def _levels(value: object) -> NDArray[Any] | None:
    """A number or truth value for one cell, or a list of one for each step, as vectors."""
    if isinstance(value, list | tuple):
        value = [0 if step is None else step for step in value]
    array = to_numpy(0 if value is None else value)
    if array.dtype.kind not in "biufc" or array.ndim > 1:
        return None
    return array.reshape(-1) if array.size == 1 else array[:, np.newaxis]


def _vector(value: object, what: str, size: int | None, words: Vocabulary | None) -> Complex:
    text = name_of(value)
    if text is not None:
        kind = "expression" if isinstance(value, str) else "label"
        if words is None:
            raise InvalidValueError(
                f"{what} is the {kind} {brief(text)}, but the network has no words. "
                "Give the network a vocabulary, or pass an array."
            )
        try:
            value = words.parse(text) if kind == "expression" else words[text]
        except FHRRError as error:
            raise type(error)(f"{what}: {error}") from None
    elif value is None or (isinstance(value, float) and np.isnan(value)):
        raise InvalidValueError(
            f"{what} is missing: it is {value}. Give a word, or a vector of zeros for silence."
        )
    return as_vector(value, what, size)


def _label(text: str, words: Vocabulary | None) -> str:
    """How a step is shown: a word by its name, without quotes."""
    return text if text in (words or ()) else syntax.unquoted(text) or text


def _are_steps(entries: Sequence[object], size: int) -> bool:
    """Whether a list is of steps. None among as many numbers as dimensions is a missing element."""
    gaps = sum(entry is None for entry in entries)
    is_silence = gaps > 0 and (len(entries) != size or gaps == size)
    return is_silence or any(_is_step(entry) for entry in entries)


def _is_step(entry: object) -> bool:
    """Whether an entry of a list can only be a whole step, and not an element of one vector."""
    return isinstance(entry, str) or math.prod(getattr(entry, "shape", ())) != 1


def _from_steps(
    steps: Sequence[object], what: str, size: int, words: Vocabulary | None
) -> Stimulus:
    limits.STEPS.check(len(steps), what)
    limits.VALUES.check(len(steps) * size, what)
    rows = np.zeros((len(steps), size), complex)
    for k, step in enumerate(steps):
        if step is not None:
            rows[k] = _vector(step, f"{what} in step {k + 1}", size, words)
    _warn_of_missing_labels(steps, what, words)
    texts = (SILENCE if step is None else name_of(step) for step in steps)
    labels = tuple(_label(text, words) for text in texts if text is not None)
    return Stimulus(rows, labels if len(labels) == len(steps) else None)


def _from_array(value: object, shape: tuple[int, ...], what: str, size: int) -> Stimulus:
    if len(shape) == 2:
        if shape[0] == size != shape[1]:
            if shape[1] == 1:
                return Stimulus(as_vector(np.ravel(to_numpy(value)), what, size))
            raise InvalidValueError(
                f"{what} has the shape {shape}, where {size} dimensions are needed. "
                "Transpose it, so that each row is a step."
            )
        limits.STEPS.check(shape[0], what)
    if len(shape) > 2:
        raise InvalidValueError(
            f"{what} has the shape {shape}. Give ({size},), or (steps, {size})."
        )
    return Stimulus(frozen(as_vectors(value, what, size)))


def _holds_labels(column: NDArray[Any], what: str, size: int, words: Vocabulary) -> bool:
    """Integers are a vector where they fit as one, and otherwise labels, if any word is one."""
    if column.dtype.kind not in "iuf" or not any(name.lstrip("-").isdecimal() for name in words):
        return False
    fits = column.shape[-1] == size
    if column.dtype.kind == "f":
        if (
            column.size != size
            and not fits
            and np.all(np.isnan(column) | (column == column.round()))
        ):
            raise InvalidValueError(
                f"{what} has {column.size} floating-point numbers, where a vector has {size}. "
                "If they are labels, give them as integers or text, with none missing."
            )
        return False
    all_words = all(number in words for number in np.unique(column).tolist())
    if fits and all_words:
        warn(
            f"{what} was read as a vector, since it has as many integers as dimensions ({size}). "
            "If they are labels, give them as text; if not, as complex numbers."
        )
    return not fits and (all_words or column.size != size)


def _warn_of_missing_labels(steps: Sequence[object], what: str, words: Vocabulary | None) -> None:
    if words is not None:
        texts = (step for step in steps if isinstance(step, str) and step not in words)
        ambiguity.warn_of_missing_labels(texts, words, what)
