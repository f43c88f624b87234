"""Clean-up: score every word, let the scores race, and play the winner back.

A vector draws cos(t - difference) in the cell of each word, and its inverse cos(t + difference).
Together they make similarity * cos(t), in which a rotated copy of the word gains nothing. While
that cosine is high the clock lowers a bar, so the best word fires first.
"""

from __future__ import annotations

import math

import numpy as np

from portable_fhrr.backend import Complex, Floats

from ....circuits.logic import box
from ....circuits.netlist import HOP, Cells, Role, phase_ticks
from ....circuits.race import break_tie, earliest
from ....circuits.scores import clock_curve
from ....circuits.waveforms import LEAKY_QUANTUM, Membrane
from ....circuits.wiring import Group
from .circuit import SteadyCircuit, Train, hold
from .linear import linear

#: In cycles. The scores are right to 0.01 half a cycle after their current is steady.
TAU_M = 1 / 8
#: The bar falls by at most this much similarity a tick, unless that takes over MAX_SWEEPS cycles.
BAR_STEP = 0.016
MAX_SWEEPS = 3
#: The threshold, in units of similarity. Without the clock's help no input reaches it.
OUT_OF_REACH = 2.0
#: The root mean square error that harmonics may add to a score.
SCORE_NOISE = 0.004


def clean_up(circuit: SteadyCircuit, vector: Train, words: Complex, threshold: float) -> Train:
    """The word most similar to the vector, or silence if none is above the threshold."""
    scores, start, length = _race(circuit, vector, words, threshold)
    leaders = earliest(circuit, scores, 0, length)
    winner, decided = break_tie(circuit, leaders, start + HOP + 1, start + length + HOP + 1)

    output = hold(circuit, len(vector), boxes=1)
    word, element = np.nonzero(words)
    delays = circuit.shortest_delay(phase_ticks(words[word, element], circuit.cycle) - decided)
    box(circuit, winner.pick(word), output.pick(element), delays)
    return Train.of(output, decided + HOP)


def _race(
    circuit: SteadyCircuit, vector: Train, words: Complex, threshold: float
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
    clock_curve(circuit, scores, np.rint(_curve_taps(membrane, amplitude * lift)), start - flank)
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


def _curve_taps(membrane: Membrane, curve: Floats) -> Floats:
    """A weight for each tick, and two more, so that v follows `curve` and then rests at 0."""
    leak, decay = math.exp(-1 / membrane.tau_m), math.exp(-1 / membrane.tau_syn)
    gain = (decay - leak) * membrane.tau_syn / (membrane.tau_syn - membrane.tau_m)
    return np.asarray(np.convolve(np.convolve(curve, [1, -leak]), [1, -decay]) / gain)
