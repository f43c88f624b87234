"""A job's load and ranges, from stepping its netlist on the host in a core's integer arithmetic.

Whether spikes meet in a tick depends on when their cells fire, which a netlist does not say.
A rehearsal gives peaks or a refusal, and nothing else: no spike of it leaves this module, so none
can reach an answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from portable_fhrr.backend import Ints, Job, UnsupportedError

from ..circuits.fixed_point import MAX_QUANTA
from ..circuits.netlist import Cells, Netlist
from . import cpu_budget
from .arithmetic import INERT, ONE, core_constants
from .cores import Layout
from .ranges import LARGEST_VALUE, REMEDY


def rehearse(
    netlist: Netlist, layout: Layout, job: Job, name_step: Callable[[int], int] = int
) -> Ints:
    """Each core's instructions in its busiest tick, in the order of the layout's blocks.

    Raises `UnsupportedError` if a sum of weights, a current or an input buffer overflows.
    `name_step` gives the number by which the user knows a step of this job.
    """
    wiring = _Wiring.of(netlist)
    costs = _Costs(netlist, layout, wiring)
    nothing = np.zeros_like(costs.idle)
    peaks, received, tick = nothing, nothing, -1
    try:
        for tick, fired in enumerate(_spikes(netlist, wiring, job)):  # noqa: B007
            sending, receiving = costs.instructions(fired) if len(fired) else (nothing, nothing)
            # A core serves a packet in the tick in which it was sent, or else in the next.
            peaks, received = (
                np.maximum(peaks, sending + np.maximum(received, receiving)),
                receiving,
            )
    except _OverflowError as overflow:
        cell, need, limit = overflow.args
        node = list(netlist.populations.values())[wiring.population_of[cell]].node
        entered, _ = netlist.timing.step_at(tick // netlist.ticks_per_cycle)
        step = name_step(min(max(entered, 0), job.steps - 1))
        raise UnsupportedError(
            f"With these inputs, by step {step + 1:,}, {node!r} {need}, but SpiNNaker holds "
            f"{limit:,}. {REMEDY}"
        ) from None
    return costs.idle + peaks


class _OverflowError(Exception):
    """Its arguments are the cell, what that needs, and the limit."""


@dataclass(frozen=True)
class _Wiring:
    """All cells in one row, and their synapses by presynaptic cell.

    A `receptor` is the postsynaptic cell, plus `count` if the synapse is inhibitory.
    """

    count: int
    first: dict[str, int]
    population_of: Ints
    pre: Ints
    receptor: Ints
    quanta: Ints
    delay: Ints

    @classmethod
    def of(cls, netlist: Netlist) -> _Wiring:
        sizes = [population.size for population in netlist.populations.values()]
        count, starts = sum(sizes), np.cumsum([0, *sizes[:-1]]).tolist()
        first = dict(zip(netlist.populations, starts, strict=True))
        columns = [np.zeros((4, 0), np.int64)]
        for each in netlist.synapses:
            cells = netlist.populations[each.post]
            assert isinstance(cells, Cells)
            receptor = first[each.post] + each.post_cell + count * each.inhibitory
            quanta = np.rint(np.abs(each.weight) / cells.quantum)
            rows = [first[each.pre] + each.pre_cell, receptor, quanta, each.delay]
            columns.append(np.array(rows, np.int64))
        table = np.concatenate(columns, axis=1)
        table = table.take(np.argsort(table[0], kind="stable"), axis=1)
        return cls(count, first, np.repeat(np.arange(len(sizes)), sizes), *table)


def _spikes(netlist: Netlist, wiring: _Wiring, job: Job) -> Iterator[Ints]:
    """The cells that fire in each tick."""
    count, populations = wiring.count, netlist.populations.values()
    constants = [core_constants(each) if isinstance(each, Cells) else INERT for each in populations]
    table = np.ascontiguousarray(np.array(constants)[wiring.population_of].T)
    decay, gain, retention, threshold, reset, refractory, quantum = table
    rows = np.searchsorted(wiring.pre, np.arange(count + 1))
    slots = wiring.delay * 2 * count + wiring.receptor

    ring = np.zeros((netlist.longest_delay + 1, 2 * count), np.int64)
    # Each receptor keeps its own current, so opposite taps do not cancel inside a core.
    current, v, ready = np.zeros((2, count), np.int64), reset.copy(), np.zeros(count, np.int64)
    for tick, from_sources in enumerate(_source_spikes(netlist, wiring, job)):
        arriving = ring[tick % len(ring)]
        if len(hit := (arriving != 0).nonzero()[0]):
            sums, cell = arriving[hit], hit % count
            if sums.max() > MAX_QUANTA:
                need = f"sums {sums.max():,} quanta on one receptor in a time step"
                raise _OverflowError(cell[sums.argmax()], need, MAX_QUANTA)
            weight = sums * quantum[cell]
            raised = current.ravel()[hit] + (weight * gain[cell] >> 32)
            if (highest := np.maximum(weight, raised)).max() >= LARGEST_VALUE * ONE:
                need = f"has a synaptic current of {highest.max() // ONE:,} nA"
                raise _OverflowError(cell[highest.argmax()], need, LARGEST_VALUE)
            current.ravel()[hit], arriving[hit] = raised, 0
        drive = current[0] - current[1]  # v lies between such values, so it is in range too
        np.copyto(v, drive - (retention * (drive - v) >> 15), where=ready <= tick)
        current *= decay
        current >>= 32
        fired = (v >= threshold).nonzero()[0]
        v[fired], ready[fired] = reset[fired], tick + 1 + refractory[fired]
        if len(fired := np.concatenate([fired, from_sources])):
            sent = _entries(rows, fired)
            places = (tick * 2 * count + slots[sent]) % ring.size
            np.add.at(ring.ravel(), places, wiring.quanta[sent])
        yield fired


def _source_spikes(netlist: Netlist, wiring: _Wiring, job: Job) -> Iterator[Ints]:
    sources = netlist.source_spikes(job)
    cells = np.concatenate([cells + wiring.first[name] for name, (cells, _) in sources.items()])
    ticks = np.concatenate([ticks for _, ticks in sources.values()])
    order, duration = np.argsort(ticks), netlist.duration(job)
    cells, bounds = cells[order], np.searchsorted(ticks[order], np.arange(duration + 1))
    return (cells[bounds[tick] : bounds[tick + 1]] for tick in range(duration))


class _Costs:
    """What a spike of each cell costs each core."""

    def __init__(self, netlist: Netlist, layout: Layout, wiring: _Wiring) -> None:
        self._core_of = np.zeros(wiring.count, np.int64)
        room: list[int] = []
        for label, block in layout.blocks.items():
            own = [wiring.first[n] + np.arange(netlist.populations[n].size) for n in block.members]
            self._core_of[np.concatenate(own)] = len(room) + np.arange(block.size) // block.per_core
            room += [layout.buffer_size(label) - 1] * block.cores
        self._room, cores = np.array(room), len(room)
        self.idle: Ints = cpu_budget.PER_TICK + cpu_budget.PER_CELL * np.bincount(self._core_of)

        # A cell has a row on each core and receptor that it reaches.
        inhibitory, post = np.divmod(wiring.receptor, wiring.count)
        keys = (wiring.pre * cores + self._core_of[post]) * 2 + inhibitory
        keys, lengths = np.unique(keys, return_counts=True)
        pre, self._row_core = np.divmod(keys // 2, cores)
        self._row_cost = cpu_budget.PER_ROW + cpu_budget.PER_SYNAPSE * lengths
        self._rows = np.searchsorted(pre, np.arange(wiring.count + 1))
        # A packet goes to every core that any cell of the sender's core reaches.
        routes = np.unique(self._core_of[pre] * cores + self._row_core)
        origin, self._route_core = np.divmod(routes, cores)
        self._routes = np.searchsorted(origin, np.arange(cores + 1))

    def instructions(self, fired: Ints) -> tuple[Ints, Ints]:
        """What each core spends on sending these cells' spikes, and on receiving them."""
        cores, origin, rows = len(self._room), self._core_of[fired], _entries(self._rows, fired)
        packets = np.bincount(self._route_core[_entries(self._routes, origin)], minlength=cores)
        if (packets > self._room).any():
            core = (packets - self._room).argmax()
            need = f"receives {packets[core]:,} spikes at once on one core"
            raise _OverflowError((self._core_of == core).argmax(), need, self._room[core])
        work = np.bincount(self._row_core[rows], self._row_cost[rows], cores).astype(np.int64)
        sending = cpu_budget.PER_SPIKE_SENT * np.bincount(origin, minlength=cores)
        return sending, work + cpu_budget.PER_PACKET * packets


def _entries(starts: Ints, chosen: Ints) -> Ints:
    """The indices of the entries in the chosen rows of a compressed table."""
    first = starts[chosen]
    lengths = starts[chosen + 1] - first
    shifts = (first + lengths - lengths.cumsum()).repeat(lengths)
    return np.asarray(np.arange(len(shifts)) + shifts)
