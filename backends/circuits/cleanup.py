"""Clean-up: score every word, let the scores race, and play the winner back."""

from __future__ import annotations

import math

import numpy as np

from portable_fhrr.backend import Complex

from .circuit import Circuit, Volley
from .logic import all_of, box, window
from .netlist import HOP, Role, phase_ticks
from .race import FADE, break_tie, earliest
from .scores import LIFTING, TAIL, score

#: The most that the bar falls in a tick: from 1 to 0 in what 4 cycles of 100 ticks leave over.
BAR_STEP = 1 / 177
#: The last bar lies this far above the threshold, so that a score equal to it (such as silence,
#: at a threshold of 0) does not pass.
CLEARANCE = 0.002


def clean_up(
    circuit: Circuit,
    volley: Volley,
    words: Complex,
    threshold: float,
    values: Complex | None = None,
) -> Volley:
    """The word most similar to the vector, or silence if none is above the threshold.

    With `values`, the winner plays its row of those instead.
    """
    values = words if values is None else values
    (count, size), floor = values.shape, threshold + CLEARANCE
    scoring, recovery = 2 * circuit.cycle + TAIL + LIFTING, FADE + 1
    # A race is as long as the margin needs, and sharper where the frame has room anyway. A judge
    # that fires at the end of one race must have recovered by the start of the next.
    room = min(circuit.frame - scoring, (circuit.frame - recovery) // 2, round(1 / BAR_STEP))
    race = max(math.ceil((1 - floor) / BAR_STEP) + 1, room, 2)
    circuit.occupy(max(scoring + race, 2 * race + recovery))
    scores, start = score(circuit, volley, words, np.linspace(max(1.0, floor), floor, race))

    runners = all_of(circuit, Role.GATE, count, boxes=2, refractory=race)
    box(circuit, scores, runners, HOP)
    window(circuit, runners, start + HOP, race)
    leaders = earliest(circuit, runners, 0, race)
    # All leaders fire in one tick. Moving that to a known one keeps the tie-break short.
    finish = start + race + 3 * HOP
    finalists = all_of(circuit, Role.FINALIST, count, boxes=2)
    box(circuit, leaders, finalists, HOP, race)
    window(circuit, finalists, finish, 1)
    winner, decided = break_tie(circuit, finalists, finish, finish)

    output = all_of(circuit, Role.WORD, size, boxes=1)
    if not circuit.dry:
        word, element = np.nonzero(values)
        delays = circuit.shortest_delay(phase_ticks(values[word, element], circuit.cycle) - decided)
        box(circuit, winner.pick(word), output.pick(element), delays)
    return Volley(output, decided + HOP)
