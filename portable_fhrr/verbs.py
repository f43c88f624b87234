"""The public verbs. On arrays each computes; on signals it adds neurons with the same meaning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, ValuesView
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import algebra, limits
from .arrays import Complex, Floats
from .errors import InvalidValueError, warn
from .signals import Signal
from .space import Space
from .sums import Operations, Sum
from .threshold import chance_level
from .vectors import (
    as_array_of_vectors,
    as_matrix,
    as_permutation,
    as_vectors,
    as_weights,
    flattened,
    is_column,
    require_dimensions,
    warn_of_column,
)
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    Operand = Signal | ArrayLike
    Shift = int | Sequence[int] | ArrayLike
    Words = Vocabulary | Space | Mapping[str, ArrayLike] | ArrayLike


class _Call:
    """The checked operands of one call. Nothing is added to a network until they are asked for."""

    def __init__(self, verb: str, *values: object, dimensions: int | None = None) -> None:
        """`dimensions` are those of the verb's other arguments, by which a column is known."""
        self._lead = next((value for value in values if isinstance(value, Sum)), None)
        check = as_vectors if self._lead is None else self._lead._check
        self._operands: list[Any] = [
            check(value, f"{verb}: operand {number}") for number, value in enumerate(values, 1)
        ]
        self.operations: Operations[Any] = algebra
        if self._lead is None:
            self._operands = _aligned(verb, self._operands, dimensions)
            self.dimensions: int = self._operands[0].shape[-1]
        else:
            self.operations, self.dimensions = self._lead._operations, self._lead.dimensions

    def operands(self) -> list[Any]:
        if self._lead is None:
            return self._operands
        return [self._lead._lift(operand)._closed for operand in self._operands]

    def result(self, value: Any) -> Any:
        return value if self._lead is None else self._lead._of(value)


def _aligned(verb: str, arrays: list[Complex], dimensions: int | None = None) -> list[Complex]:
    """Arrays that broadcast together. A column as long as the other vectors is one of them."""
    length = dimensions or max(array.shape[-1] for array in arrays)
    arrays = [flattened(a) if is_column(a) and len(a) == length else a for a in arrays]
    shape = arrays[0].shape
    for number, array in enumerate(arrays[1:], 2):
        require_dimensions(array.shape[-1], shape[-1], f"{verb}: operand {number}")
        try:
            shape = np.broadcast_shapes(shape, array.shape)
        except ValueError:
            raise InvalidValueError(
                f"{verb}: operand {number} has the shape {array.shape}, which does not fit "
                f"{shape}. Give single vectors, or sequences of one length."
            ) from None
    return arrays


def _row_length(table: object) -> int | None:
    if isinstance(table, Vocabulary | Space):
        return table.dimensions
    shape = getattr(table, "shape", None)
    return shape[-1] if isinstance(shape, tuple) and shape else None


def _is_collection_of_vectors(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, Sum) or np.iterable(item) for item in value[:1])
    return isinstance(value, Iterator | ValuesView | Mapping)


@overload
def bind(a: Signal, b: Operand) -> Signal: ...
@overload
def bind(a: ArrayLike, b: Signal) -> Signal: ...
@overload
def bind(a: ArrayLike, b: ArrayLike) -> Complex: ...
def bind(a: Operand, b: Operand) -> Any:
    """Add the phases: `a * b`. An element is silent if either is."""
    call = _Call("bind", a, b)
    return call.result(call.operations.bind(*call.operands()))


@overload
def unbind(a: Signal, b: Operand) -> Signal: ...
@overload
def unbind(a: ArrayLike, b: Signal) -> Signal: ...
@overload
def unbind(a: ArrayLike, b: ArrayLike) -> Complex: ...
def unbind(a: Operand, b: Operand) -> Any:
    """Subtract the phases: `a * conj(b)`. An element is silent if either is."""
    call = _Call("unbind", a, b)
    return call.result(call.operations.unbind(*call.operands()))


@overload
def invert(a: Signal) -> Signal: ...
@overload
def invert(a: ArrayLike) -> Complex: ...
def invert(a: Operand) -> Any:
    """Negate the phases: `conj(a)`."""
    call = _Call("invert", a)
    return call.result(call.operations.invert(*call.operands()))


@overload
def power(a: Signal, alpha: float) -> Signal: ...
@overload
def power(a: ArrayLike, alpha: float) -> Complex: ...
def power(a: Operand, alpha: float) -> Any:
    """Multiply each phase, read in (-pi, pi], by `alpha`."""
    call, exponent = _Call("power", a), limits.exponent(alpha)
    return call.result(call.operations.power(call.operands()[0], exponent))


@overload
def bundle(first: Signal, /, *xs: Operand, weights: ArrayLike | None = None) -> Signal: ...
@overload
def bundle(*xs: ArrayLike, weights: ArrayLike | None = None) -> Complex: ...
@overload
def bundle(*xs: Operand, weights: ArrayLike | None = None) -> Signal | Complex: ...
def bundle(*xs: Operand, weights: ArrayLike | None = None) -> Any:
    """The phase of the weighted sum, silent where it cancels. Silent elements drop out."""
    if not xs:
        raise InvalidValueError("bundle: there is nothing to bundle. Give one vector or more.")
    if len(xs) == 1 and _is_collection_of_vectors(xs[0]):
        raise InvalidValueError(
            "bundle: its one operand is a collection of vectors. To bundle them, write "
            "bundle(*vectors)."
        )
    call = _Call("bundle", *xs)
    factors = [1.0] * len(xs) if weights is None else as_weights(weights, len(xs))
    if len(xs) == 1 and not isinstance(xs[0], Sum):
        (only,) = call.operands()
        if only.size > call.dimensions:
            warn(
                f"bundle: its one operand, of shape {only.shape}, was read as a sequence, so its "
                "rows were not added. To bundle them, write bundle(*vectors)."
            )
    for x in xs:
        if isinstance(x, Sum) and len(x._terms) == 1 and abs(x._terms[0][0]) not in (0, 1):
            warn("bundle: a number times an operand does not weight it here. Use weights=[...].")
    return call.result(call.operations.bundle(call.operands(), factors))


@overload
def permute(a: Signal, shift: Shift = 1) -> Signal: ...
@overload
def permute(a: ArrayLike, shift: Shift = 1) -> Complex: ...
def permute(a: Operand, shift: Shift = 1) -> Any:
    """`out[k] = a[k + shift]`, around the end; for an index array, `out[k] = a[shift[k]]`."""
    call = _Call("permute", a)
    if not isinstance(a, Sum):
        warn_of_column(call.operands()[0], "permute: the operand")
    index = as_permutation(shift, call.dimensions)
    return call.result(call.operations.permute(call.operands()[0], index))


@overload
def transform(x: Signal, matrix: ArrayLike) -> Signal: ...
@overload
def transform(x: ArrayLike, matrix: ArrayLike) -> Complex: ...
def transform(x: Operand, matrix: ArrayLike) -> Any:
    """The phase of `matrix @ x`, silent where a row cancels. It may change the dimension."""
    call = _Call("transform", x, dimensions=_row_length(matrix))
    gains = as_matrix(matrix, call.dimensions)
    return call.result(call.operations.transform(call.operands()[0], gains))


@overload
def cleanup(x: Signal, words: Words, threshold: float | None = None) -> Signal: ...
@overload
def cleanup(x: ArrayLike, words: Words, threshold: float | None = None) -> Complex: ...
def cleanup(x: Operand, words: Words, threshold: float | None = None) -> Any:
    """The word most similar to `x`, or silence if none is above the threshold.

    The default threshold is the level that a random vector passes once in 100.
    Given a `Space` for `words`, the answer is the point of the space that fits `x` best.
    """
    if isinstance(words, Mapping) and not isinstance(words, Vocabulary):
        words = Vocabulary(words)
    call = _Call("cleanup", x, dimensions=_row_length(words))
    if threshold is not None:
        threshold = limits.real_number(threshold, "cleanup: the threshold", -1, 1)
    if isinstance(words, Space):
        from .space_cleanup import onto_space  # it is written in these verbs

        require_dimensions(words.dimensions, call.dimensions, "cleanup: the space")
        cleaned = onto_space(call.result(call.operands()[0]), words, threshold)
    else:
        table = words.vectors if isinstance(words, Vocabulary) else words
        if isinstance(x, Signal) and isinstance(table, np.ndarray):
            limits.SYNAPSES.check(2 * table.size, "cleanup")  # before the table is even checked
        table = as_vectors(table, "cleanup: the table of words", call.dimensions)
        table = table.reshape(-1, call.dimensions)
        plain = not isinstance(x, Sum) and not isinstance(words, Vocabulary)
        if plain and call.operands()[0].shape == table.shape:  # two columns: a vector and a word?
            warn_of_column(table, "cleanup: the table of words")
        level = chance_level(call.dimensions, len(table)) if threshold is None else threshold
        cleaned = call.result(call.operations.cleanup(call.operands()[0], table, level))
    if isinstance(cleaned, Signal) and isinstance(words, Vocabulary | Space):
        cleaned._chosen_from = words
    return cleaned


def similarity(a: ArrayLike, b: ArrayLike) -> Any:
    """The mean of `real(a * conj(b))`: a float for two vectors, an array for sequences."""
    if isinstance(a, Signal) or isinstance(b, Signal):
        raise InvalidValueError(
            "similarity takes arrays, not signals. Make the signal an output, run the network, "
            "and compare the result."
        )
    arrays = [as_array_of_vectors(v, f"similarity: operand {k}") for k, v in enumerate((a, b), 1)]
    arrays = _aligned("similarity", arrays)
    if all(map(is_column, arrays)):
        warn_of_column(arrays[0], "similarity: each operand")
    mean: Floats = algebra.similarity(*arrays)
    return mean if mean.ndim else float(mean)
