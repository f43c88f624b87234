"""Points of a continuous space, encoded as fractional powers of base vectors."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._common import limits, scalars
from .._common.arrays import Complex, Floats
from .._common.errors import InvalidValueError, brief, warn
from .._common.read_only import ReadOnlyArrays
from .._common.seeds import Seed, separate_generator
from . import operations
from .vectors import as_array_of_vectors, as_numbers, as_vectors, flattened, is_column

#: In radians: how far the fastest element turns between the points at which a search starts.
_SEARCH_TURN = np.pi / 4
#: A search climbs from this many of the best points, since the best may lie on a lesser peak.
_SEARCH_STARTS = 8


class Space(ReadOnlyArrays):
    """Encodes the point (x, y, ...) as `X**x * Y**y * ...`.

    Args:
        bases: Of shape (dimensions,) or (axes, dimensions), with no silent element. Their phases
            are read in (-pi, pi]. More rows than columns give a warning, since such a matrix is
            usually transposed.
        bounds: `(low, high)` for every axis, or one such pair for each. Decoding and clean-up look
            within them.

    Raises:
        InvalidValueError: A base has a silent element, or the bounds do not fit the axes.
    """

    def __init__(self, bases: ArrayLike, bounds: ArrayLike) -> None:
        vectors = np.atleast_2d(as_vectors(bases, "Space: the base"))
        if vectors.ndim != 2 or not vectors.all():
            raise InvalidValueError(
                f"Space: the bases, of shape {vectors.shape}, cannot be used. "
                "Give one vector for each axis, with no silent element."
            )
        _warn_if_transposed(vectors, "Space: the bases")
        self._define(operations.principal_phase(vectors), bounds)

    @classmethod
    def from_phases(cls, phases: ArrayLike, bounds: ArrayLike) -> Space:
        """A space from the angle through which each element turns along each axis.

        Args:
            phases: Radians per unit, of shape (axes, dimensions). They may lie outside (-pi, pi].
                `power` cannot see that, so a power of such a base differs from what `encode` gives.
            bounds: `(low, high)` for every axis, or one such pair for each.
        """
        rates = np.atleast_2d(as_array_of_vectors(phases, "Space: the phases"))
        if rates.ndim != 2 or rates.imag.any():
            raise InvalidValueError(
                f"Space: the phases {brief(phases)} cannot be used. "
                "Give real numbers, of shape (axes, dimensions)."
            )
        _warn_if_transposed(rates, "Space: the phases")
        return cls._of(rates.real, bounds)

    @classmethod
    def _of(cls, phases: Floats, bounds: ArrayLike) -> Space:
        space = cls.__new__(cls)
        space._define(phases, bounds)
        return space

    @classmethod
    def random(cls, dimensions: int, bounds: ArrayLike, seed: Seed = None) -> Space:
        """Bases of uniform random phases. There is an axis for each pair of bounds.

        Args:
            dimensions: The length of each vector.
            bounds: `(low, high)` for a line, or a pair for each axis.
            seed: As for `Vocabulary.random`.
        """
        shape = (len(_as_bounds(bounds)), scalars.dimension_count(dimensions))
        limits.VALUES.check(math.prod(shape), "Space")
        return cls._of(separate_generator(seed).uniform(-np.pi, np.pi, shape), bounds)

    @classmethod
    def hexagonal(cls, dimensions: int, bounds: ArrayLike, seed: Seed = None) -> Space:
        """A plane whose elements come in threes, as grid cells do: waves 120 degrees apart.

        Each three has its own wavelength and a random bearing, so similarity falls alike in every
        direction. More than two pairs of bounds give more axes, with a regular simplex of waves.

        Args:
            dimensions: The length of each vector. The last three may be incomplete.
            bounds: `(low, high)` for both axes, or a pair for each axis.
            seed: As for `Vocabulary.random`.
        """
        axes, size = max(len(_as_bounds(bounds)), 2), scalars.dimension_count(dimensions)
        modules = math.ceil(size / (axes + 1))
        limits.VALUES.check(modules * axes * (axes + 1), "Space")
        corners = np.linalg.svd(np.ones((1, axes + 1))).Vh[1:] * math.sqrt(1 + 1 / axes)
        q, r = np.linalg.qr(separate_generator(seed).normal(size=(modules, axes, axes)))
        bearings = q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, np.newaxis]
        # The waves fill a ball of radius pi evenly, so `power` of a base gives what `encode` does.
        radii = np.pi * ((np.arange(modules) + 0.5) / modules) ** (1 / axes)
        waves = radii[:, np.newaxis, np.newaxis] * bearings @ corners
        return cls._of(waves.swapaxes(0, 1).reshape(axes, -1)[:, :size], bounds)

    def _define(self, phases: Floats, bounds: ArrayLike) -> None:
        pairs = _as_bounds(bounds)
        if len(pairs) not in (1, len(phases)):
            raise InvalidValueError(
                f"Space: there are {len(pairs)} pairs of bounds for {len(phases)} axes. "
                "Give one pair, or one for each axis."
            )
        self._phases = phases.copy()
        self._phases.flags.writeable = False
        self._bounds = np.broadcast_to(pairs.copy(), (len(phases), 2))

    @property
    def dimensions(self) -> int:
        """The length of each vector."""
        return int(self._phases.shape[1])

    @property
    def axes(self) -> int:
        """The number of a point's coordinates."""
        return len(self._phases)

    @property
    def phases(self) -> Floats:
        """Radians per unit, of shape (axes, dimensions)."""
        return self._phases

    @property
    def bases(self) -> Complex:
        """The vector of a unit step along each axis."""
        return np.asarray(np.exp(1j * self._phases))

    @property
    def bounds(self) -> Floats:
        """Low and high for each axis."""
        return self._bounds

    def encode(self, points: ArrayLike) -> Complex:
        """The vector of a point, or of each of many. With one axis, a point is a number.

        Args:
            points: Of shape (axes,) or (n, axes). With one axis, (n,) serves too. They may lie
                outside the bounds.

        Returns:
            Phasors of shape (dimensions,) or (n, dimensions).

        Raises:
            InvalidValueError: The shape does not fit the axes, or a coordinate is not finite.
        """
        places = as_numbers(points, "Space: the point")
        if is_column(places) and len(places) == self.axes:
            places = flattened(places)
        if self.axes == 1 and (places.ndim < 2 or places.shape[-1] != 1):
            places = places[..., np.newaxis]
        if places.shape[-1:] != (self.axes,) or places.imag.any():
            raise InvalidValueError(
                f"Space: {brief(points)} is not a point of {self.axes} real coordinates. "
                f"Give the shape ({self.axes},), or (points, {self.axes})."
            )
        limits.VALUES.check(places.size // self.axes * self.dimensions, "Space: the points")
        return np.asarray(np.exp(1j * (places.real @ self._phases)))

    def decode(self, vectors: ArrayLike) -> Floats:
        """The point within the bounds that fits each vector best, or NaN for a silent one.

        It searches a grid, and then climbs to the peak.

        Args:
            vectors: Of shape (dimensions,) or (n, dimensions).

        Returns:
            Of shape (axes,) or (n, axes). With one axis, a number for each vector.

        Raises:
            InvalidValueError: The vectors have another dimension.
        """
        array = as_array_of_vectors(vectors, "Space: the vector", self.dimensions)
        ticks = self._ticks(None, _SEARCH_TURN)
        points = np.array([self._peak(row, ticks) for row in array.reshape(-1, self.dimensions)])
        shape = array.shape[:-1] + ((self.axes,) if self.axes > 1 else ())
        return points.reshape(shape)[()]

    def similarity_map(
        self, vector: ArrayLike, points: int | None = None
    ) -> tuple[list[Floats], Floats]:
        """The coordinates of a grid along each axis, and the vector's similarity at its points.

        Args:
            vector: Of shape (dimensions,).
            points: Their number on each axis.

        Returns:
            The coordinates, and an array that is indexed by the axes in order.
        """
        array = as_array_of_vectors(vector, "Space: the vector", self.dimensions)
        if array.size != self.dimensions:
            raise InvalidValueError(
                f"Space: a map is of one vector, not {array.shape}. Pick a row."
            )
        ticks = self._ticks(points, _SEARCH_TURN / 4)
        return ticks, self._map(array.reshape(-1), ticks)

    def _ticks(self, points: int | None, turn: float) -> list[Floats]:
        if points is None:
            spans = np.ptp(self._bounds, axis=1) * np.abs(self._phases).max(axis=1)
            counts = [math.ceil(min(span / turn, 1e18)) + 2 for span in spans]
        else:
            counts = [scalars.whole_number(points, "points", minimum=2)] * self.axes
        largest = max(math.prod(counts), max(counts[-1], math.prod(counts[:-1])) * self.dimensions)
        limits.VALUES.check(largest, "Space: a grid over the bounds")
        return [
            np.linspace(a, b, count) for (a, b), count in zip(self._bounds, counts, strict=True)
        ]

    def _map(self, vector: Complex, ticks: Sequence[Floats]) -> Floats:
        # The grid is a product of its axes, so its points never need to be encoded.
        *others, last = (
            np.exp(-1j * np.outer(places, rates))
            for places, rates in zip(ticks, self._phases, strict=True)
        )
        for factor in others:
            vector = vector[..., np.newaxis, :] * factor
        return np.asarray((vector @ last.T).real / self.dimensions)

    def _peak(self, vector: Complex, ticks: Sequence[Floats]) -> Floats:
        if not vector.any():
            return np.full(self.axes, np.nan)
        fits = self._map(vector, ticks)
        best = np.unravel_index(np.argsort(fits, axis=None)[-_SEARCH_STARTS:], fits.shape)
        points = np.stack([places[k] for places, k in zip(ticks, best, strict=True)], axis=1)
        # No peak curves more sharply than this, so a step scaled by it always climbs.
        curvature = (self._phases * np.abs(vector)) @ self._phases.T
        scale, (low, high) = np.linalg.pinv(curvature), self._bounds.T
        for _ in range(500):
            residue = vector * np.exp(-1j * (points @ self._phases))
            slope = residue.imag @ self._phases.T
            free = np.where(slope > 0, points < high, points > low)
            if free.all():
                step = slope @ scale
            else:  # a point that presses on a bound slides along it
                along = curvature * free[:, np.newaxis] * free[..., np.newaxis]
                step = (slope[:, np.newaxis] @ np.linalg.pinv(along))[:, 0]
            moved = np.clip(points + step, low, high)
            points, change = moved, np.abs(moved - points).max()
            if change < 1e-9:
                break
        peak: Floats = points[residue.real.sum(axis=1).argmax()]
        return peak

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Space):
            return NotImplemented
        same_phases = np.array_equal(self.phases, other.phases)
        return same_phases and np.array_equal(self.bounds, other.bounds)

    def __repr__(self) -> str:
        ranges = " x ".join(f"[{low:g}, {high:g}]" for low, high in self._bounds)
        return f"<Space {ranges} in {self.dimensions} dimensions>"


def _warn_if_transposed(rows: Complex, what: str) -> None:
    """With more axes than dimensions, points cannot be told apart."""
    if len(rows) > rows.shape[1]:
        warn(
            f"{what} have the shape {rows.shape}, and were read as {len(rows)} axes. "
            "If each column is an axis, transpose them."
        )


def _as_bounds(bounds: ArrayLike) -> Floats:
    pairs = np.atleast_2d(flattened(as_numbers(bounds, "Space: the bounds")))
    well_formed = pairs.ndim == 2 and pairs.shape[1] == 2 and len(pairs) and not pairs.imag.any()
    if not well_formed or (pairs.real[:, 0] >= pairs.real[:, 1]).any():
        raise InvalidValueError(
            f"Space: the bounds are {brief(bounds)}. "
            "Give (low, high) with low below high, or one such pair for each axis."
        )
    return pairs.real
