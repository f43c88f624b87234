"""Checks that turn what a user passes into vectors, matrices and permutations."""

import numpy as np
from numpy.typing import ArrayLike

from . import limits
from .arrays import Complex, Ints
from .errors import InvalidValueError, brief, warn

SILENT_BELOW = 1e-9
#: Single precision is this far from unit length, and deserves no warning.
UNIT_TOLERANCE = 1e-5


def as_numbers(value: object, what: str) -> Complex:
    """A finite complex array, of any shape."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "biufc":
        remedy = "Give an array of numbers, with rows of one length."
        if array.dtype.kind == "U":
            remedy = "Give vectors, not names: see words.parse, words.subset and net.constant."
        raise InvalidValueError(f"{what} is {brief(value)}. {remedy}")
    limits.VALUES.check(array.size, what)
    finite = np.isfinite(array)
    if not finite.all():
        place = [int(k) for k in np.argwhere(~finite)[0]]
        raise InvalidValueError(
            f"{what} holds {array[tuple(place)]} at index {place}. "
            "Every value must be finite; write 0 for a silent element."
        )
    return array.astype(np.complex128, copy=False)


def as_array_of_vectors(value: object, what: str, dimensions: int | None = None) -> Complex:
    """Like `as_vectors`, but the magnitudes stay as they are."""
    array = as_numbers(value, what)
    if array.ndim == 0 or array.size == 0:
        raise InvalidValueError(f"{what} is {brief(value)}. Give a vector of one element or more.")
    limits.DIMENSIONS.check(array.shape[-1], what)
    if dimensions is not None:
        require_dimensions(array.shape[-1], dimensions, what)
    return array


def as_vectors(value: object, what: str, dimensions: int | None = None) -> Complex:
    """Unit phasors or zeros along the last axis. Other magnitudes are dropped, with a warning."""
    array = as_array_of_vectors(value, what, dimensions)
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
    """Exactly one vector, as a read-only copy."""
    array = as_vectors(value, what, dimensions)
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


def as_matrix(value: ArrayLike, columns: int) -> Complex:
    matrix = as_numbers(value, "transform: the matrix")
    if matrix.ndim != 2 or matrix.shape[1] != columns or not len(matrix):
        raise InvalidValueError(
            f"transform: the matrix has the shape {matrix.shape}, and the vector {columns} "
            f"dimensions. Give a matrix of shape (new dimensions, {columns})."
        )
    limits.DIMENSIONS.check(len(matrix), "transform: the matrix")
    largest = float(np.abs(matrix).max())
    limits.real_number(largest, "transform: the largest magnitude", 0, limits.LARGEST_WEIGHT)
    return matrix


def as_permutation(shift: object, dimensions: int) -> Ints:
    """The index array for a shift, or a given index array once it is checked."""
    if not isinstance(shift, list | tuple | range | np.ndarray):
        steps = limits.whole_number(shift, "permute: the shift", least=None)
        return (np.arange(dimensions) + steps % dimensions) % dimensions
    index = as_numbers(shift, "permute: the index array")
    if index.shape != (dimensions,) or not np.array_equal(np.sort(index), np.arange(dimensions)):
        raise InvalidValueError(
            f"permute: the index array {brief(shift)} is not a permutation. It must hold each of "
            f"0 to {dimensions - 1} once; to select or repeat elements, use transform."
        )
    return index.real.astype(np.int64)
