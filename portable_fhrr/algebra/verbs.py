"""The public verbs. On arrays each computes; on signals it adds neurons with the same meaning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, ValuesView
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .._common import limits, scalars
from .._common.arrays import Complex, Floats
from .._common.errors import InvalidValueError, warn
from . import operations
from .sums import Operations, Sum
from .threshold import chance_level
from .vectors import (
    as_array_of_vectors,
    as_matrix,
    as_permutation,
    as_phase_matrix,
    as_vectors,
    as_weights,
    flattened,
    is_column,
    require_dimensions,
    warn_of_column,
)

S = TypeVar("S", bound=Sum[Any])

if TYPE_CHECKING:
    Operand = Sum[Any] | ArrayLike
    Shift = int | Sequence[int] | ArrayLike


class Call:
    """The checked operands of one call. Nothing is added to a network until they are asked for."""

    def __init__(self, verb: str, *values: object, dimensions: int | None = None) -> None:
        """`dimensions` are those of the verb's other arguments, by which a column is known."""
        self._lead = next((value for value in values if isinstance(value, Sum)), None)
        check = as_vectors if self._lead is None else self._lead._check
        self._operands: list[Any] = [
            check(value, f"{verb}: operand {number}") for number, value in enumerate(values, 1)
        ]
        self.operations: Operations[Any] = operations
        if self._lead is None:
            self._operands = _aligned(verb, self._operands, dimensions)
            self.dimensions: int = self._operands[0].shape[-1]
        else:
            self.operations, self.dimensions = self._lead._operations, self._lead.dimensions

    def operands(self) -> list[Any]:
        if self._lead is None:
            return self._operands
        return [self._lead._lift(operand)._closed for operand in self._operands]

    def view(self) -> Any:
        """The one operand, for an operation that can read a selection straight off its sources."""
        return self._operands[0] if self._lead is None else self._lead._view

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
    shape = getattr(table, "shape", None)
    return shape[-1] if isinstance(shape, tuple) and shape else None


def is_collection_of_vectors(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, Sum) or np.iterable(item) for item in value[:1])
    return isinstance(value, Iterator | ValuesView | Mapping)


@overload
def bind(a: S, b: Operand) -> S: ...
@overload
def bind(a: ArrayLike, b: S) -> S: ...
@overload
def bind(a: ArrayLike, b: ArrayLike) -> Complex: ...
def bind(a: Operand, b: Operand) -> Any:
    """Add the phases: `a * b`. An element is silent if either is.

    Args:
        a: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        b: Another, of the same dimension. A single vector serves every step.

    Raises:
        InvalidValueError: The dimensions or the steps differ.
    """
    call = Call("bind", a, b)
    return call.result(call.operations.bind(*call.operands()))


@overload
def unbind(a: S, b: Operand) -> S: ...
@overload
def unbind(a: ArrayLike, b: S) -> S: ...
@overload
def unbind(a: ArrayLike, b: ArrayLike) -> Complex: ...
def unbind(a: Operand, b: Operand) -> Any:
    """Subtract the phases: `a * conj(b)`. An element is silent if either is.

    Args:
        a: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        b: What to take out of it, of the same dimension.

    Raises:
        InvalidValueError: The dimensions or the steps differ.
    """
    call = Call("unbind", a, b)
    return call.result(call.operations.unbind(*call.operands()))


@overload
def invert(a: S) -> S: ...
@overload
def invert(a: ArrayLike) -> Complex: ...
def invert(a: Operand) -> Any:
    """Negate the phases: `conj(a)`.

    Args:
        a: A signal, or an array of shape (dimensions,) or (steps, dimensions).
    """
    call = Call("invert", a)
    return call.result(call.operations.invert(*call.operands()))


@overload
def power(a: S, alpha: float) -> S: ...
@overload
def power(a: ArrayLike, alpha: float) -> Complex: ...
def power(a: Operand, alpha: float) -> Any:
    """Multiply each phase, read in (-pi, pi], by `alpha`.

    A phase within 1e-9 of the cut reads as +pi. A silent element stays silent.

    Args:
        a: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        alpha: The exponent, a real number.

    Raises:
        InvalidValueError: The exponent's magnitude is over 1,000,000.
    """
    call, exponent = Call("power", a), scalars.exponent(alpha)
    return call.result(call.operations.power(call.operands()[0], exponent))


@overload
def bundle(first: S, /, *xs: Operand, weights: ArrayLike | None = None) -> S: ...
@overload
def bundle(*xs: ArrayLike, weights: ArrayLike | None = None) -> Complex: ...
@overload
def bundle(*xs: Operand, weights: ArrayLike | None = None) -> Any: ...
def bundle(*xs: Operand, weights: ArrayLike | None = None) -> Any:
    """The phase of the weighted sum, silent where it cancels. Silent elements drop out.

    A sum has cancelled if it is under 1e-9 of the weights' total, as for opposite phasors.

    Args:
        *xs: The members: signals, or arrays of shape (dimensions,) or (steps, dimensions).
        weights: A real number for each member, as a list, a row or a column. By default all are 1.

    Raises:
        InvalidValueError: There is no member, the shapes differ, or the weights do not fit them.
    """
    if not xs:
        raise InvalidValueError("bundle: there is nothing to bundle. Give one vector or more.")
    if len(xs) == 1 and is_collection_of_vectors(xs[0]):
        raise InvalidValueError(
            "bundle: its one operand is a collection of vectors. To bundle them, write "
            "bundle(*vectors)."
        )
    call = Call("bundle", *xs)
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
def permute(a: S, shift: Shift = 1) -> S: ...
@overload
def permute(a: ArrayLike, shift: Shift = 1) -> Complex: ...
def permute(a: Operand, shift: Shift = 1) -> Any:
    """`out[k] = a[k + shift]`, around the end; for an index array, `out[k] = a[shift[k]]`.

    Args:
        a: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        shift: A whole number, or a list, row or column that holds each of 0 to dimensions - 1.

    Raises:
        InvalidValueError: The indices are no permutation, as when they count from 1.
    """
    call = Call("permute", a)
    if not isinstance(a, Sum):
        warn_of_column(call.operands()[0], "permute: the operand")
    index = as_permutation(shift, call.dimensions)
    return call.result(call.operations.permute(call.view(), index))


@overload
def transform(x: S, matrix: ArrayLike) -> S: ...
@overload
def transform(x: ArrayLike, matrix: ArrayLike) -> Complex: ...
def transform(x: Operand, matrix: ArrayLike) -> Any:
    """The phase of `matrix @ x`, silent where a row cancels. It may change the dimension.

    Args:
        x: A signal, or an array of shape (dimensions,) or (steps, dimensions). Silence counts as 0.
        matrix: Real or complex, of shape (new dimensions, dimensions).

    Raises:
        InvalidValueError: The matrix has another number of columns, or a value that is not finite.
    """
    call = Call("transform", x, dimensions=_row_length(matrix))
    gains = as_matrix(matrix, call.dimensions)
    return call.result(call.operations.transform(call.view(), gains))


@overload
def phase_transform(x: S, matrix: ArrayLike) -> S: ...
@overload
def phase_transform(x: ArrayLike, matrix: ArrayLike) -> Complex: ...
def phase_transform(x: Operand, matrix: ArrayLike) -> Any:
    """The phases `matrix @ phases(x)`, each read in (-pi, pi]. The matrix is real.

    A silent element silences each row that gives it a weight other than 0.

    A weight of 0 is no synapse, and only the rows that are used are built.

    Args:
        x: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        matrix: Of shape (new dimensions, dimensions).

    Raises:
        InvalidValueError: The matrix is complex, or has another number of columns.
    """
    is_table = len(getattr(matrix, "shape", ())) == 2
    call = Call("phase_transform", x, dimensions=_row_length(matrix) if is_table else None)
    weights = as_phase_matrix(matrix, call.dimensions)
    return call.result(call.operations.phase_transform(call.view(), weights))


@overload
def nearest(
    x: S,
    table: ArrayLike,
    threshold: float | None = None,
    *,
    plain: bool = False,
    values: Complex | None = None,
) -> S: ...
@overload
def nearest(
    x: ArrayLike,
    table: ArrayLike,
    threshold: float | None = None,
    *,
    plain: bool = False,
    values: Complex | None = None,
) -> Complex: ...
def nearest(
    x: Operand,
    table: ArrayLike,
    threshold: float | None = None,
    *,
    plain: bool = False,
    values: Complex | None = None,
) -> Any:
    """`cleanup` on a table with a row for each word. A `plain` table came with no names."""
    call = Call("cleanup", x, dimensions=_row_length(table))
    threshold = checked_threshold(threshold)
    if isinstance(x, Sum) and x._in_network and isinstance(table, np.ndarray):
        limits.SYNAPSES.check(2 * table.size, "cleanup")  # before the table is even checked
    rows = as_vectors(table, "cleanup: the table of words", call.dimensions)
    rows = rows.reshape(-1, call.dimensions)
    if plain and not isinstance(x, Sum) and call.operands()[0].shape == rows.shape:
        warn_of_column(rows, "cleanup: the table of words")  # two columns: a vector and a word?
    level = chance_level(call.dimensions, len(rows)) if threshold is None else threshold
    if values is None:
        return call.result(call.operations.cleanup(call.operands()[0], rows, level))
    values = values[np.newaxis] if values.ndim == 1 == len(rows) else values
    if values.ndim != 2 or len(values) != len(rows):
        raise InvalidValueError(
            f"cleanup: the values have the shape {values.shape}, for {len(rows)} keys. "
            f"Give a row for each key, in the shape ({len(rows)}, dimensions)."
        )
    return call.result(call.operations.look_up(call.operands()[0], rows, values, level))


def checked_threshold(threshold: object) -> float | None:
    return (
        None
        if threshold is None
        else scalars.real_number(threshold, "cleanup: the threshold", -1, 1)
    )


def similarity(a: ArrayLike, b: ArrayLike) -> Any:
    """The mean of `real(a * conj(b))`: a float for two vectors, an array for sequences.

    Silent elements count as 0, and nothing is normalised.

    Args:
        a: An array of shape (dimensions,) or (steps, dimensions).
        b: Another, of the same dimension.

    Raises:
        InvalidValueError: One is a signal, or the shapes do not fit.
    """
    if isinstance(a, Sum) or isinstance(b, Sum):
        raise InvalidValueError(
            "similarity takes arrays, not signals. Make the signal an output, run the network, "
            "and compare the result."
        )
    arrays = [as_array_of_vectors(v, f"similarity: operand {k}") for k, v in enumerate((a, b), 1)]
    arrays = _aligned("similarity", arrays)
    if all(map(is_column, arrays)):
        warn_of_column(arrays[0], "similarity: each operand")
    mean: Floats = operations.similarity(*arrays)
    return mean if mean.ndim else float(mean)
