"""Boxes of current, and the memoryless cells that compute AND and veto on them.

Two taps from one cell make a box: the first opens it, and the second cancels what is left of the
first. A cell's input thus depends on recent spikes alone, and errors cannot build up.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .fixed_point import core_tau
from .netlist import HOP, INSTANT, Cells, Role
from .wiring import Group, Wiring

LOGIC_QUANTUM = 2.0**-6
#: The height of a unit box, in quanta.
ONE = 1024
#: A box droops by 5% in 100 ticks.
TAU_LOGIC = core_tau(2048)


def all_of(circuit: Wiring, role: Role, size: int, boxes: int, refractory: int = 0) -> Group:
    """Cells that fire while this many unit boxes are open."""
    threshold = (boxes - 0.75) * ONE * LOGIC_QUANTUM  # low, to allow for droop
    cells = Cells(
        circuit.node, role, size, INSTANT, TAU_LOGIC, threshold, 0.0, refractory, LOGIC_QUANTUM
    )
    return circuit.add(cells)


def box(
    circuit: Wiring, pre: Group, post: Group, delay: ArrayLike, length: int = 1, height: int = 1
) -> None:
    """Each spike of `pre` opens a box in `post` after `delay`."""
    tail = round(height * ONE * math.exp(-length / TAU_LOGIC))
    circuit.connect(pre, post, height * ONE, delay)
    circuit.connect(pre, post, -tail, np.add(delay, length))


def window(circuit: Wiring, post: Group, start: int, length: int, height: int = 1) -> None:
    """The clock opens a box `start` ticks into each step."""
    box(circuit, circuit.clock(start - HOP), post, HOP, length, height)
