"""Winner-take-all on spike times: the earliest spike wins, and of equals the lowest index."""

from __future__ import annotations

import math

import numpy as np

from portable_fhrr.backend import Ints

from .logic import LOGIC_QUANTUM, all_of, box, window
from .netlist import HOP, INSTANT, Cells, Role
from .wiring import Group, Wiring

#: Ties are broken by the digits of an index, in at most this base.
RADIX = 32
#: In quanta, a runner's weight onto the judge: thousands may tie and still fit 16 bits.
NUDGE = 16
#: Ticks for the current of such a tie to fall below the judge's threshold.
FADE = 16


def earliest(circuit: Wiring, runners: Group, handicap: int | Ints, length: int) -> Group:
    """Cells that repeat the earliest spikes, after their handicap and HOP + 1 ticks more.

    One judge vetoes all later ones for `length` ticks, so the cost is linear in the runners.
    """
    threshold, refractory = NUDGE * LOGIC_QUANTUM / 8, length + FADE
    judge = circuit.add(
        Cells(circuit.node, Role.JUDGE, 1, INSTANT, 1.0, threshold, 0.0, refractory, LOGIC_QUANTUM)
    )
    circuit.connect(runners, judge, NUDGE, HOP + handicap)
    leaders = all_of(circuit, Role.LEADER, len(runners), boxes=1)
    box(circuit, runners, leaders, HOP + 1 + handicap)
    box(circuit, judge, leaders, HOP, length, height=-2)
    return leaders


def break_tie(circuit: Wiring, leaders: Group, first: int, last: int) -> tuple[Group, int]:
    """Cells of which only the lowest leader's fires, and the tick at which it does.

    The leaders fire together, in one of the ticks from `first` to `last`.
    """
    count = len(leaders)
    rounds = math.ceil(math.log(count, RADIX) - 1e-9)
    base = math.ceil(count ** (1 / max(rounds, 1)))
    for place in reversed(range(rounds)):
        leaders = earliest(circuit, leaders, np.arange(count) // base**place % base, base)
        first, last = first + HOP + 1, last + HOP + base
    winner = all_of(circuit, Role.WINNER, count, boxes=2)
    box(circuit, leaders, winner, HOP, last - first + 1)
    window(circuit, winner, last + HOP, 1)
    return winner, last + HOP
