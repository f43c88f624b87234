"""Collects the populations and synapses of a netlist, within the limits on its size."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portable_fhrr.backend import Ints, UnsupportedError

from .netlist import HOP, Burst, Cells, ClockSource, Source, Synapses

CLOCK = "clock"
#: At either limit, NEST needs several gigabytes.
MAX_CIRCUIT_CELLS, MAX_CIRCUIT_SYNAPSES = 1_000_000, 50_000_000


@dataclass(frozen=True, eq=False)
class Group:
    """Cells of one population, in the order of a vector's elements."""

    population: str
    cells: Ints

    def __len__(self) -> int:
        return len(self.cells)

    def pick(self, index: Ints | None) -> Self:
        return self if index is None else replace(self, cells=self.cells[index])


class Wiring:
    """What is added belongs to the graph's node `node`. A cycle has `cycle` ticks."""

    def __init__(self, cycle: int) -> None:
        self.cycle = cycle
        self.node = ""
        self.populations: dict[str, Cells | Source] = {}
        self._clock_cells: dict[Burst, int] = {}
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
        name = f"{population.role}{len(self.populations)}"
        self.populations[name] = population
        return Group(name, np.arange(population.size))

    def whole(self, group: Group) -> Group:
        """All cells of the group's population, in their own order."""
        return Group(group.population, np.arange(self.populations[group.population].size))

    def clock(self, offset: int, count: int = 1) -> Group:
        """A cell that fires in `count` ticks in a row, from `offset` ticks into each step."""
        cell = self._clock_cells.setdefault(Burst(offset, count), len(self._clock_cells))
        return Group(CLOCK, np.array([cell]))

    def connect(self, pre: Group, post: Group, quanta: ArrayLike, delay: ArrayLike) -> None:
        """Add synapses, cell to cell. All four broadcast, and a weight of 0 makes no synapse."""
        columns: list[Any] = [pre.cells, post.cells, quanta, delay]
        table = np.array(np.broadcast_arrays(*columns), dtype=np.int32).reshape(4, -1)
        assert table[3].min(initial=HOP) >= HOP, f"{self.node!r} is scheduled before its input"
        self._synapse_count += int(np.count_nonzero(table[2]))
        self.require_room()
        for inhibitory, chosen in ((False, table[2] > 0), (True, table[2] < 0)):
            if chosen.any():
                key = pre.population, post.population, inhibitory
                self._synapses[key].append(table[:, chosen])

    def shortest_delay(self, delay: ArrayLike) -> Ints:
        """The shortest delay that shifts a phase as this one does."""
        return (np.asarray(delay, dtype=np.int64) - HOP) % self.cycle + HOP

    def lead(self, earliest_source: int) -> int:
        """The cycles before the first step. NEST drops spikes in the first HOP ticks of a run."""
        earliest = min([earliest_source, *(burst.offset for burst in self._clock_cells)])
        return max(1, math.ceil((HOP - earliest) / self.cycle))

    def collect(self) -> tuple[dict[str, Cells | Source | ClockSource], tuple[Synapses, ...]]:
        """The populations, with the clock, and the synapses, whose memory is released."""
        populations: dict[str, Cells | Source | ClockSource] = dict(self.populations)
        if self._clock_cells:
            populations[CLOCK] = ClockSource(tuple(self._clock_cells))
        synapses = []
        for pre, post, inhibitory in list(self._synapses):
            parts, target = self._synapses.pop((pre, post, inhibitory)), populations[post]
            assert isinstance(target, Cells)
            pre_cell, post_cell, quanta, delay = np.concatenate(parts, axis=1)
            weight = quanta.astype(np.float32) * np.float32(target.quantum)
            synapses.append(Synapses(pre, post, pre_cell, post_cell, weight, delay))
        return populations, tuple(synapses)
