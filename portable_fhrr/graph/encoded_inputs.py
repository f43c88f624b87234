"""Inputs that are given as plain numbers: features, or the points of a space."""

from typing import TypeAlias

import numpy as np

from .._common import limits, scalars
from .._common.arrays import Complex, to_numpy
from .._common.errors import InvalidValueError, brief
from ..algebra.features import Features, plain_numbers, warn_of_clipping
from ..algebra.space import Space
from .stimulus import Stimulus, stimulus_of

Encoder: TypeAlias = Features | Space


def input_size(name: str, encoder: object, dimensions: int | None, otherwise: int) -> int:
    """The number of cells of a new input."""
    if not isinstance(encoder, Features | Space | None):
        raise InvalidValueError(
            f"Input {name!r}: encode is {brief(encoder)}. Give a Features or a Space."
        )
    fixed = None if encoder is None else encoder.dimensions
    size = (fixed or otherwise) if dimensions is None else scalars.dimension_count(dimensions)
    if fixed not in (None, size):
        raise InvalidValueError(
            f"Input {name!r} has dimensions={size}, and its encoder gives {fixed}. "
            "Leave dimensions out."
        )
    return size


def encoded(
    value: object, what: str, size: int, encoder: Encoder, clipped: list[str] | None = None
) -> Stimulus:
    """From one sample or point, or one for each step. Complex numbers are already encoded.

    What is clipped is added to `clipped`, for one warning over several inputs.
    """
    if isinstance(value, Stimulus) or _are_vectors(value, size):
        return stimulus_of(value, what, size, None)
    if isinstance(value, list | tuple) and value and all(step is None for step in value):
        value = np.full(
            (len(value), size if isinstance(encoder, Features) else encoder.axes), np.nan
        )
    if isinstance(encoder, Space):
        vectors = _points(value, what, encoder)
    else:
        numbers = encoder._numbers(value, what, size)
        vectors = encoder._phasors(numbers)
        if finding := encoder._clipped(numbers, what):
            warn_of_clipping([finding]) if clipped is None else clipped.append(finding)
    if vectors.ndim > 2:
        raise InvalidValueError(f"{what} has {vectors.ndim} axes. Give a row for each step.")
    if isinstance(value, list | tuple) and vectors.ndim == 2:
        vectors[[step is None for step in value]] = 0  # a step of None is never filled in
    limits.STEPS.check(vectors.size // size, what)
    return Stimulus(vectors)


def _are_vectors(value: object, size: int) -> bool:
    array = to_numpy(value)
    return array.dtype.kind == "c" and array.shape[-1:] == (size,)


def _points(value: object, what: str, space: Space) -> Complex:
    """A point with a missing coordinate is silence."""
    points = plain_numbers(value, what)
    if space.axes == 1 and points.ndim < 2:
        points = points[..., np.newaxis]
    if points.shape[-1:] != (space.axes,) or np.isinf(points).any():
        raise InvalidValueError(
            f"{what} is {brief(value)}, and a point has {space.axes} finite coordinates. "
            f"Give the shape ({space.axes},), or (steps, {space.axes})."
        )
    missing = np.isnan(points).any(axis=-1, keepdims=True)
    return np.where(missing, 0, space.encode(np.nan_to_num(points)))
