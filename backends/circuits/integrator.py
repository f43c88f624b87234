"""Cells whose membrane sums weight times spike time, over any number of inputs.

Each spike opens a box of current that lasts a cycle. A forced spike empties the membrane as the
inputs' window closes, so a later spike has more of its box left. A charge is in quanta times ticks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from portable_fhrr.backend import Floats, Ints

from .circuit import Circuit
from .fixed_point import TAU_MEMORY, core_tau
from .netlist import HOP, Cells, Role
from .wiring import Group

#: A few taps keep such a current level for a cycle.
TAU_SUM = core_tau(128)
#: In nA. With a smaller one, a core's truncation of v biases the sum.
QUANTUM = 2.0**-2
#: In quanta: the current that forces a spike in each tick. The rest of 16 bits is the inputs'.
FORCE = 56_000
#: What a tick leaves of the current, and of v.
DECAY, LEAK = math.exp(-1 / TAU_SUM), math.exp(-1 / TAU_MEMORY)


def charge_of(ticks: ArrayLike) -> Floats:
    """What a current that begins at 1 has left in the membrane after so many ticks."""
    return np.asarray((np.power(LEAK, ticks) - np.power(DECAY, ticks)) / (LEAK - DECAY))


class Integrator:
    """`size` cells that fire at the charge `bar`."""

    def __init__(self, circuit: Circuit, role: Role, size: int, bar: float) -> None:
        threshold = bar * QUANTUM / TAU_MEMORY * TAU_SUM * (1 - DECAY)
        self.circuit = circuit
        self.cells = circuit.add(
            Cells(circuit.node, role, size, TAU_MEMORY, TAU_SUM, threshold, 0.0, 0, QUANTUM)
        )

    def listen(
        self, inputs: Sequence[tuple[Group, int]], weights: Floats, lag: int, taps: int, age: int
    ) -> Floats:
        """Connect the inputs, `lag` ticks after their delays land their windows together.

        At `age` ticks after that landing, each has left its weight times the ticks from its
        window's start to its spike. Returns each cell's mean error, for the clock to take out.
        """
        cycle = self.circuit.cycle
        offsets = np.rint(np.linspace(0, cycle, taps)).astype(np.int64)
        late = np.arange(cycle)
        landing = lag + late[:, None] + offsets
        counted = landing.clip(min=lag + cycle)
        basis = DECAY ** (counted - landing) * charge_of(age + 1 - counted)
        # The heavy last row lets no current outlast the last tap.
        closed = 1e4 * DECAY ** (cycle - offsets)
        shape = np.linalg.lstsq(np.r_[basis, [closed]], np.r_[late, 0], rcond=None)[0]

        rows, columns = np.nonzero(weights)
        quanta = _rounded(shape, offsets, weights[rows, columns], rows)
        first = 0
        for group, delay in inputs:
            own = (first <= columns) & (columns < first + len(group))
            pre, post = group.pick(columns[own] - first), self.cells.pick(rows[own])
            self.circuit.connect(pre, post, quanta[:, own], delay + lag + offsets[:, None])
            first += len(group)
        left = np.bincount(rows, basis.mean(axis=0) @ quanta, len(weights))
        return np.asarray(left - late.mean() * weights.sum(axis=1))

    def take(self, pre: Group, height: int, length: int) -> None:
        """Each spike of `pre` opens a box of so many quanta."""
        self.circuit.connect(pre, self.cells, height, HOP)
        self.circuit.connect(pre, self.cells, -round(height * DECAY**length), HOP + length)

    def steer(self, emptied: int, forcing: int, knots: Sequence[tuple[int, Floats]]) -> None:
        """The clock forces spikes up to `emptied`, and has added each knot's charge by its tick."""
        burst = self.circuit.burst
        burst(self.cells, FORCE, emptied - forcing + 1)
        current, v, now = np.array(FORCE * DECAY**forcing), np.array(0.0), emptied
        for tick, target in knots:
            length = tick - now
            tap = np.rint((target - v * LEAK**length) / charge_of(length) - current)
            burst(self.cells, tap, now + 1)
            v = v * LEAK**length + (current + tap) * charge_of(length)
            current, now = (current + tap) * DECAY**length, tick
        burst(self.cells, -np.rint(current), now + 1)


def _rounded(shape: Floats, offsets: Ints, weights: Floats, rows: Ints) -> Floats:
    """Whole quanta, of shape (taps, weights).

    Each tap makes up for the rounding of the earlier ones, and the last for that of its row.
    """
    quanta, current, charge = [], np.zeros_like(weights), np.zeros_like(weights)
    for tap, length in zip(shape, np.diff(offsets), strict=False):
        quanta.append(np.rint(tap * weights - current - charge / charge_of(length)))
        current = current + quanta[-1] - tap * weights
        current, charge = current * DECAY**length, charge + current * charge_of(length)
    last = shape[-1] * weights - current
    firsts, running = np.searchsorted(rows, rows), np.cumsum(last)
    whole = np.rint(running - (running - last)[firsts])
    earlier = np.where(firsts == np.arange(len(rows)), 0, np.roll(whole, 1))
    return np.array([*quanta, whole - earlier])
