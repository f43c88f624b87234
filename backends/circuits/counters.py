"""Cells that hold whole numbers without leak, and the cells that turn a phase into counts.

Left to itself, a counter drifts to its threshold once a frame. A count of charge moves that spike
a tick earlier, and the cell starts its next drift from there, so the count stays for good.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from portable_fhrr.backend import Floats, Ints

from .circuit import REACH, Circuit, Volley
from .fixed_point import TAU_MEMORY
from .logic import all_of, box, window
from .netlist import HOP, Cells, Role, Source
from .routing import strobe, strobe_lag
from .volleys import relayed
from .wiring import Group

#: The counts of a member that lies along an axis. More would lengthen the frame in proportion.
UNITS = 3
#: The charge of a pulse that forces a spike. Its first tap is 1.58 times that, and fits 16 bits.
FORCE = 38_000
#: The ticks from a reset's forced spike to the window of the member that it keeps.
CLEARING = 3
#: A counter that comes this close to a limit may slip by a count.
GUARD = 3


class Counters(NamedTuple):
    """They fire at `centre` less their count, which saturates at `swing` of either sign."""

    real: Group
    imaginary: Group
    centre: int
    swing: int
    #: Fires in a step that is reset, HOP ticks before it forces a spike of each counter.
    clearer: Group


def pulse(circuit: Circuit, pre: Group, post: Group, charge: float, delay: ArrayLike) -> float:
    """A current of one tick, in cells whose tau_syn is 1. Returns the charge after rounding."""
    first = round(charge / -math.expm1(-1))
    second = round(first / math.e)
    circuit.connect(pre, post, first, delay)
    circuit.connect(pre, post, -second, np.add(delay, 1))
    return first - second


def clock_pulse(circuit: Circuit, post: Group, charge: float, landing: int) -> float:
    return pulse(circuit, circuit.clock(landing - HOP), post, charge, HOP)


def reset_lead(cycle: int) -> int:
    """The ticks by which a reset should lead the member, which otherwise waits in relays."""
    return strobe_lag(cycle) + CLEARING


def count(circuit: Circuit, volley: Volley, reset: Volley, swing: int) -> Counters:
    """The sums of round(UNITS cos) and round(UNITS sin) since the last reset, or the first step."""
    cycle, frame, size = circuit.cycle, circuit.frame, len(volley.group)
    begin = max(volley.start, reset.start + reset_lead(cycle)) + HOP
    clear, first = begin - CLEARING, begin + cycle + cycle // 2 + HOP
    centre, last = first + swing, first + 2 * swing
    circuit.occupy(last + CLEARING - clear)

    # `step` is a count as it lands, and `drift` what is left of it as a counter fires.
    kept = math.exp((begin + 0.75 * cycle - centre) / TAU_MEMORY)
    step = max(1, math.floor(FORCE / (frame * math.exp(frame / TAU_MEMORY) + 10) / kept))
    drift = step * kept
    low = -drift * math.exp((frame - 1.5) / TAU_MEMORY)
    counters = circuit.add(
        Cells(circuit.node, Role.COUNTER, 2 * size, TAU_MEMORY, 1.0, -drift, low, 1, 1.0)
    )
    real, imaginary = (counters.pick(np.arange(size) + offset) for offset in (0, size))
    group, delay = relayed(circuit, volley, begin, REACH - cycle // 2)
    for axis, turn in ((real, 0), (imaginary, cycle // 4)):
        digits = _digits(circuit, group, delay, begin, turn - volley.start)
        each = pulse(circuit, digits, axis, step, HOP)
        pulse(circuit, group, axis, -UNITS * each, delay)

    # A counter that is due before `first` or after `last` fires there, so it saturates.
    mask = clock_pulse(circuit, counters, -(UNITS + 2) * step, begin - 1)
    clock_pulse(circuit, counters, -mask * math.exp((begin - 1 - first) / TAU_MEMORY), first)
    held = clock_pulse(circuit, counters, -drift, last - 1)
    lift = clock_pulse(circuit, counters, (UNITS + 2) * drift, last)
    clock_pulse(circuit, counters, -held - lift, last + 1)
    alarm = all_of(circuit, Role.ALARM, size, boxes=3)
    box(circuit, counters, alarm.pick(np.arange(2 * size) % size), HOP)
    for edge in (first, last - GUARD + 1):
        window(circuit, alarm, edge + HOP, GUARD, height=2)

    # A reset forces a spike, and then puts the next one at the centre.
    clearer = _clearer(circuit, reset, clear - HOP)
    due = -drift * math.exp((centre - clear - 2.5) / TAU_MEMORY)
    pulse(circuit, clearer, counters, FORCE, HOP)
    pulse(circuit, clearer, counters, (due - low * math.exp(-1 / TAU_MEMORY)) * TAU_MEMORY, HOP + 2)
    return Counters(real, imaginary, centre, swing, clearer)


def _digits(circuit: Circuit, members: Group, delay: int, begin: int, turn: int) -> Group:
    """Cells that fire UNITS + round(UNITS cos) times: once for each mark in a half cycle's box."""
    cycle, digits = circuit.cycle, all_of(circuit, Role.DIGIT, len(members), boxes=2)
    box(circuit, members, digits, delay, cycle // 2)
    ticks = (_marks(cycle) + turn) % cycle
    for tick in np.r_[ticks, ticks[ticks < cycle // 2 - 1] + cycle].tolist():
        window(circuit, digits, begin + tick, 1)
    return digits


def _marks(cycle: int) -> Ints:
    edges: Floats = np.arcsin((np.arange(2 * UNITS) + 0.5) / UNITS - 1) / (2 * np.pi)
    return np.floor((edges + 0.25) * cycle).astype(np.int64)


def _clearer(circuit: Circuit, reset: Volley, tick: int) -> Group:
    """A cell that fires at `tick` if the reset fired, and in the first step."""
    clearer, start = strobe(circuit, reset, tick), tick - HOP
    phasor = np.exp([2j * np.pi * start / circuit.cycle])
    box(circuit, circuit.add(Source(circuit.node, Role.INITIAL, 1, phasor, start)), clearer, HOP)
    return clearer
