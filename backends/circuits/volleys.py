"""Making a volley, and moving it in time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from portable_fhrr.backend import Complex, Ints

from .circuit import REACH, Circuit, Volley
from .logic import all_of, box, window
from .netlist import HOP, Role, Source, phase_ticks
from .wiring import Group


def source(
    circuit: Circuit, node: str, size: int, start: int, vector: Complex | None = None
) -> Volley:
    """Spike sources for a constant `vector` or, without one, for the job's input `node`."""
    role = Role.INPUT if vector is None else Role.CONSTANT
    return Volley(circuit.add(Source(node, role, size, vector, start)), start)


def relayed(
    circuit: Circuit, volley: Volley, landing: int, longest: int = REACH - 1
) -> tuple[Group, int]:
    """Cells, and a delay of at most `longest`, with which the window begins at `landing`."""
    group, delay = volley.group, landing - volley.start
    while delay > longest:
        hop = min(REACH - 1, delay - HOP)
        key = group.population, hop
        if key not in circuit.relays:
            cells = circuit.whole(group)
            circuit.relays[key] = all_of(circuit, Role.RELAY, len(cells), boxes=1)
            box(circuit, cells, circuit.relays[key], hop)
        group, delay = circuit.relays[key].pick(group.cells), delay - hop
    return group, delay


def fold(
    circuit: Circuit,
    pre: Group,
    delays: Sequence[int | Ints],
    start: int,
    connected: Ints | None = None,
) -> Volley:
    """Of copies of a spike that are a cycle apart, the one that falls into the window.

    That takes a spike time modulo a cycle. Cells that are not `connected` stay silent.
    """
    cells = all_of(circuit, Role.FOLD, len(pre), boxes=len(delays) + 1)
    for delay in delays:
        box(circuit, pre.pick(connected), cells.pick(connected), delay)
    window(circuit, cells, start, circuit.cycle, height=len(delays))
    return Volley(cells, start)


def wrap(
    circuit: Circuit, volley: Volley, constant: Complex | None = None, lowest: int | None = None
) -> Volley:
    """Bind with a constant, which is a delay. The new window begins at the phase `lowest`."""
    cycle = circuit.cycle
    circuit.occupy(2 * cycle)
    if constant is None:
        constant = np.ones(len(volley.group), complex)
    firing = np.flatnonzero(constant)
    earliest = volley.start + cycle + HOP - 1
    start = earliest if lowest is None else earliest + (lowest - earliest) % cycle
    least = start - volley.start - cycle + 1
    delay = (phase_ticks(constant[firing], cycle) - least) % cycle + least
    return fold(circuit, volley.group, [delay, delay + cycle], start, firing)


def recordable(circuit: Circuit, volley: Volley) -> Volley:
    """A selection has no cells of its own, so recording it takes a copy, one cycle later."""
    if np.array_equal(volley.group.cells, circuit.whole(volley.group).cells):
        return volley
    cells = all_of(circuit, Role.RELAY, len(volley.group), boxes=1)
    box(circuit, volley.group, cells, circuit.cycle)
    return Volley(cells, volley.start + circuit.cycle)
