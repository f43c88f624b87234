"""The clean-up of a continuous space: ordinary clean-ups on grids, so that every backend runs it.

A point that is `d` away from another loses at most `mean((phases.T @ d) ** 2) / 2` of its
similarity to it. That bound sets the spacing of the grids.
"""

from __future__ import annotations

import math
from typing import Any, TypeVar

import numpy as np

from .._common import limits
from .._common.arrays import Complex, Floats
from .space import Space
from .sums import Sum
from .threshold import chance_level
from .verbs import bind, nearest, unbind

Vector = TypeVar("Vector", Sum[Any], Complex)

#: The most similarity that any point loses to the nearest point of the grid.
GRID_LOSS = 0.005
#: A larger grid is searched in two stages, which takes more cycles and far fewer synapses.
MOST_IN_ONE_STAGE = 256
#: In spacings of the fine grid: how far apart coarse points are, and how far offsets reach from
#: them. They reach past halfway, since noise can favour the farther of two coarse points.
COARSE_SPACING = 4
REACH = 3
COARSE_LOSS = GRID_LOSS * (2 * REACH) ** 2

_GRID = limits.Limit(
    limits.SYNAPSES.maximum // 2, "values", "Narrow the bounds, or use fewer axes or dimensions."
)


def onto_space(x: Vector, space: Space, threshold: float | None) -> Vector:
    """The vector of the grid point that fits `x` best, or silence if it misses the threshold."""
    low, high = space.bounds.T
    density = _density(space)
    if math.prod(_counts(low, high, density)) <= MOST_IN_ONE_STAGE:
        return nearest(x, _grid(space, low, high, density), _level(space, threshold))

    # Coarse points stand back from the bounds, so that no offset leads outside.
    reach = REACH / np.maximum(density, 2 * REACH / (high - low))
    places = _grid(space, low + reach, high - reach, density / COARSE_SPACING)
    offsets = _grid(space, -reach, reach, density)
    level = _level(space, threshold)
    near = nearest(x, places, max(level - COARSE_LOSS, -1))
    return bind(near, nearest(unbind(x, near), offsets, level))


def _density(space: Space) -> Floats:
    """Grid points per unit along each axis."""
    rates = _rates(space)
    directions = space.phases / np.where(rates > 0, rates, 1)[:, np.newaxis]
    correlations = directions @ directions.T / space.dimensions
    return rates * math.sqrt(np.abs(correlations).sum() / (8 * GRID_LOSS))


def _rates(space: Space) -> Floats:
    """The root mean square of the radians per unit, for each axis."""
    return np.asarray(np.sqrt(np.mean(space.phases**2, axis=1)))


def _counts(low: Floats, high: Floats, density: Floats) -> list[int]:
    # Without the allowance, rounding could add a point to a span of whole spacings.
    return [math.ceil(min(gaps, 1e18) - 1e-9) + 1 for gaps in (high - low) * density]


def _grid(space: Space, low: Floats, high: Floats, density: Floats) -> Complex:
    counts = _counts(low, high, density)
    _GRID.check(math.prod(counts) * space.dimensions, f"cleanup: a grid over {space!r}")
    ticks = map(np.linspace, low, high, counts)
    return space.encode(np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, space.axes))


def _level(space: Space, threshold: float | None) -> float:
    if threshold is not None:
        return threshold
    # Neighbouring points rise and fall together. By Rice's formula, at the level in question a
    # line has as many chances to pass as 1.3 unrelated words for each radian that it turns.
    turns = np.ptp(space.bounds, axis=1) * _rates(space)
    return chance_level(space.dimensions, round(math.prod(1 + 1.3 * turns)))
