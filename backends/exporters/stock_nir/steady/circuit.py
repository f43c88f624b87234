"""A netlist under construction in which vectors are steady, and the cells that keep them so."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from portable_fhrr.backend import Ints, Job, Timing

from ....circuits.logic import all_of, box, window
from ....circuits.netlist import HOP, Netlist, Role, Source, phase_ticks
from ....circuits.wiring import Group, Wiring

TICKS_PER_CYCLE = 100
READ_CYCLES = 3


@dataclass(frozen=True, eq=False)
class Train(Group):
    """Cells that each fire at their phase, once a cycle, from `ready` ticks into a step on."""

    ready: int = 0

    @classmethod
    def of(cls, group: Group, ready: int = 0) -> Train:
        return cls(group.population, group.cells, ready)


@dataclass(frozen=True, eq=False)
class SteadySource(Source):
    """It fires in every cycle or, in the role INITIAL, only in the one before the first step."""

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        vectors = self.vectors(job)
        cycles = np.array([-1]) if self.once else np.arange(timing.cycles_per_step)
        cell, step = np.nonzero(vectors.T)
        first = timing.starts(job.steps)[step] * ticks_per_cycle
        first += phase_ticks(vectors[step, cell], ticks_per_cycle)
        return np.repeat(cell, len(cycles)), (first[:, None] + cycles * ticks_per_cycle).ravel()


class SteadyCircuit(Wiring):
    def __init__(self) -> None:
        super().__init__(TICKS_PER_CYCLE)

    def timing(self, settled: int) -> Timing:
        """The layout of a run in which everything is ready `settled` ticks into each step."""
        seeded = any(isinstance(each, Source) and each.once for each in self.populations.values())
        lead = self.lead(-self.cycle if seeded else 0)
        return Timing(settle=math.ceil(settled / self.cycle), read=READ_CYCLES, lead=lead)

    def netlist(self, timing: Timing, carriers: Mapping[str, Group]) -> Netlist:
        names = {node: group.population for node, group in carriers.items()}
        return Netlist(self.cycle, timing, *self.collect(), names)


def sample(circuit: SteadyCircuit, vector: Group, start: int) -> Group:
    """Cells that repeat, HOP ticks later, the spikes of the one cycle that begins at `start`."""
    gate = all_of(circuit, Role.GATE, len(vector), boxes=2)
    box(circuit, vector, gate, HOP)
    window(circuit, gate, start + HOP, circuit.cycle)
    return gate


def hold(circuit: SteadyCircuit, size: int, boxes: int) -> Group:
    """Cells that fire when this many boxes are open, and then once a cycle until the step ends.

    They are silent in the first cycle of a step, which clears them. Their refractory period lets
    nothing in between two of these spikes, so the phase cannot dither.
    """
    cells = all_of(circuit, Role.HOLD, size, boxes, refractory=circuit.cycle - 1)
    box(circuit, cells, cells, circuit.cycle, height=boxes)
    window(circuit, cells, 0, circuit.cycle, height=-2 * boxes)
    return cells
