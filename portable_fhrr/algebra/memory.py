"""The public clean-up, on words of any kind or on a space."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from .._common.arrays import Complex
from .space import Space
from .space_cleanup import onto_space
from .sums import Sum
from .vectors import require_dimensions
from .verbs import Call, S, checked_threshold, nearest
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from .verbs import Operand

    Words = Vocabulary | Space | Mapping[Any, ArrayLike] | ArrayLike


@overload
def cleanup(x: S, words: Words, threshold: float | None = None) -> S: ...
@overload
def cleanup(x: ArrayLike, words: Words, threshold: float | None = None) -> Complex: ...
def cleanup(x: Operand, words: Words, threshold: float | None = None) -> Any:
    """The word most similar to `x`, or silence if none is above the threshold.

    The default threshold is the level that a random vector passes once in 100.
    Given a `Space` for `words`, the answer is the point of the space that fits `x` best.
    """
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
