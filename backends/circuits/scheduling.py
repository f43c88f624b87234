"""Finds the shortest frame, and a window for each state, by building nodes in dry circuits."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

from portable_fhrr.backend import Lowerings
from portable_fhrr.graph import Dataflow, balance_paths

from .assembly import Assembly, Recipe
from .circuit import PIPELINED, Circuit

#: How long a ramp waits depends on where in the cycle its operands' windows begin, so a state's
#: window is tried at this many places.
PLACES = 4


class Schedule(NamedTuple):
    #: The cycles in a frame.
    cycles: int
    #: The first tick of each delayed node's window.
    starts: Mapping[str, int]


class _Overrun(Exception):
    """A circuit is busy for longer than the frame."""


def schedule(flow: Dataflow, recipes: Lowerings[Recipe], cycle: int) -> Schedule:
    """A frame has `PIPELINED` cycles, or more if a loop or one circuit needs them."""
    attempt = cache(partial(_attempt, flow, recipes, cycle))
    enough = next(PIPELINED * 2**n for n in itertools.count() if attempt(PIPELINED * 2**n))
    lengths = range(max(PIPELINED, enough // 2), enough + 1)
    found = attempt(lengths[bisect.bisect_left(lengths, True, key=lambda n: bool(attempt(n)))])
    assert found is not None
    return found


def _attempt(
    flow: Dataflow, recipes: Lowerings[Recipe], cycle: int, cycles: int
) -> Schedule | None:
    ready = partial(_ready, flow, recipes, cycle, cycles)
    for place in range(PLACES):
        # In the second cycle, so that a source can fire up to a cycle before a state.
        origin = cycle + (cycle // 2 + 1 + place * cycle // PLACES) % cycle
        try:
            times = balance_paths(flow, ready, cycles * cycle, origin)
        except _Overrun:
            continue
        if times is not None:
            return Schedule(cycles, {n: t for n, t in times.items() if flow.nodes[n].is_delayed})
    return None


def _ready(
    flow: Dataflow,
    recipes: Lowerings[Recipe],
    cycle: int,
    cycles: int,
    name: str,
    times: Mapping[str, int],
) -> int:
    node, circuit = flow.nodes[name], Circuit(cycle, cycles, dry=True)
    assembly = Assembly(flow, recipes, circuit, {name: times[name]} if node.is_delayed else {})
    for operand in node.operands:
        if operand.pre != name and not flow.nodes[operand.pre].is_source:
            assembly.stand_in(operand.pre, times[operand.pre])
    start = assembly.build(name).start
    if node.is_delayed:
        # Moving it by whole cycles leaves the latencies of its listeners as they are.
        start += circuit.frame + math.ceil(assembly.close_loop(name) / cycle) * cycle
    if max(circuit.needs.values(), default=0) > circuit.frame:
        raise _Overrun
    return start
