"""A quick stand-in for SpiNNaker's integer arithmetic, to test that the netlists survive it.

It is our own model, and shares `core_decay` and `tau_request` with the circuits, so it cannot find
a fault in those two. tests/backends/spinnaker runs the circuits on sPyNNaker's own binaries.
"""

from collections import defaultdict

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Program, Recording, Spikes
from portable_fhrr_backends.circuits.fixed_point import RATE_UNITS, core_decay, tau_request
from portable_fhrr_backends.circuits.lowering import lower
from portable_fhrr_backends.circuits.netlist import Cells
from portable_fhrr_backends.pynn.program import StockBackend


def fixed(value):
    return round(value * 2**15)


def core_constants(cells):
    """Synaptic decay and gain, leak, threshold, reset, refractory period and weight quantum."""
    if not isinstance(cells, Cells):
        return [0, 0, 0, 1, 0, 0, 0]
    tau, gain = tau_request(cells.tau_syn) if cells.tau_syn > 16 else (cells.tau_syn, 1)
    decay = core_decay(int(RATE_UNITS / tau))
    scale = (fixed(tau) * (2**32 - 1 - decay) >> 15) % 2**32
    leak = core_decay(int(RATE_UNITS / cells.tau_m)) >> 17
    threshold = fixed(cells.v_thresh * (gain if cells.memoryless else 1))
    return [decay, scale, leak, threshold, fixed(cells.v_reset), cells.refractory,
            fixed(cells.quantum)]  # fmt: skip


class IntegerProgram(Program):
    def __init__(self, network, steps_per_cycle):
        self.netlist = lower(network, steps_per_cycle)
        self.timing = self.netlist.timing
        self.tick = network.period / steps_per_cycle

    def run(self, job):
        netlist = self.netlist
        sizes = [population.size for population in netlist.populations.values()]
        first = dict(zip(netlist.populations, np.cumsum([0, *sizes]), strict=False))
        count = sum(sizes)
        table = [core_constants(population) for population in netlist.populations.values()]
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
            lengths = rows[fired + 1] - rows[fired]
            sent = np.arange(lengths.sum())
            sent += np.repeat(rows[fired] - lengths.cumsum() + lengths, lengths)
            slots = (tick + delay[sent]) % len(ring) * 2 * count + slot[sent]
            np.add.at(ring.reshape(-1), slots, quanta[sent])

        cells = np.concatenate(log)
        times = np.repeat(np.arange(len(log)), [len(fired) for fired in log]) * self.tick
        spikes = {}
        for node in job.record:
            name = netlist.carriers[node]
            own = (cells >= first[name]) & (cells < first[name] + netlist.populations[name].size)
            spikes[node] = Spikes(cells[own] - first[name], times[own])
        return Recording(spikes)


class IntegerArithmetic(StockBackend):
    name = "integer-arithmetic"

    def lower(self, network):
        return IntegerProgram(network, self.steps_per_cycle)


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
def steady_run():
    """Runs a network, and checks that no population has a stray, doubled or dithering spike."""

    def run(network, inputs, backend, **options):
        result = pf.run(network, inputs, backend, record="all", **options)
        timing, cycle = result.timing, backend.steps_per_cycle
        for name in result.recorded:
            cells, times = result.spikes(name)
            ticks = np.rint(times / result.period * cycle).astype(int) - timing.lead * cycle
            assert (ticks >= 0).all(), f"{name} fires before the first step"
            step, answer = ticks // (timing.cycles_per_step * cycle), result[name]
            phasors = np.exp(2j * np.pi * ticks / cycle)
            np.testing.assert_allclose(phasors, answer[step, cells], atol=1e-6, err_msg=name)
            read = ticks // cycle % timing.cycles_per_step >= timing.settle
            counts = np.zeros(answer.shape, int)
            np.add.at(counts, (step[read], cells[read]), 1)
            np.testing.assert_array_equal(counts, timing.read * (answer != 0), err_msg=name)
        return result

    return run
