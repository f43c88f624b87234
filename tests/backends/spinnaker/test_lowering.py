"""Cores and their limits. Nothing here needs sPyNNaker."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import portable_fhrr as pf
from portable_fhrr.backend import Job, UnsupportedError
from portable_fhrr_backends.spinnaker import Spinnaker
from portable_fhrr_models import spatial_memory, stopwatch


@pytest.mark.parametrize(("delay", "per_core"), [(2, 64), (128, 64), (129, 32), (4096, 2)])
def test_a_core_holds_as_many_cells_as_its_delays_allow(wired, delay, per_core):
    assert wired(1, 100, [(0, 0, delay)]).layout.blocks["relays"].per_core == per_core


def test_a_delay_one_step_too_long_is_refused(wired):
    message = r"'to' needs a delay of 4,097 time steps from 'from'.* holds 4,096\. Choose"
    with pytest.raises(UnsupportedError, match=message):
        wired(1, 1, [(0, 0, 4097)])


def test_a_long_row_is_split_between_cores_or_else_refused(wired):
    rows = [(0, relay, 2) for relay in range(64) for _ in range(4)]
    assert wired(1, 64, rows).layout.blocks["relays"].per_core == 32
    with pytest.raises(UnsupportedError, match=r"'to' needs 256 synapses .* allows 255"):
        wired(1, 1, [(0, 0, 2, 1)] * 256)


def test_a_large_volley_is_split_between_cores(wired):
    scattered = wired(64 * 64, 64, [(64 * relay, relay, 2) for relay in range(64)]).layout
    assert [block.per_core for block in scattered.blocks.values()] == [32, 32]
    assert (scattered.volley("relays"), scattered.buffer_size("relays")) == (1024, 2048)


def test_a_volley_onto_one_cell_gets_a_wide_buffer_or_else_is_refused(wired):
    def converging(senders):
        return wired(senders, 64, [(sender, 0, 128, 1) for sender in range(senders)])

    assert converging(4095).layout.buffer_size("relays") == 4096
    widest = converging(8191)
    assert [block.per_core for block in widest.layout.blocks.values()] == [16, 64]
    assert widest.layout.buffer_size("relays") == 8192
    assert widest.load.instructions > 8191 * 300
    with pytest.raises(UnsupportedError, match=r"'to' receives 8,192 .* holds 8,191\. Use fewer"):
        converging(8192).run(Job(1, {}, ("to",)))


@pytest.mark.parametrize("dimensions", [2048, 4096])
def test_no_input_can_overflow_the_buffers_of_a_wide_clean_up(dimensions):
    words = pf.Vocabulary.random(["A", "B", "C", "D"], dimensions, seed=1)
    net = pf.Network(dimensions, words)
    net.output("word", pf.cleanup(net.input("x"), words))
    layout = Spinnaker().lower(net).layout
    assert layout.holds_any_volley
    assert layout.cores <= 2 * dimensions / 64 + 12


@pytest.mark.parametrize("dimensions", [16, 128])
def test_a_bundle_of_a_hundred_fits(dimensions):
    net = pf.Network(dimensions)
    net.output("sum", pf.bundle(*(net.input(f"x{k}") for k in range(100))))
    layout = Spinnaker().lower(net).layout
    assert layout.holds_any_volley


def test_a_clean_up_of_two_thousand_words_fits():
    words = pf.Vocabulary.random([f"W{k}" for k in range(2000)], 8, seed=1)
    net = pf.Network(8, words)
    net.output("word", pf.cleanup(net.input("x", default="W7"), words))
    program = Spinnaker().lower(net)
    assert program.weight_error == 0
    assert "rehearsed" in program.load.basis


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([stopwatch, spatial_memory]), st.integers(2, 100))
def test_every_core_of_a_model_is_within_the_limits(model, dimensions):
    program = Spinnaker().lower(model.build(dimensions=dimensions))
    netlist, layout = program.netlist, program.layout
    cores = {}  # for each population: its block and each cell's core
    for label, block in layout.blocks.items():
        core = np.arange(block.size) // block.per_core
        for name in block.members:
            size = netlist.populations[name].size
            cores[name], core = (label, core[:size]), core[size:]
    assert cores.keys() == netlist.populations.keys()
    assert program.weight_error == 0

    senders_of, rows = {}, {}
    for each in netlist.synapses:
        (sender, from_core), (label, to_core) = cores[each.pre], cores[each.post]
        assert each.delay.max() * layout.blocks[label].per_core <= 8192
        assert netlist.populations[each.post].quantum == netlist.populations[label].quantum
        for cell, core in zip(each.pre_cell, to_core[each.post_cell], strict=True):
            senders_of.setdefault((label, core), set()).add((sender, from_core[cell]))
            row = each.pre, cell, label, core, each.inhibitory
            rows[row] = rows.get(row, 0) + 1
    assert max(rows.values()) <= 255
    volleys = {}
    for (label, _), senders in senders_of.items():
        blocks = [(layout.blocks[sender], core) for sender, core in senders]
        volley = sum(min(b.per_core, b.size - core * b.per_core) for b, core in blocks)
        volleys[label] = max(volley, volleys.get(label, 0))
    for label, volley in volleys.items():
        assert layout.volley(label) == volley < layout.buffer_size(label)
