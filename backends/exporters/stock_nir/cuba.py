"""A netlist in cells that obey NIR's CubaLIF equations, in ticks.

Stepped once a tick, such a cell differs from IF_curr_exp only in having no refractory period.
But NIR's time is continuous, and a reader may step it more finely. Then v takes about a tick to
follow the current, and spikes fall between ticks. So here thresholds lie just above the level that
must not fire, loops are driven hard enough not to lag, and resets are too deep to recover from
while a spike's box is still open.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from portable_fhrr.backend import Job

from ...circuits import logic
from ...circuits.netlist import Cells, ClockSource, Netlist, Role, Source, Synapses
from .steady import state

#: The cell that fires once, at time 0.
START = "start"
#: A time constant that leaves boxes flat, so that their heights are whole numbers.
FOREVER = 1e15
#: How far a threshold lies above the level that must not fire. A cell lags by as many ticks.
MARGIN = 2.0**-7
#: The height of a box that fires a cell at once, whatever its other input.
OVERRIDE = 512
#: A cell with this threshold fires only if its box stays open for nearly a whole tick.
SLOW = 0.6


@dataclass(frozen=True)
class CubaCells:
    """Identical cells that rest at 0. A spike adds its weight to the current."""

    node: str
    size: int
    v_threshold: float
    v_reset: float
    tau_syn: float = FOREVER
    tau_mem: float = 1.0
    r: float = 1.0


class CubaCircuit:
    """`inputs` are the network's own. Constants and the clock are cells that START sets going."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.cycle = netlist.ticks_per_cycle
        self.inputs: dict[str, Source] = {}
        self.cells = {START: CubaCells(START, 1, -1.0, -2.0, tau_mem=FOREVER)}
        self.synapses: list[Synapses] = []
        self._roles = {name: each.role for name, each in netlist.populations.items()}
        builders = {
            Role.GATE: self._gate,
            Role.HOLD: self._hold,
            Role.STATE: self._state,
            Role.LEADER: self._leader,
            Role.WINNER: self._logic,
            Role.RAMP: self._ramp,
            Role.SINE: self._sine,
            Role.SCORE: self._analogue,
            Role.JUDGE: self._analogue,
        }
        afferents: dict[str, list[Synapses]] = {name: [] for name in netlist.populations}
        for synapses in netlist.synapses:
            if self._comes_from(synapses, Role.SINE):  # its edge cell takes a tick of the delay
                synapses = replace(synapses, pre=_edge_of(synapses.pre), delay=synapses.delay - 1)
            afferents[synapses.post].append(synapses)
        for name, population in netlist.populations.items():
            if isinstance(population, Cells):
                builders[population.role](name, population, afferents[name])
            elif isinstance(population, Source) and population.role is Role.INPUT:
                self.inputs[name] = population
            else:
                self._pacemaker(name, population)

    def _comes_from(self, synapses: Synapses, role: Role) -> bool:
        return self._roles.get(synapses.pre) is role  # an edge cell is not in the netlist

    def _analogue(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        """These may go on firing, since only their first spike has any effect."""
        self.cells[name] = _for_euler_steps(cells)
        self.synapses += afferents

    def _ramp(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        """A deep reset lets it fire at most once a tick, or its boxes would pile up."""
        self._analogue(name, replace(cells, v_reset=32 * cells.v_thresh), afferents)

    def _logic(
        self, name: str, cells: Cells, afferents: list[Synapses], margin: float = MARGIN
    ) -> None:
        boxes = _boxes(cells)
        self.cells[name] = CubaCells(cells.node, cells.size, boxes - 1 + margin, -2.0 * boxes)
        self.synapses += map(_in_boxes, afferents)

    def _leader(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        """A slow leader lets the judge veto all but the runners that are truly level."""
        self._logic(name, cells, afferents, SLOW)

    def _gate(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        """It inhibits itself, or a spike between ticks could pass at both ends of the window."""
        self._logic(name, cells, afferents)
        self._box(name, name, -1, 1, self.cycle + 1)

    def _hold(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        boxes = _boxes(cells)
        self.cells[name] = CubaCells(cells.node, cells.size, boxes - 1 + MARGIN, -2.0 * OVERRIDE)
        for synapses in map(_in_boxes, afferents):
            if synapses.pre == name:
                synapses = _with_height(synapses, boxes, OVERRIDE)
            elif self._comes_from(synapses, Role.CLOCK):
                synapses = _with_height(synapses, 2 * boxes, 4 * OVERRIDE)
            self.synapses.append(synapses)
        self._box(name, name, -1, 1, self.cycle)  # nothing else gets in between two spikes

    def _state(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        """Inhibition delays the circling spike even where it does not stop it, and the phase would
        drift. So a latch passes on the clock's veto only to the cells that get an update.
        """
        latch, veto = f"{name}.latch", 0.5 * state.OLD_BEAT + 0.125
        self.cells[name] = CubaCells(cells.node, cells.size, MARGIN, -2.0 * OVERRIDE)
        self.cells[latch] = CubaCells(cells.node, cells.size, 1 + MARGIN, -4.0)
        self._box(latch, name, -veto, 1, self.cycle)
        for synapses in map(_in_boxes, afferents):
            from_clock = self._comes_from(synapses, Role.CLOCK)
            if not from_clock:
                beats = _with_height(synapses, state.NEW_BEAT, OVERRIDE)
                self.synapses.append(_with_height(beats, -state.VETO, veto))
            if synapses.inhibitory and from_clock:
                self._box(synapses.pre, latch, 1, synapses.delay - 1, 1, synapses.pre_cell)
            elif synapses.inhibitory and self._comes_from(synapses, Role.GATE):
                self._box(synapses.pre, latch, 1, self.cycle // 2, 2 * self.cycle)

    def _sine(self, sine: str, cells: Cells, afferents: list[Synapses]) -> None:
        """A sine fires for as long as it is positive. Its edge cell repeats the first spike."""
        self._analogue(sine, cells, afferents)
        edge = _edge_of(sine)
        self.cells[edge] = CubaCells(cells.node, cells.size, MARGIN, -2.0 * OVERRIDE)
        self._box(sine, edge, 1, 1, 1)
        self._box(sine, edge, -OVERRIDE, 2, self.cycle * 2 // 5)

    def _pacemaker(self, name: str, source: Source | ClockSource) -> None:
        self.cells[name] = CubaCells(source.node, source.size, MARGIN, -2.0)
        timing = self.netlist.timing
        cells, ticks = source.spikes(Job(1, {}, ()), timing, self.cycle)
        firing, first = np.unique(cells, return_index=True)
        self._box(START, name, 1, ticks[first], 1, pre_cell=0, post_cell=firing)
        if isinstance(source, ClockSource):
            self._box(name, name, 1, timing.cycles_per_step * self.cycle, 1)
        elif not source.once:
            self._box(name, name, 1, self.cycle, 1)

    def _box(
        self,
        pre: str,
        post: str,
        height: float,
        delay: ArrayLike,
        length: int,
        pre_cell: ArrayLike | None = None,
        post_cell: ArrayLike | None = None,
    ) -> None:
        """Cell to cell, unless the cells are given."""
        every = np.arange(self.cells[post].size)
        columns = [every if cells is None else cells for cells in (pre_cell, post_cell)]
        pres, posts, delays = np.array(np.broadcast_arrays(*columns, delay), np.int32)
        weights = np.full(len(posts), height, np.float32)
        self.synapses.append(Synapses(pre, post, pres, posts, weights, delays))
        self.synapses.append(Synapses(pre, post, pres, posts, -weights, delays + length))


def _edge_of(sine: str) -> str:
    return f"{sine}.edge"


def _boxes(cells: Cells) -> int:
    """How many open boxes fire a logic cell."""
    return math.ceil(cells.v_thresh / (logic.ONE * logic.LOGIC_QUANTUM))


def _in_boxes(synapses: Synapses) -> Synapses:
    """Weights as whole boxes. A closing tap no longer allows for droop."""
    heights = np.ceil(np.abs(synapses.weight) / np.float32(logic.ONE * logic.LOGIC_QUANTUM))
    return replace(synapses, weight=np.copysign(heights, synapses.weight))


def _with_height(synapses: Synapses, old: float, new: float) -> Synapses:
    weight = synapses.weight
    return replace(synapses, weight=np.where(abs(weight) == old, new * np.sign(weight), weight))


def _for_euler_steps(cells: Cells) -> CubaCells:
    """The cells for which an Euler step of one tick is the netlist's exact step."""
    leak, decay = math.exp(-1 / cells.tau_m), math.exp(-1 / cells.tau_syn)
    gain = (decay - leak) * cells.tau_syn / (cells.tau_syn - cells.tau_m)
    return CubaCells(
        cells.node,
        cells.size,
        cells.v_thresh,
        cells.v_reset,
        tau_syn=1 / (1 - decay),
        tau_mem=1 / (1 - leak),
        r=1.0 if cells.memoryless else gain / (1 - leak),
    )
