"""A quick stand-in for SpiNNaker's integer arithmetic, to test that the netlists survive it.

It is our own model, and shares a core's constants with the SpiNNaker backend, so it cannot find a
fault in those. tests/backends/spinnaker runs the circuits on sPyNNaker's own binaries.
"""

from collections import defaultdict

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Program, Recording, Spikes
from portable_fhrr_backends.circuits.capacity import overflows
from portable_fhrr_backends.circuits.lowering import lower
from portable_fhrr_backends.circuits.netlist import Cells
from portable_fhrr_backends.circuits.weak_sums import check_sums
from portable_fhrr_backends.pynn.program import StockBackend
from portable_fhrr_backends.spinnaker.arithmetic import INERT, core_constants


class IntegerProgram(Program):
    """`lost` maps a netlist to the population, cell and tick of each spike that reaches nothing."""

    def __init__(self, network, steps_per_cycle, lost):
        self.network, self.netlist = network, lower(network, steps_per_cycle)
        self.timing, self.lost = self.netlist.timing, lost

    def for_job(self, job):
        check_sums(self.network, job, self.netlist.ticks_per_cycle)
        return self

    def run(self, job):
        netlist, period, fired = self.netlist, self.network.period, self.fired(job)
        spikes = {}
        for node in job.record:
            cells, ticks = fired[netlist.carriers[node]]
            spikes[node] = Spikes(cells, ticks * period / netlist.ticks_per_cycle)
        faults = overflows(self.network, netlist, job)
        faults += [fault for name, fault in netlist.alarms.items() if len(fired[name][0])]
        return Recording(spikes, (*faults, *netlist.faults(Recording(spikes), job.steps, period)))

    def fired(self, job):
        """The cell and tick of each spike, for every population of the netlist."""
        netlist = self.netlist
        sizes = [population.size for population in netlist.populations.values()]
        first = dict(zip(netlist.populations, np.cumsum([0, *sizes]), strict=False))
        count = sum(sizes)
        table = [
            core_constants(each) if isinstance(each, Cells) else INERT
            for each in netlist.populations.values()
        ]
        decay, scale, leak, threshold, reset, refractory, quantum = np.repeat(table, sizes, 0).T

        columns = [np.zeros((4, 0), np.int64)]
        for each in netlist.synapses:
            slot = first[each.post] + each.post_cell + count * each.inhibitory
            quanta = np.abs(each.weight) / netlist.populations[each.post].quantum
            row = [first[each.pre] + each.pre_cell, slot, quanta, each.delay]
            columns.append(np.array(row, dtype=np.int64))
        synapses = np.concatenate(columns, axis=1)
        pre, slot, quanta, delay = synapses[:, np.argsort(synapses[0], kind="stable")]
        rows = np.searchsorted(pre, np.arange(count + 1))
        ring = np.zeros((netlist.longest_delay + 1, 2 * count), np.int64)

        forced = defaultdict(list)
        for name, (cells, ticks) in netlist.source_spikes(job).items():
            for cell, tick in zip(cells + first[name], ticks, strict=True):
                forced[tick].append(cell)

        lost = defaultdict(list)
        for name, cell, tick in self.lost(netlist):
            lost[tick].append(first[name] + cell)

        current, v, timer = np.zeros((2, count), np.int64), reset.copy(), np.zeros(count, np.int64)
        log = []
        for tick in range(netlist.duration(job)):
            arriving = ring[tick % len(ring)]
            hit = np.flatnonzero(arriving)
            assert arriving.max() < 2**16, "a ring buffer saturates"
            current.reshape(-1)[hit] += (
                arriving[hit] * quantum[hit % count] * scale[hit % count] >> 32
            )
            arriving[hit] = 0
            assert current.max() < 2**31, "a current leaves s16.15"
            drive = current[0] - current[1]
            v = np.where(timer > 0, v, drive - (leak * (drive - v) >> 15))
            timer -= 1
            current = current * decay >> 32
            fired = np.flatnonzero(v >= threshold)
            v[fired], timer[fired] = reset[fired], refractory[fired]
            fired = np.r_[fired, np.array(forced.pop(tick, []), np.int64)]
            log.append(fired)
            if tick in lost:
                fired = np.setdiff1d(fired, lost[tick])
            lengths = rows[fired + 1] - rows[fired]
            sent = np.arange(lengths.sum())
            sent += np.repeat(rows[fired] - lengths.cumsum() + lengths, lengths)
            slots = (tick + delay[sent]) % len(ring) * 2 * count + slot[sent]
            np.add.at(ring.reshape(-1), slots, quanta[sent])

        cells = np.concatenate(log)
        ticks = np.repeat(np.arange(len(log)), [len(fired) for fired in log])
        spikes = {}
        for name, size in zip(netlist.populations, sizes, strict=True):
            own = (cells >= first[name]) & (cells < first[name] + size)
            spikes[name] = cells[own] - first[name], ticks[own]
        return spikes


class IntegerArithmetic(StockBackend):
    name = "integer-arithmetic"

    def __init__(self, steps_per_cycle=100, lost=lambda netlist: ()):
        super().__init__(steps_per_cycle)
        self.lost = lost

    def lower(self, network):
        return IntegerProgram(network, self.steps_per_cycle, self.lost)


@pytest.fixture
def integer_arithmetic():
    return IntegerArithmetic


@pytest.fixture(
    params=[
        "integer-arithmetic",
        pytest.param("nest", marks=pytest.mark.backend("nest")),
        pytest.param("brian2", marks=pytest.mark.backend("brian2")),
    ]
)
def simulator(request):
    """Makes a backend from `steps_per_cycle`."""
    if request.param == IntegerArithmetic.name:
        return IntegerArithmetic
    return type(pf.get_backend(request.param))


@pytest.fixture
def clean_run():
    """Runs a network, and checks that every spike of every node is an element of a vector."""

    def run(network, inputs, backend, **options):
        result = pf.run(network, inputs, backend, record="all", **options)
        for name in result.recorded:
            assert len(result.spikes(name).times) == np.count_nonzero(result[name]), name
        return result

    return run
