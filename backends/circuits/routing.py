"""Gates, vetoes and concatenation. Each repeats spikes whole cycles later, which keeps a phase."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from portable_fhrr.backend import Ints

from .circuit import REACH, Circuit, Volley
from .logic import all_of, box, window
from .netlist import HOP, Role
from .volleys import relayed
from .wiring import Group


def strobe_lag(cycle: int) -> int:
    """The ticks from the start of a control's window to the soonest `strobe`."""
    return cycle - 1 + HOP


def strobe(circuit: Circuit, control: Volley, tick: int) -> Group:
    """A cell that fires at `tick` if the control fired, at whatever phase."""
    cycle, cell = circuit.cycle, all_of(circuit, Role.STROBE, 1, boxes=2)
    group, delay = relayed(circuit, control, tick - cycle + 1, REACH - cycle)
    box(circuit, group, cell, delay, cycle)
    window(circuit, cell, tick, 1)
    return cell


def gate(circuit: Circuit, volley: Volley, control: Volley, *, veto: bool) -> Volley:
    """The volley in the steps in which the control fires or, for a veto, in the others."""
    cycle = circuit.cycle
    soonest = max(volley.start, control.start + strobe_lag(cycle)) + HOP
    start = soonest + (volley.start - soonest) % cycle
    cells = all_of(circuit, Role.GATE, len(volley.group), boxes=1 if veto else 2)
    group, delay = relayed(circuit, volley, start)
    box(circuit, group, cells, delay)
    box(circuit, strobe(circuit, control, start - HOP), cells, HOP, cycle, -2 if veto else 1)
    return Volley(cells, start)


def gather(circuit: Circuit, parts: Sequence[tuple[Volley, Ints]]) -> Volley:
    """Element k is the cell `index[k]` of the part in which that is not -1.

    One part is mere wiring. Several are folded into one window.
    """
    if len(parts) == 1:
        return parts[0][0].pick(parts[0][1])
    cycle = circuit.cycle
    start = max(volley.start for volley, _ in parts) + cycle
    cells = all_of(circuit, Role.FOLD, len(parts[0][1]), boxes=3)
    window(circuit, cells, start, cycle, height=2)
    for volley, index in parts:
        elements, early = np.flatnonzero(index >= 0), (start - volley.start) % cycle
        group, delay = relayed(circuit, volley.pick(index[elements]), start - early)
        for copy in range(2 if early else 1):
            box(circuit, group, cells.pick(elements), delay + copy * cycle)
    return Volley(cells, start)
