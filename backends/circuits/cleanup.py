"""Clean-up: score every word, let the scores race, and play the winner back.

A vector draws cos(t - difference) in the cell of each word, and its inverse cos(t + difference).
Together they make similarity * cos(t), in which a rotated copy of the word gains nothing. While
that cosine is high the clock lowers a bar, so the best word fires first.
"""

from __future__ import annotations

import math

import numpy as np

from portable_fhrr.backend import Complex, Floats, Ints

from . import logic
from .circuit import Circuit, Group
from .linear import linear
from .logic import all_of, box, hold, window
from .netlist import HOP, INSTANT, Cells, Role, phase_ticks
from .waveforms import LEAKY_QUANTUM, Membrane

#: In cycles. The scores are right to 0.01 half a cycle after their current is steady.
TAU_M = 1 / 8
#: The bar falls by at most this much similarity a tick, unless that takes over MAX_SWEEPS cycles.
BAR_STEP = 0.016
MAX_SWEEPS = 3
#: The threshold, in units of similarity. Without the clock's help no input reaches it.
OUT_OF_REACH = 2.0
#: The root mean square error that harmonics may add to a score.
SCORE_NOISE = 0.004
#: Ties are broken by the digits of a word's index, in at most this base.
RADIX = 32
#: The clock's taps per cell of the clock, so that 16 words fit SpiNNaker's row of 255 synapses.
TAPS_PER_CLOCK_CELL = 15


def clean_up(circuit: Circuit, vector: Group, words: Complex, threshold: float) -> Group:
    """The word most similar to the vector, or silence if none is above the threshold."""
    scores, start, length = _race(circuit, vector, words, threshold)
    leaders = _earliest(circuit, scores, 0, length)
    first, last = start + HOP + 1, start + length + HOP + 1

    rounds = math.ceil(math.log(len(words), RADIX) - 1e-9)
    base = math.ceil(len(words) ** (1 / max(rounds, 1)))
    for place in reversed(range(rounds)):
        digits = np.arange(len(words)) // base**place % base
        leaders = _earliest(circuit, leaders, digits, base)
        first, last = first + HOP + 1, last + HOP + base

    winner = all_of(circuit, Role.WINNER, len(words), boxes=2)
    box(circuit, leaders, winner, HOP, last - first + 1)
    window(circuit, winner, last + HOP, 1)

    output = hold(circuit, len(vector), boxes=1)
    word, element = np.nonzero(words)
    delays = circuit.shortest_delay(phase_ticks(words[word, element], circuit.cycle) - last - HOP)
    box(circuit, winner.pick(word), output.pick(element), delays)
    return output.ready_at(last + 2 * HOP)


def _race(
    circuit: Circuit, vector: Group, words: Complex, threshold: float
) -> tuple[Group, int, int]:
    """A cell per word that fires the sooner the better it matches; the race's start and length."""
    cycle, (count, size) = circuit.cycle, words.shape
    membrane = Membrane(cycle, TAU_M * cycle)
    inverse = linear(circuit, [(-1, vector)])
    taps = _taps_per_synapse(size)
    circuit.require_room(2 * words.size * (taps + 2))
    spacing = math.ceil(cycle / taps)
    start = inverse.ready + HOP + spacing + cycle + cycle // 2
    crest = start + cycle // 6

    # Quanta for a similarity of 1. A word's inputs may all land in one tick and still fit 16 bits.
    amplitude = max(2**13, 8 * size)
    limit = OUT_OF_REACH * amplitude * LEAKY_QUANTUM
    cells = Cells(
        circuit.node,
        Role.SCORE,
        count,
        membrane.tau_m,
        membrane.tau_syn,
        limit,
        0.0,
        cycle // 2,
        LEAKY_QUANTUM,
    )
    scores = circuit.add(cells)
    word, element = np.nonzero(words)
    turn = amplitude / (2 * size) * np.exp(-2j * np.pi * crest / cycle)
    # Staggering the taps makes the elements' harmonics cancel, even if all have one phase.
    first_delay = HOP + element % spacing
    for source, phasors in ((vector, words), (inverse, words.conj())):
        weights, delays = membrane.sinusoid_taps(turn * phasors[word, element], first_delay, taps)
        circuit.connect(source.pick(element), scores.pick(word), weights, delays)

    lift, flank = _lift(cycle, threshold)
    quanta = np.rint(membrane.curve_taps(amplitude * lift))
    for offset in range(0, len(quanta), TAPS_PER_CLOCK_CELL):
        part = quanta[offset : offset + TAPS_PER_CLOCK_CELL, None]
        clock = circuit.clock(start - flank + offset - HOP)
        circuit.connect(clock, scores, part, HOP + np.arange(len(part))[:, None])
    spare = 2  # the error of a score can carry it a tick onto a flank
    return scores, start - spare, len(lift) - 2 * flank + 2 * spare


def _taps_per_synapse(size: int) -> int:
    """The fewest with which the harmonics, averaged over the elements, are small enough."""
    taps = 4
    # The first harmonics are of the orders taps - 1 and taps + 1, and fall as the order squared.
    # 0.82 is a tuned factor, from their amplitude to a score's root mean square error.
    while 0.82 * math.hypot((taps - 1) ** -2, (taps + 1) ** -2) > SCORE_NOISE * math.sqrt(size):
        taps += 2
    return taps


def _lift(cycle: int, threshold: float) -> tuple[Floats, int]:
    """What the clock adds to the scores at each tick, and how long before the race that begins.

    The bar is swept down in each cycle of the race, during the third of it in which the cosine is
    above 1/2.
    """
    reach, flank = cycle // 6, cycle // 4
    width = 2 * reach + 1
    top = max(1.0, threshold)
    sweeps = min(MAX_SWEEPS, max(1, math.ceil((top - threshold) / (BAR_STEP * width))))
    bars = np.linspace(top, threshold, sweeps * width).reshape(sweeps, width)
    ticks = np.arange(-reach - flank, reach + flank + 1)
    cosine = np.cos(2 * np.pi * ticks / cycle).clip(min=0)
    fall = OUT_OF_REACH * (np.abs(ticks) - reach).clip(min=0) / (0.8 * flank)
    lift = np.zeros((sweeps - 1) * cycle + len(ticks))
    for sweep, bar in enumerate(bars):
        curve = OUT_OF_REACH - np.pad(bar, flank, mode="edge") * cosine - fall
        lift[sweep * cycle : sweep * cycle + len(ticks)] = curve.clip(min=0)
    return lift, flank


def _earliest(circuit: Circuit, runners: Group, handicap: int | Ints, length: int) -> Group:
    """Cells that repeat the earliest spikes, after their handicap and HOP + 1 ticks more.

    One judge vetoes all later ones for `length` ticks, so the cost is linear in the runners.
    """
    nudge = 16  # quanta: thousands of runners may tie and still fit 16 bits
    fade = 16  # ticks for the current of such a tie to fall below the threshold
    threshold = nudge * logic.LOGIC_QUANTUM / 8
    cells = Cells(
        circuit.node,
        Role.JUDGE,
        1,
        INSTANT,
        1.0,
        threshold,
        0.0,
        length + fade,
        logic.LOGIC_QUANTUM,
    )
    judge = circuit.add(cells)
    circuit.connect(runners, judge, nudge, HOP + handicap)
    leaders = all_of(circuit, Role.LEADER, len(runners), boxes=1)
    box(circuit, runners, leaders, HOP + 1 + handicap)
    box(circuit, judge, leaders, HOP, length, height=-2)
    return leaders
