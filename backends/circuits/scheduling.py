"""Finds the shortest frame, and a window for each state, by building nodes in dry circuits."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

from portable_fhrr.backend import Lowerings
from portable_fhrr.graph import Dataflow, balance_paths, find_loops

from .assembly import Assembly, Recipe, Site
from .circuit import PIPELINED, Circuit

#: How long a ramp waits depends on where in the cycle its operands' windows begin. So the states
#: of a loop are tried at this many places: with 8, the resonator model takes a cycle more.
PLACES = 16


class Schedule(NamedTuple):
    #: The cycles in a frame.
    cycles: int
    #: The first tick of each delayed node's window.
    starts: Mapping[str, int]


def schedule(flow: Dataflow, recipes: Lowerings[Recipe], cycle: int) -> Schedule:
    """A frame has `PIPELINED` cycles, or more if a loop or one circuit needs them."""
    attempt = cache(_Scheduler(flow, recipes, cycle).attempt)
    enough = next(PIPELINED * 2**n for n in itertools.count() if attempt(PIPELINED * 2**n))
    lengths = range(max(PIPELINED, enough // 2), enough + 1)
    best = attempt(lengths[bisect.bisect_left(lengths, True, key=lambda n: bool(attempt(n)))])
    assert best is not None
    if best.cycles > PIPELINED and find_loops(flow):
        for place in range(1, PLACES):
            while best.cycles > PIPELINED and (shorter := attempt(best.cycles - 1, place)):
                best = shorter
    return best


class _Overrun(Exception):
    """A circuit is busy for longer than the frame."""


class _Scheduler:
    def __init__(self, flow: Dataflow, recipes: Lowerings[Recipe], cycle: int) -> None:
        self.flow, self.recipes, self.cycle = flow, recipes, cycle
        #: By a rigid node and its operands' waits: its latency, and the frame that it needs.
        self._rigid: dict[tuple[str, tuple[int, ...]], tuple[int, int]] = {}

    def attempt(self, cycles: int, place: int = 0) -> Schedule | None:
        # In the second cycle, so that a source can fire up to a cycle before a state.
        cycle, nodes = self.cycle, self.flow.nodes
        origin = cycle + (cycle // 2 + 1 + place * cycle // PLACES) % cycle
        try:
            times = balance_paths(self.flow, partial(self._ready, cycles), cycles * cycle, origin)
        except _Overrun:
            return None
        if times is None:
            return None
        return Schedule(cycles, {n: time for n, time in times.items() if nodes[n].is_delayed})

    def _ready(self, cycles: int, name: str, times: Mapping[str, int]) -> int:
        """Build the node alone in a dry circuit, on stand-ins for its operands."""
        node, circuit = self.flow.nodes[name], Circuit(self.cycle, cycles, dry=True)
        starts = {name: times[name]} if node.is_delayed else {}
        assembly = Assembly(self.flow, self.recipes, circuit, starts)
        for operand in dict.fromkeys(p.pre for p in node.operands):
            if operand != name and not self.flow.nodes[operand].is_source:
                assembly.stand_in(operand, times[operand])
        rigid = self.recipes.of(node.population).rigid
        start = self._rigid_start(assembly, name) if rigid else assembly.build(name).start
        if node.is_delayed:
            # Moving it by whole cycles leaves the latencies of its listeners as they are.
            start += circuit.frame + math.ceil(assembly.close_loop(name) / self.cycle) * self.cycle
        if max(circuit.needs.values(), default=0) > circuit.frame:
            raise _Overrun
        return start

    def _rigid_start(self, assembly: Assembly, name: str) -> int:
        """Even a dry build of a large matrix is slow, and a loop would ask for hundreds."""
        circuit = assembly.circuit
        operands = Site(assembly, self.flow.nodes[name], circuit.cut).presynaptic()
        latest = max(volley.start for volley in operands)
        key = name, tuple((latest - volley.start) % self.cycle for volley in operands)
        if key not in self._rigid:
            self._rigid[key] = assembly.build(name).start - latest, circuit.needs.get(name, 0)
        latency, circuit.needs[name] = self._rigid[key]
        return latest + latency
