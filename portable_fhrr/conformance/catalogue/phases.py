"""The phases at which cells go wrong."""

from collections.abc import Callable

import numpy as np

from ..._common.arrays import Complex
from ..._common.seeds import generator
from .kinds import BIAS_CELLS, BIAS_STEPS

Pairs = Callable[[], tuple[Complex, Complex]]

#: One time step in a cycle of 100: just beside a phase, for a simulator with a time grid.
TICK = 2 * np.pi / 100
#: Just beside it, for an event-driven one.
HAIR = 1e-5
SILENT = np.nan

AWKWARD = (
    *(0, HAIR, -HAIR, TICK, -TICK),
    *(np.pi, np.pi - HAIR, HAIR - np.pi, np.pi - TICK, TICK - np.pi),
    *(np.pi / 2, -np.pi / 2, 1.0, 2.6, -2.1, SILENT),
)


def vector(*phases: float) -> Complex:
    angles = np.array(phases, float)
    return np.where(np.isnan(angles), 0, np.exp(1j * np.nan_to_num(angles)))


def control(*phases: float) -> Complex:
    """One cell, with one of these phases in each step."""
    return vector(*phases)[:, np.newaxis]


def awkward(steps: int) -> Complex:
    """Every awkward phase in every step, each time on another element."""
    return np.array([np.roll(vector(*AWKWARD), 5 * step) for step in range(steps)])


def balanced(
    seed: int, steps: int = BIAS_STEPS, cells: int = BIAS_CELLS, reach: float = np.pi
) -> Complex:
    """Phases spread evenly from -reach to reach, whose rounding errors cancel on any grid.

    Multiples of the golden ratio lie on no grid, nor midway between its ticks. The second half of
    each vector holds the negatives of the first. The seed sets only their order.
    """
    fractions = np.arange(1, steps * cells // 2 + 1) * (1 + 5**0.5) / 2 % 1
    half = generator(seed).permutation(reach * (2 * fractions - 1)).reshape(steps, -1)
    return np.asarray(np.exp(1j * np.hstack([half, -half])))


def awkward_pairs() -> tuple[Complex, Complex]:
    """Two steps of 32 pairs: each phase with itself, its opposite, its negative and another."""
    a = vector(*AWKWARD)
    first, second = np.concatenate([a, -a]), np.concatenate([a.conj(), np.roll(a, 3)])
    return np.array([np.tile(a, 2), np.roll(np.tile(a, 2), 7)]), np.array(
        [first, np.roll(second, 7)]
    )


def all_pairs() -> tuple[Complex, Complex]:
    """Two steps of 128 pairs: every awkward phase with every other."""
    a, b = np.meshgrid(vector(*AWKWARD), vector(*AWKWARD))
    return a.reshape(2, -1), b.reshape(2, -1)
