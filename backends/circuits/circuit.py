"""A netlist under construction."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portable_fhrr.backend import Ints, Timing, UnsupportedError

from .netlist import HOP, Cells, ClockSource, Netlist, Source, Synapses

CLOCK = "clock"
READ_CYCLES = 3
#: Ticks by which a ramp may fire early or late.
SLACK = 3
#: At either limit, NEST needs several gigabytes.
MAX_CIRCUIT_CELLS, MAX_CIRCUIT_SYNAPSES = 1_000_000, 50_000_000


@dataclass(frozen=True, eq=False)
class Group:
    """Cells of one population, in the order of a vector's elements.

    If they carry a vector, each fires at its element's phase, once a cycle, from `ready` ticks into
    a step until the step ends.
    """

    population: str
    cells: Ints
    ready: int = 0

    def __len__(self) -> int:
        return len(self.cells)

    def pick(self, index: Ints | None) -> Group:
        return self if index is None else replace(self, cells=self.cells[index])

    def ready_at(self, tick: int) -> Group:
        return replace(self, ready=tick)


class Circuit:
    """Collects populations and synapses. What is added belongs to the graph's node `node`."""

    def __init__(self, ticks_per_cycle: int, slack: int) -> None:
        self.cycle = ticks_per_cycle
        self.slack = slack
        self.node = ""
        self._populations: dict[str, Cells | Source | ClockSource] = {}
        self._quanta: dict[str, float] = {}
        self._clock_cells: dict[int, int] = {}
        self._synapses: dict[tuple[str, str, bool], list[NDArray[np.int32]]] = defaultdict(list)
        self._cell_count = self._synapse_count = 0

    def require_room(self, synapses: int = 0) -> None:
        """Refuse the present node if the circuit, with this many more synapses, is too large."""
        for count, limit, unit in (
            (self._cell_count, MAX_CIRCUIT_CELLS, "cells"),
            (self._synapse_count + synapses, MAX_CIRCUIT_SYNAPSES, "synapses"),
        ):
            if count > limit:
                raise UnsupportedError(
                    f"{self.node!r} brings the stock circuits to {count:,} {unit}, past the limit "
                    f"of {limit:,}. Use fewer dimensions, words or operations, or the backend "
                    "reference."
                )

    def add(self, population: Cells | Source) -> Group:
        self._cell_count += population.size
        self.require_room()
        name = f"{population.role}{len(self._populations)}"
        self._populations[name] = population
        if isinstance(population, Cells):
            self._quanta[name] = population.quantum
        return Group(name, np.arange(population.size))

    def clock(self, offset: int) -> Group:
        """A cell that fires this many ticks after each step begins."""
        cell = self._clock_cells.setdefault(offset, len(self._clock_cells))
        return Group(CLOCK, np.array([cell]))

    def connect(self, pre: Group, post: Group, quanta: ArrayLike, delay: ArrayLike) -> None:
        """Add synapses, cell to cell. All four broadcast, and a weight of 0 makes no synapse."""
        columns: list[Any] = [pre.cells, post.cells, quanta, delay]
        table = np.array(np.broadcast_arrays(*columns), dtype=np.int32).reshape(4, -1)
        self._synapse_count += int(np.count_nonzero(table[2]))
        self.require_room()
        for inhibitory, chosen in ((False, table[2] > 0), (True, table[2] < 0)):
            if chosen.any():
                key = pre.population, post.population, inhibitory
                self._synapses[key].append(table[:, chosen])

    def shortest_delay(self, delay: ArrayLike) -> Ints:
        """The shortest delay that shifts a phase as this one does."""
        return (np.asarray(delay, dtype=np.int64) - HOP) % self.cycle + HOP

    def timing(self, settled: int) -> Timing:
        """The layout of a run in which everything is ready `settled` ticks into each step."""
        # No source may fire in the first HOP ticks of a run: NEST drops such spikes.
        earliest = min(self._clock_cells, default=0)
        for population in self._populations.values():
            if isinstance(population, Source) and population.once:
                earliest = min(earliest, -self.cycle)
        lead = max(1, math.ceil((HOP - earliest) / self.cycle))
        return Timing(settle=math.ceil(settled / self.cycle), read=READ_CYCLES, lead=lead)

    def finish(self, timing: Timing, carriers: Mapping[str, Group]) -> Netlist:
        populations = dict(self._populations)
        if self._clock_cells:
            populations[CLOCK] = ClockSource(tuple(self._clock_cells))
        synapses = []
        for pre, post, inhibitory in list(self._synapses):
            parts = self._synapses.pop((pre, post, inhibitory))
            pre_cell, post_cell, quanta, delay = np.concatenate(parts, axis=1)
            weight = quanta.astype(np.float32) * np.float32(self._quanta[post])
            synapses.append(Synapses(pre, post, pre_cell, post_cell, weight, delay))
        names = {node: group.population for node, group in carriers.items()}
        return Netlist(self.cycle, timing, populations, tuple(synapses), names)
