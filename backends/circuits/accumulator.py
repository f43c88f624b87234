"""Accumulate: two counters hold each element's sum, and its phase is read off them in sectors.

A counter's spike kicks leaky sign cells, where an earlier kick has faded more. Each sign cell so
tests one direction of the sum, and a sector cell fires at the phase on which they agree.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from portable_fhrr.backend import Coarseness, Complex, Ints, UnsupportedError

from .circuit import Circuit, Volley
from .counters import UNITS, Counters, clock_pulse, count, pulse
from .fixed_point import RATE_UNITS
from .logic import all_of, box, window
from .netlist import HOP, Cells, Role, phase_ticks
from .ramp import PULSE
from .wiring import Group

#: They tell twice as many sectors apart, which at 64 ticks a cycle are 3 or 4 ticks wide.
SIGNS = 9
COARSENESS = Coarseness(units=UNITS, phases=2 * SIGNS)
#: In ticks. A longer frame makes a counter's drift slower: at 3,200, a core's rounding moves it.
LONGEST_FRAME = 2000
#: The charge of a kick. Lifting the mask then takes most of 16 bits.
KICK = 12_000
#: In counts: the least part of the sum that fires a sign cell. It keeps a sum of 0 silent.
DEAD_ZONE = 0.22
#: The pulses that force a sign cell's spike, and the ticks in which their current then dies away.
FORCING, RECOVERY = 3, 18


class _Size(NamedTuple):
    capacity: int
    #: The largest count. It leaves room for the members' rounding, and fills whole cycles of 100.
    swing: int
    #: What a sign cell loses in a tick, in a core's units. Less curves less, but is noisier.
    leak: int


SIZES = (
    _Size(32, 121, 32),
    _Size(48, 171, 32),
    _Size(64, 221, 32),
    _Size(96, 321, 16),
    _Size(128, 421, 16),
    _Size(160, 521, 16),
)


def accumulate(circuit: Circuit, volley: Volley, reset: Volley, capacity: int) -> Volley:
    """The phase of the sum of the volleys since the last reset, that step's included."""
    size = _size(circuit, capacity)
    counters = count(circuit, volley, reset, size.swing)
    # The sign cells take turns, so that no core hears them all in one tick.
    cycle, reads = circuit.cycle, counters.centre + size.swing + HOP + 2 * np.arange(SIGNS)
    start = int(reads[-1]) + HOP
    sectors = all_of(circuit, Role.SECTOR, len(volley.group), boxes=5, refractory=cycle - 1)
    if circuit.dry:
        return Volley(sectors, start)

    directions, centres, rule = _sectors()
    slots = start + (phase_ticks(centres, cycle) - start) % cycle
    tau = -1 / math.log1p(-size.leak / RATE_UNITS)
    for direction, heeded, read in zip(directions, rule.T, reads.tolist(), strict=True):
        signs = _signs(circuit, counters, direction, tau, read)
        for sector in np.flatnonzero(heeded):
            box(circuit, signs, sectors, slots[sector] - read, height=heeded[sector])
    for slot, heeded in zip(slots.tolist(), rule, strict=True):
        window(circuit, sectors, slot, 1, height=5 - int((heeded > 0).sum()))
    return Volley(sectors, start)


def _size(circuit: Circuit, capacity: int) -> _Size:
    if capacity > SIZES[-1].capacity:
        raise UnsupportedError(
            f"{circuit.node!r} has the capacity {capacity:,}, but stock circuits hold "
            f"{SIZES[-1].capacity}. Lower it (n unrelated members sum to less than 4 sqrt(n)), or "
            "use the backend reference or neuron."
        )
    if circuit.frame > LONGEST_FRAME and not circuit.dry:
        raise UnsupportedError(
            f"{circuit.node!r} must hold its sum through steps of {circuit.frame // circuit.cycle} "
            f"cycles, but stock circuits allow {LONGEST_FRAME // circuit.cycle}. Shorten the "
            "network's longest loop, or use the backend reference or neuron."
        )
    return next(each for each in SIZES if each.capacity >= capacity)


def _sectors() -> tuple[Complex, Complex, Ints]:
    """The sign cells' directions, the sectors' centres, and which cells each sector heeds.

    It heeds the two nearest to its right angles: +1 if they must fire, and -1 if they must not.
    """
    directions = np.exp(2j * np.pi * np.arange(SIGNS) / SIGNS)
    centres = np.exp(1j * np.pi * np.arange(2 * SIGNS) / SIGNS)
    cosines = np.outer(centres, directions.conj()).real
    rule = np.sign(cosines) * (np.abs(cosines) < np.sin(np.pi / SIGNS))
    quiet = np.flatnonzero(rule.max(axis=1) < 1)
    rule[quiet, cosines[quiet].argmax(axis=1)] = 1  # so that a sum of 0 is silent
    return directions, centres, rule.astype(np.int64)


def _signs(
    circuit: Circuit, counters: Counters, direction: complex, tau: float, read: int
) -> Group:
    """Cells that fire at `read` if the sum has a part in this direction."""
    swing = counters.swing
    delay, left = read - counters.centre - swing, math.exp(-swing / tau)
    kicks = [round(-KICK * part) for part in (direction.real, direction.imag)]
    # The mask must hold down both kicks, however late they come. The threshold takes up what
    # whole quanta leave over, and a pulse that closes cleanly has all its charge in its one tick.
    masking = read - 2 * swing - HOP
    faded = math.exp((masking - read) / tau)
    lift = _clean(1.46 * KICK + sum(kicks) * -left)
    mask = round((-lift - sum(kicks) * left) / faded)
    rest = mask * faded + sum(kicks) * left + lift
    threshold = (DEAD_ZONE * KICK * left / tau + rest) / tau
    signs = circuit.add(
        Cells(circuit.node, Role.SIGN, len(counters.real), tau, 1, threshold, 0, RECOVERY, 1)
    )
    circuit.burst(signs, PULSE, masking - RECOVERY - FORCING - HOP, FORCING)
    clock_pulse(circuit, signs, mask, masking)
    for axis, kick in zip((counters.real, counters.imaginary), kicks, strict=True):
        pulse(circuit, axis, signs, kick, delay)
    clock_pulse(circuit, signs, lift, read)
    # The kicks of a reset's forced spikes must not pass for a reading.
    pulse(circuit, counters.clearer, signs, -max(0, sum(kicks)) * 1.1, HOP + delay)
    return signs


def _clean(charge: float) -> int:
    """The nearest charge whose pulse leaves the least current behind."""
    firsts = round(charge / -math.expm1(-1)) + np.arange(-20, 20)
    first = int(firsts[np.abs((firsts / math.e + 0.5) % 1 - 0.5).argmin()])
    return first - round(first / math.e)
