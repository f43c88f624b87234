"""The public clean-up, on words of any kind or on a space."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Complex
from .._common.errors import InvalidValueError
from .space import Space
from .space_cleanup import onto_space
from .sums import Sum
from .vectors import as_vectors, require_dimensions
from .verbs import Call, S, checked_threshold, nearest
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from .verbs import Operand

    Table = Vocabulary | Mapping[Any, ArrayLike] | ArrayLike
    Words = Table | Space


@overload
def cleanup(
    x: S, words: Words, threshold: float | None = None, *, values: Table | None = None
) -> S: ...
@overload
def cleanup(
    x: ArrayLike, words: Words, threshold: float | None = None, *, values: Table | None = None
) -> Complex: ...
def cleanup(
    x: Operand, words: Words, threshold: float | None = None, *, values: Table | None = None
) -> Any:
    """The word most similar to `x`, or silence if none is above the threshold.

    Args:
        x: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        words: A `Vocabulary`, a mapping, or an array of shape (words, dimensions). Given a `Space`,
            the answer is the point of its grid that fits `x` best.
        threshold: A similarity from -1 to 1. By default, the level that a random vector passes once
            in 100, given the dimension and the number of words.
        values: A table with a row for each word, of any dimension. The words are then keys, and the
            answer is the winner's row. Rows belong to keys in order, but a table that gives other
            vectors to the keys' own names is matched by name. If it is a vocabulary or a mapping,
            an output is decoded with it.

    Raises:
        InvalidValueError: The dimensions differ, or `values` has another number of rows.
    """
    if values is not None:
        return _look_up(x, words, threshold, values)
    cleaned: Any
    if isinstance(words, Space):
        call, threshold = (
            Call("cleanup", x, dimensions=words.dimensions),
            checked_threshold(threshold),
        )
        require_dimensions(words.dimensions, call.dimensions, "cleanup: the space")
        cleaned = onto_space(call.result(call.operands()[0]), words, threshold)
    elif isinstance(words, Mapping):
        words = words if isinstance(words, Vocabulary) else Vocabulary(words)
        cleaned = nearest(x, words.vectors, threshold)
    else:
        return nearest(x, words, threshold, plain=True)
    if isinstance(cleaned, Sum):
        cleaned._chosen_from = words
    return cleaned


def _look_up(x: Operand, keys: Any, threshold: float | None, values: Any) -> Any:
    if isinstance(keys, Space) or isinstance(values, Space):
        raise InvalidValueError(
            "cleanup: with values=, neither the keys nor the values can be a Space. "
            "Give a row for each key, such as space.encode(points)."
        )
    keys, values = (
        Vocabulary(each) if isinstance(each, Mapping) and not isinstance(each, Vocabulary) else each
        for each in (keys, values)
    )
    if not isinstance(values, Vocabulary):
        rows = as_vectors(values, "cleanup: the table of values")
    elif isinstance(keys, Vocabulary) and _belong_by_name(keys, values):
        rows = np.array([values[name] for name in keys])
    else:
        rows = values.vectors
    table = keys.vectors if isinstance(keys, Vocabulary) else keys
    found = nearest(x, table, threshold, values=rows)
    if isinstance(found, Sum) and isinstance(values, Vocabulary):
        found._chosen_from = values
    return found


def _belong_by_name(keys: Vocabulary, values: Vocabulary) -> bool:
    """The keys' own words in another order are a table of successors, which goes by position."""
    if not all(name in values for name in keys):
        return False
    return not all(np.array_equal(values[name], key) for name, key in keys.items())
