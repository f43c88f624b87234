"""A netlist in cells that obey NIR's CubaLIF equations, in ticks.

Stepped once a tick, such a cell differs from IF_curr_exp only in having no refractory period.
But NIR's time is continuous, and a reader may step it more finely. Then v takes about a tick to
follow the current, and spikes fall between ticks. So here thresholds lie just above the level that
must not fire, loops are driven hard enough not to lag, and resets are too deep to recover from
while a spike's box is still open.
"""

from __future__ import annotations

import math
import string
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from portable_fhrr.backend import Job

from . import logic, state
from .circuit import CLOCK
from .netlist import INSTANT, Cells, Clock, Netlist, Source, Synapses

#: The ticks that a ramp's v needs to come within half a tick of its current.
RAMP_SLACK = 14
#: The cell that fires once, at time 0.
START = "start"
#: A time constant that leaves boxes flat, so that their heights are whole numbers.
FOREVER = 1e15
#: How far a threshold lies above the level that must not fire. A cell lags by as many ticks.
MARGIN = 2.0**-7
#: The height of a box that fires a cell at once, whatever else it hears.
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
        afferents: dict[str, list[Synapses]] = {name: [] for name in netlist.populations}
        for synapses in netlist.synapses:
            if _role(synapses.pre) == "sine":  # its edge cell takes a tick of the delay
                synapses = replace(synapses, pre=_edge_of(synapses.pre), delay=synapses.delay - 1)
            afferents[synapses.post].append(synapses)
        for name, population in netlist.populations.items():
            if isinstance(population, Cells):
                self._realise(name, population, afferents[name])
            elif isinstance(population, Source) and population.vector is None:
                self.inputs[name] = population
            else:
                self._pacemaker(name, population)

    def _realise(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        role = _role(name)
        if cells.tau_syn == logic.TAU_LOGIC:
            realise = {"hold": self._hold, "state": self._state}.get(role, self._logic)
            realise(name, cells, [_in_boxes(synapses) for synapses in afferents])
            return
        # A ramp, a score and a judge may go on firing, since only their first spike is heeded.
        self.cells[name] = _analogue(cells)
        self.synapses += afferents
        if role == "ramp":  # but at most once a tick, or its boxes would pile up
            self.cells[name] = replace(self.cells[name], v_reset=32 * cells.v_thresh)
        elif role == "sine":
            self._first_of_burst(name, cells)

    def _logic(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        boxes = _boxes(cells)
        # A slow leader lets the judge veto all but the runners that are truly level.
        threshold = boxes - 1 + (SLOW if _role(name) == "leader" else MARGIN)
        self.cells[name] = CubaCells(cells.node, cells.size, threshold, -2.0 * boxes)
        self.synapses += afferents
        if _role(name) == "gate":  # a spike between ticks could pass at both ends of the window
            self._box(name, name, -1, 1, self.cycle + 1)

    def _hold(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        boxes = _boxes(cells)
        self.cells[name] = CubaCells(cells.node, cells.size, boxes - 1 + MARGIN, -2.0 * OVERRIDE)
        for synapses in afferents:
            if synapses.pre == name:
                synapses = _with_height(synapses, boxes, OVERRIDE)
            elif synapses.pre == CLOCK:
                synapses = _with_height(synapses, 2 * boxes, 4 * OVERRIDE)
            self.synapses.append(synapses)
        self._box(name, name, -1, 1, self.cycle)  # nothing else gets in between two beats

    def _state(self, name: str, cells: Cells, afferents: list[Synapses]) -> None:
        """A beat that survives a veto is late. So the clock's veto comes only with an update."""
        latch, veto = f"{name}.latch", 0.5 * state.OLD_BEAT + 0.125
        self.cells[name] = CubaCells(cells.node, cells.size, MARGIN, -2.0 * OVERRIDE)
        self.cells[latch] = CubaCells(cells.node, cells.size, 1 + MARGIN, -4.0)
        self._box(latch, name, -veto, 1, self.cycle)
        for synapses in afferents:
            if synapses.pre != CLOCK:
                beats = _with_height(synapses, state.NEW_BEAT, OVERRIDE)
                self.synapses.append(_with_height(beats, -state.VETO, veto))
            if synapses.inhibitory and synapses.pre == CLOCK:
                self._box(CLOCK, latch, 1, synapses.delay - 1, 1, synapses.pre_cell)
            elif synapses.inhibitory and _role(synapses.pre) == "gate":
                self._box(synapses.pre, latch, 1, self.cycle // 2, 2 * self.cycle)

    def _first_of_burst(self, sine: str, cells: Cells) -> None:
        """A sine fires for as long as it is positive. Its edge cell repeats the first spike."""
        edge = _edge_of(sine)
        self.cells[edge] = CubaCells(cells.node, cells.size, MARGIN, -2.0 * OVERRIDE)
        self._box(sine, edge, 1, 1, 1)
        self._box(sine, edge, -OVERRIDE, 2, self.cycle * 2 // 5)

    def _pacemaker(self, name: str, source: Source | Clock) -> None:
        self.cells[name] = CubaCells(source.node, source.size, MARGIN, -2.0)
        timing = self.netlist.timing
        cells, ticks = source.spikes(Job(1, {}, ()), timing, self.cycle)
        firing, first = np.unique(cells, return_index=True)
        self._box(START, name, 1, ticks[first], 1, pre_cell=0, post_cell=firing)
        if isinstance(source, Clock):
            self._box(name, name, 1, timing.step * self.cycle, 1)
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


def _role(name: str) -> str:
    return name.rstrip(string.digits)


def _edge_of(sine: str) -> str:
    return f"{sine}.edge"


def _boxes(cells: Cells) -> int:
    """How many open boxes fire a logic cell."""
    return math.ceil(cells.v_thresh / (logic.ONE * logic.QUANTUM))


def _in_boxes(synapses: Synapses) -> Synapses:
    """Weights as whole boxes. A closing tap no longer allows for droop."""
    heights = np.ceil(np.abs(synapses.weight) / np.float32(logic.ONE * logic.QUANTUM))
    return replace(synapses, weight=np.copysign(heights, synapses.weight))


def _with_height(synapses: Synapses, old: float, new: float) -> Synapses:
    weight = synapses.weight
    return replace(synapses, weight=np.where(abs(weight) == old, new * np.sign(weight), weight))


def _analogue(cells: Cells) -> CubaCells:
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
        r=1.0 if cells.tau_m == INSTANT else gain / (1 - leak),
    )
