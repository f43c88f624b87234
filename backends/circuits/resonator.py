"""Bundles and transforms: the phase of a weighted sum.

Hold cells repeat each member's volley once a cycle, and each of their spikes draws a sine in a
leaky cell. Sines add as phasors do, so v rises through 0 at the phase of the sum. The refractory
period skips the positive half wave, and a pick cell passes one spike once the train is steady.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from portable_fhrr.graph import Projection

from .circuit import PIPELINED, Circuit, Volley
from .logic import all_of, box, window
from .netlist import HOP, Role
from .sine import TAPS, TAU_M, Drawing, SineCells, sine_taps, unbiased_lead
from .volleys import relayed, wrap
from .wiring import Group

#: In cycles: how far the current leads the sine that it draws in v.
CURRENT_LEAD = math.atan(2 * np.pi * TAU_M) / (2 * np.pi)


def bundle(circuit: Circuit, size: int, inputs: Sequence[tuple[Projection, Volley]]) -> Volley:
    """The phase of the sum that the projections bring from their volleys."""
    cycle, projections = circuit.cycle, [projection for projection, _ in inputs]
    circuit.require_room(sum(each.synapse_count(size) for each in projections) * (TAPS + 2))
    cells = SineCells.of(cycle, size, projections)
    sine = circuit.add(cells.population(circuit.node))

    soonest = max(volley.start for _, volley in inputs) + HOP
    pathways, drawings, first_taps = [], [], []
    for projection, volley in inputs:
        pre, post, weight, delay = projection.synapses(size)
        if not len(pre):
            continue
        lead = cells.lead(_usual_amplitude(cells, projection, projections))
        # In cycles: a cosine that rises through 0 just before the pick cell should fire.
        turn = (HOP + lead + soonest - volley.start) / cycle - delay - 0.25
        # Beginning where the current passes through 0 keeps the first and last taps small.
        crossing = np.rint((0.25 - turn - CURRENT_LEAD + 0.5 / TAPS) * cycle).astype(np.int64)
        waits = (crossing - HOP) % (cycle // 2)
        # The hold cell takes the wait that all synapses share, which keeps their delays short.
        shared = int(waits.min())
        held = _hold(circuit, volley, soonest + shared)
        first_taps += [soonest + shared + HOP, soonest + int(waits.max()) + HOP]
        gain = cells.quanta(weight, post) * np.exp(2j * np.pi * (turn + shared / cycle))
        drawings.append(Drawing(gain, waits - shared + HOP, soonest + shared - volley.start))
        pathways.append((held.pick(pre), sine.pick(post)))

    if not circuit.dry:
        extra = 0.0
        if all(each.weight.ndim == 0 and each.weight > 0 for each in projections):
            gains = np.array([each.gain / cells.largest[0] for each in projections])
            extra = unbiased_lead(cells, drawings, gains)
        for (held, target), (gain, first, _) in zip(pathways, drawings, strict=True):
            turned = gain * np.exp(2j * np.pi * extra / cycle)
            circuit.connect(held, target, *sine_taps(cells.membrane, turned, first))
    # From the first tap, the current takes this long to be steady, and the read-out takes a cycle.
    first_tap = min(first_taps, default=soonest)
    rising = max(first_taps, default=soonest) + cycle - first_tap
    settling = rising + cells.locking(room=(PIPELINED - 1) * cycle - rising)
    circuit.occupy(settling + cycle)
    return _pick(circuit, sine, first_tap + settling + HOP)


def _usual_amplitude(cells: SineCells, member: Projection, members: Sequence[Projection]) -> float:
    """The quanta of a sum whose phase this member decides: that of those that are no heavier."""
    if any(each.weight.ndim for each in members):
        return cells.amplitude
    lighter = [each.weight / cells.largest[0] for each in members if each.weight <= member.weight]
    return float(cells.scale[0] * np.linalg.norm(lighter))


def _hold(circuit: Circuit, volley: Volley, begin: int) -> Group:
    """Cells that fire the volley from `begin` on, once a cycle, until the next one comes."""
    held = all_of(circuit, Role.HOLD, len(volley.group), boxes=1)
    group, delay = relayed(circuit, volley, begin)
    box(circuit, group, held, delay, height=2)
    box(circuit, held, held, circuit.cycle)
    window(circuit, held, begin, circuit.cycle, height=-1)
    return held


def _pick(circuit: Circuit, sine: Group, start: int) -> Volley:
    """One spike of each train.

    One that dithers at the window's edge is caught in the last two ticks, from the cycle before.
    """
    cycle = circuit.cycle
    cells = all_of(circuit, Role.PICK, len(sine), boxes=4, refractory=cycle - 1)
    box(circuit, sine, cells, HOP, height=2)
    box(circuit, sine, cells, HOP + cycle)
    window(circuit, cells, start, cycle, height=2)
    window(circuit, cells, start + cycle - 2, 2)
    return Volley(cells, start)


def is_selection(projection: Projection) -> bool:
    """Whether it is a matrix in which no row has two entries, so that nothing is summed."""
    weight = projection.weight
    return weight.ndim == 2 and bool(np.count_nonzero(weight, axis=1).max() <= 1)


def select(circuit: Circuit, projection: Projection, volley: Volley) -> Volley:
    """A matrix with one entry a row is wiring. A complex entry, or an empty row, takes a wrap."""
    columns = projection.weight.argmax(axis=1)
    entries = np.arange(len(columns)), columns
    turns = np.exp(2j * np.pi * projection.delay[entries]) * (projection.weight[entries] > 0)
    chosen = volley.pick(columns)
    return chosen if (turns == 1).all() else wrap(circuit, chosen, turns)
