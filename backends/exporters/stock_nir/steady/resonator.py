"""Bundles and transforms: the phase of a weighted sum.

Each input draws a sine in a leaky cell. Sines add as phasors do, so v rises through 0 at the phase
of the sum. The refractory period skips the positive half wave.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from portable_fhrr.backend import Floats
from portable_fhrr.graph import Projection

from ....circuits.fixed_point import MAX_QUANTA
from ....circuits.logic import box, window
from ....circuits.netlist import HOP, Cells, Role
from ....circuits.sine import LOCKING, MOST_LAG, RESET, TAPS, TAU_M, THRESHOLD
from ....circuits.waveforms import LEAKY_QUANTUM, Membrane
from .circuit import SteadyCircuit, Train, hold

#: Ticks by which the sine leads, so that the first tick past the threshold is the nearest one.
ROUNDING_LEAD = 0.54
#: Quanta for an input of average weight, below which rounding would outgrow the harmonics.
LEAST_AMPLITUDE = 512


def faintest(cycle: int, size: int, members: Sequence[Projection]) -> Floats:
    """The least sum that each cell resolves. Its levels are shares of all its weights."""
    squares = [np.square(each.weight).sum(axis=1 if each.weight.ndim else None) for each in members]
    rise = THRESHOLD + RESET * math.exp(-0.5 / TAU_M)
    return np.asarray(np.sqrt(sum(squares, np.zeros(size))) * rise * cycle / (2 * np.pi) / MOST_LAG)


def resonate(
    circuit: SteadyCircuit, size: int, inputs: Sequence[tuple[Projection, Train]]
) -> Train:
    """The phase of the sum that the projections bring from their groups."""
    cycle = circuit.cycle
    membrane = Membrane(cycle, TAU_M * cycle)
    circuit.require_room(sum(each.synapse_count(size) for each, _ in inputs) * (TAPS + 1))
    wiring = [projection.synapses(size) for projection, _ in inputs]
    posts = np.concatenate([post for _, post, _, _ in wiring])
    strengths = np.concatenate([weight for _, _, weight, _ in wiring])
    # Dividing by the largest weight first keeps the squares from overflowing or vanishing.
    largest = np.full(size, np.finfo(float).tiny)
    np.maximum.at(largest, posts, strengths)
    norms = np.sqrt(np.bincount(posts, (strengths / largest[posts]) ** 2, size)).clip(min=1)

    # The largest taps of all inputs may land in one tick, and twice as their phases change.
    # Hence the factor of 2, with 0.05 to spare.
    total = np.bincount(posts, strengths / largest[posts], size) / norms
    peak = 2.05 * membrane.largest_tap(TAPS) * total.max(initial=1)
    fan_in = np.bincount(posts, minlength=1).max()
    amplitude = max(min(2**15, MAX_QUANTA / peak), LEAST_AMPLITUDE * math.sqrt(fan_in))

    unit = amplitude * LEAKY_QUANTUM
    threshold, reset = THRESHOLD * unit, -RESET * unit
    cells = Cells(
        circuit.node,
        Role.SINE,
        size,
        membrane.tau_m,
        membrane.tau_syn,
        threshold,
        reset,
        cycle // 2,
        LEAKY_QUANTUM,
    )
    sine = circuit.add(cells)
    steady = 0
    for (_, vector), (pre, post, weight, delay) in zip(inputs, wiring, strict=True):
        # The angle of a cosine that rises through 0 just before the hold cell should fire.
        angle = 2 * np.pi * ((HOP + ROUNDING_LEAD) / cycle - delay - 0.25)
        gain = weight / largest[post] / norms[post] * amplitude * np.exp(1j * angle)
        # Beginning where the current passes through 0 keeps the first and last taps small.
        current_lead = math.atan(2 * np.pi * TAU_M)
        crossing = (0.25 - (angle + current_lead) / (2 * np.pi) + 0.5 / TAPS) * cycle
        start = (np.rint(crossing).astype(np.int64) - HOP) % (cycle // 2) + HOP
        quanta, delays = membrane.sinusoid_taps(gain, start, TAPS)
        circuit.connect(vector.pick(pre), sine.pick(post), quanta, delays)
        steady = max(steady, vector.ready + int(delays.max(initial=cycle)))

    locked = steady + round(LOCKING * cycle) + HOP
    output = hold(circuit, size, boxes=2)
    box(circuit, sine, output, HOP)
    spare = 2  # a spike that dithers at the edge of the window must not slip past it
    window(circuit, output, locked, cycle + spare)
    return Train.of(output, locked + spare)
