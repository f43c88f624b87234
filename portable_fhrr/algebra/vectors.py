"""Checks that turn what a user passes into vectors, matrices and permutations."""

from collections.abc import Iterable, Mapping, Set
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import limits, scalars
from .._common.arrays import Complex, Floats, Ints, to_numpy
from .._common.errors import InvalidValueError, brief, warn

SILENT_BELOW = 1e-9
#: Single precision is this far from unit length, and deserves no warning.
UNIT_TOLERANCE = 1e-5
#: In radians: single precision's spacing of numbers near 2 pi, which bounds its error in a phase.
SINGLE_PHASE_ERROR = 2.0**-21


def as_numbers(value: object, what: str) -> Complex:
    """A finite complex array, of any shape."""
    try:
        array = to_numpy(value)
    except InvalidValueError as error:
        raise InvalidValueError(f"{what}: {error}") from None
    limits.VALUES.check(array.size, what)
    if array.dtype == object and array.ndim:
        array = _unboxed(array)
    if array.dtype.kind not in "biufc":
        remedy = "Give an array of numbers, with rows of one length."
        if array.size and isinstance(array.flat[0], str):
            remedy = "Give vectors, not names: see words.parse, words.subset and net.constant."
        raise InvalidValueError(f"{what} is {brief(value)}. {remedy}")
    finite = np.isfinite(array)
    if not finite.all():
        place = [int(k) for k in np.argwhere(~finite)[0]]
        raise InvalidValueError(
            f"{what} holds {array[tuple(place)]} at index {place}. "
            "Every value must be finite, and none masked or missing; write 0 for a silent element."
        )
    numbers = array.astype(np.complex128, copy=False)
    if array.dtype.kind == "c" and array.dtype.itemsize == 8:
        _restore_quarter_turns(numbers)
    return numbers


def _unboxed(objects: NDArray[Any]) -> NDArray[Any]:
    """The numbers in an array of objects, such as a column whose every cell is a vector."""
    cells = objects.ravel().tolist()
    if all(cell is None or isinstance(cell, Number | np.bool_) for cell in cells):
        try:
            return objects.astype(complex)
        except (TypeError, ValueError, OverflowError):
            return objects
    stacked = to_numpy(cells)
    return stacked.reshape(objects.shape + stacked.shape[1:])


def _restore_quarter_turns(numbers: Complex) -> None:
    """Single precision's `exp(1j * pi)` lies past the branch cut, and does not cancel 1."""
    rounding = SINGLE_PHASE_ERROR * np.abs(numbers)
    for part in (numbers.real, numbers.imag):
        np.copyto(part, 0, where=np.abs(part) <= rounding)


def is_column(array: NDArray[Any]) -> bool:
    return array.ndim == 2 and array.shape[1] == 1 < len(array)


def flattened(array: NDArray[Any]) -> NDArray[Any]:
    """A single row or column without its other axes. Any other array stays as it is."""
    return array.reshape(-1) if array.ndim > 1 and array.size in array.shape else array


def warn_of_column(array: Complex, what: str) -> None:
    """For where nothing tells a column vector from a sequence, and the two give other values."""
    if is_column(array):
        warn(
            f"{what} has the shape {array.shape}, and was read as {len(array)} vectors of one "
            "dimension. If it is one vector, pass np.ravel(column)."
        )


def as_array_of_vectors(value: object, what: str, dimensions: int | None = None) -> Complex:
    """Like `as_vectors`, but the magnitudes stay as they are."""
    array = as_numbers(value, what)
    if array.ndim == 0 or array.size == 0:
        raise InvalidValueError(f"{what} is {brief(value)}. Give a vector of one element or more.")
    if is_column(array) and len(array) == dimensions:
        array = flattened(array)
    limits.DIMENSIONS.check(array.shape[-1], what)
    if array.ndim == 2 and len(array) == dimensions != array.shape[1]:
        raise InvalidValueError(
            f"{what} has {array.shape[1]} dimensions where {dimensions} are needed. "
            "If each column is a vector, transpose it."
        )
    if dimensions is not None:
        require_dimensions(array.shape[-1], dimensions, what)
    return array


def as_vectors(value: object, what: str, dimensions: int | None = None) -> Complex:
    """Unit phasors or zeros along the last axis. Other magnitudes are dropped, with a warning."""
    array = as_array_of_vectors(value, what, dimensions)
    if type(value).__name__ == "BSCTensor":
        warn(f"{what} is binary, and each 0 was read as silence. For phases, pass 1 - 2.0 * bits.")
    magnitude = np.abs(array)
    error = np.where(magnitude == 0, 0, np.abs(magnitude - 1))
    if error.max() <= 1e-12:
        return array
    if error.max() > UNIT_TOLERANCE:
        hint = "" if array.imag.any() else " If these are phases, pass np.exp(1j * phases)."
        warn(
            f"{what} is not of unit length: its magnitudes run from {magnitude.min():.3g} to "
            f"{magnitude.max():.3g}. It was normalised, since a spike carries only a phase.{hint}"
        )
    return np.where(magnitude < SILENT_BELOW, 0, np.exp(1j * np.angle(array)))


def as_vector(value: object, what: str, dimensions: int | None = None) -> Complex:
    """Exactly one vector, which may be a row or a column, as a read-only copy."""
    array = as_vectors(value, what, dimensions)
    if dimensions in (None, array.size):
        array = flattened(array)
        limits.DIMENSIONS.check(array.shape[-1], what)
    if array.ndim != 1:
        raise InvalidValueError(
            f"{what} has the shape {array.shape}. Give one vector, of shape ({array.shape[-1]},); "
            "only an input takes a vector for each step."
        )
    return frozen(array)


def frozen(array: Complex) -> Complex:
    """A copy that neither its giver nor its reader can change."""
    copy = array.copy()
    copy.flags.writeable = False
    return copy


def require_dimensions(found: int, due: int, what: str) -> None:
    if found != due:
        raise InvalidValueError(
            f"{what} has {found} dimensions where {due} are needed. "
            "Use vectors of one dimension throughout, or change it with transform."
        )


def as_matrix(value: ArrayLike, columns: int, verb: str = "transform") -> Complex:
    matrix = as_numbers(value, f"{verb}: the matrix")
    if matrix.ndim != 2 or matrix.shape[1] != columns or not len(matrix):
        raise InvalidValueError(
            f"{verb}: the matrix has the shape {matrix.shape}, and the vector {columns} "
            f"dimensions. Give a matrix of shape (new dimensions, {columns})."
        )
    limits.DIMENSIONS.check(len(matrix), f"{verb}: the matrix")
    largest = float(np.abs(matrix).max())
    scalars.real_number(largest, f"{verb}: the largest magnitude", 0, limits.LARGEST_WEIGHT)
    return matrix


def as_phase_matrix(value: ArrayLike, columns: int) -> Floats:
    """Real weights, as a copy. For a vector of one element, a flat array is the one column."""
    numbers = as_numbers(value, "phase_transform: the matrix")
    if numbers.ndim == 1 == columns:
        numbers = numbers[:, np.newaxis]
    matrix = as_matrix(numbers, columns, "phase_transform")
    if matrix.imag.any():
        raise InvalidValueError(
            f"phase_transform: the matrix holds {matrix[matrix.imag != 0][0]}, and must be real. "
            "Give weights of phases, such as np.angle(vector); for complex gains, use transform."
        )
    largest = float(np.abs(matrix).max())
    what = "phase_transform: the largest magnitude"
    scalars.real_number(largest, what, 0, limits.LARGEST_EXPONENT)
    return matrix.real.copy()


def as_selection(index: object, dimensions: int, what: str) -> Ints:
    """The elements that an integer, a slice, a list of integers or a mask picks, as in NumPy."""
    if isinstance(index, tuple):
        if len(index) != 1 + (index[:1] == (...,)):
            raise InvalidValueError(
                f"{what}: the index {brief(index)} has several axes, and a signal has one. "
                "For several elements, give a list."
            )
        index = index[-1]
    chosen = np.arange(dimensions)
    if isinstance(index, slice):
        start, stop, stride = (
            None if end is None else scalars.whole_number(end, f"{what}: a part of the slice", None)
            for end in (index.start, index.stop, index.step)
        )
        chosen = chosen[:0] if stride == 0 else chosen[start:stop:stride]
    elif index is not ...:
        chosen = _listed(index, dimensions, what)
    if not len(chosen):
        raise InvalidValueError(
            f"{what}: the index {brief(index)} selects none of its {dimensions} elements. "
            "Select one or more."
        )
    limits.DIMENSIONS.check(len(chosen), what)
    return chosen


def _listed(index: object, dimensions: int, what: str) -> Ints:
    array = flattened(to_numpy(index))
    if array.dtype == bool and array.shape == (dimensions,):
        return np.flatnonzero(array)
    if array.ndim > 1 or array.dtype.kind not in "iuf" or (array != np.round(array)).any():
        raise InvalidValueError(
            f"{what}: the index is {brief(index)}. Give an integer, a slice, a list of integers, "
            f"or a mask of {dimensions} truth values."
        )
    outside = (array < -dimensions) | (array >= dimensions)
    if outside.any():
        raise InvalidValueError(
            f"{what}: the index {array[outside][0]:g} is outside its {dimensions} elements. "
            f"Give indices from 0 to {dimensions - 1}, or from -1 for the last."
        )
    return np.atleast_1d(array).astype(np.int64) % dimensions


def as_permutation(shift: object, dimensions: int) -> Ints:
    """The index array for a shift, or a given index array once it is checked."""
    shape = getattr(shift, "shape", ())
    is_array = bool(shape) and (dimensions == 1 or not scalars.holds_one_value(shift))
    if not (is_array or isinstance(shift, list | tuple | range)):
        steps = scalars.whole_number(shift, "permute: the shift", minimum=None)
        return (np.arange(dimensions) + steps % dimensions) % dimensions
    index = flattened(as_numbers(shift, "permute: the index array"))
    if index.shape == (dimensions,) and np.array_equal(np.sort(index), np.arange(dimensions) + 1):
        raise InvalidValueError(
            f"permute: the index array {brief(shift)} runs from 1 to {dimensions}, and elements "
            "are counted from 0. Subtract 1."
        )
    if index.shape != (dimensions,) or not np.array_equal(np.sort(index), np.arange(dimensions)):
        raise InvalidValueError(
            f"permute: the index array {brief(shift)} is not a permutation. It must hold each of "
            f"0 to {dimensions - 1} once; to select or repeat elements, write x[index]."
        )
    return index.real.astype(np.int64)


def as_weights(weights: object, count: int) -> list[float]:
    """A weight for each of a bundle's operands."""
    if isinstance(weights, Mapping | Set | bytes):  # these iterate, but not over weights in order
        raise InvalidValueError(
            f"bundle: the weights are {brief(weights)}. Give a list, in the order of the operands."
        )
    given = weights
    if hasattr(weights, "shape") or isinstance(weights, list | tuple):
        array = flattened(to_numpy(weights))
        is_mask = array.dtype == bool and hasattr(weights, "shape")
        given = (array.astype(float) if is_mask else array).tolist()
    factors = [scalars.weight(weight) for weight in given] if isinstance(given, Iterable) else []
    if len(factors) != count:
        spread = " To weight the rows of a matrix, write bundle(*matrix, ...)." * (count == 1)
        raise InvalidValueError(
            f"bundle: the weights {brief(weights)} do not match the {count} operands. "
            f"Give one weight for each.{spread}"
        )
    return factors
