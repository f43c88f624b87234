"""The simulated core. The conformance suite holds each type to the algebra."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend import Job
from portable_fhrr.graph import Population, Projection
from portable_fhrr_backends.fpga.program import tools
from portable_fhrr_backends.fpga.script.phasor_fpga import simulation
from portable_fhrr_models import digits, spatial_memory, stopwatch

pytestmark = pytest.mark.backend("fpga-simulated")


def phasors(seed, *shape):
    return np.exp(2j * np.pi * np.random.default_rng(seed).random(shape))


def ticks(result, name):
    vectors = result._population(name)
    return np.where(vectors == 0, -1, np.round(np.angle(vectors) / (2 * np.pi) * 256) % 256)


def assert_passes(network, **options):
    (verdict,) = pf.check(network, backend=pf.get_backend("fpga-simulated", **options))
    assert verdict.passed, verdict.reason


@pytest.mark.parametrize("model", [stopwatch, spatial_memory])
def test_the_papers_models_equal_the_rounded_reference_tick_for_tick(model):
    net = model.build()
    found = pf.run(net, backend="fpga-simulated", record="all")
    due = pf.run(net, backend=pf.get_backend("reference", rounding=256), record="all")
    assert found.recorded == due.recorded == tuple(net.carriers)
    for name in due.recorded:
        assert np.array_equal(ticks(found, name), ticks(due, name)), name


@pytest.mark.needs("sklearn")
def test_every_digit_outside_the_margin_gets_the_algebras_label():
    net, backend = digits.build(samples=540), pf.get_backend("fpga-simulated")
    due = pf.evaluate(net, record="scores")
    *_, second, best = np.sort(due.scores("label")).T
    clear = best - second > backend.margin
    found = np.array(pf.run(net, backend=backend).symbols("label"))
    assert clear.sum() > 270
    assert np.array_equal(found[clear], np.array(due.symbols("label"))[clear])


@pytest.mark.parametrize("count", [64, 4096])
def test_every_type_keeps_the_rule_at_other_resolutions(every_type, count):
    assert pf.get_backend("fpga-simulated", steps_per_cycle=count).resolution == 2 * np.pi / count
    assert_passes(every_type, steps_per_cycle=count)


def test_a_spare_lane_does_not_win_where_all_scores_are_negative():
    word = phasors(1, 8)
    words = word * np.exp(1j * np.array([[3.0], [2.6], [2.2]]))
    net = pf.Network(8)
    net.output("word", pf.cleanup(net.input("x", word), words, -0.9))
    result = pf.run(net, backend=pf.get_backend("fpga-simulated", lanes=2))
    assert np.allclose(result["word"], words[2], atol=0.02)


def test_a_resonator_may_hear_several_matrices_and_a_plain_projection():
    rng, net = np.random.default_rng(2), pf.Network(6)
    for number, (name, size) in enumerate({"x": 6, "wide": 9, "narrow": 2}.items()):
        net.input(name, phasors(number, 2, size), dimensions=size)
    sparse = rng.random((6, 9)) * (np.arange(9) % 3 == np.arange(6)[:, np.newaxis] % 3)
    projections = [
        Projection("x", "mixed", "input", np.array(4.0), np.array(0.25), rng.permutation(6)),
        Projection("wide", "mixed", "input", sparse, rng.random((6, 9))),
        Projection("narrow", "mixed", "input", rng.random((6, 2)), rng.random((6, 2))),
    ]
    net._add([Population("mixed", neurons.Resonator(), 6)], projections)
    net.output("mixed", net._signal(pf.graph.elements.Tap("mixed")))
    assert_passes(net)


def test_a_query_enters_every_sweep_whatever_the_depth():
    size, steps, rng = 32, 20, np.random.default_rng(3)
    net = pf.Network(size)
    x = net.input("x", phasors(3, steps, size))
    for level in range(6):  # a state that is in no loop is only a delay
        delayed = net.state(f"delayed{level}", np.ones(size))
        net.update(delayed, x * pf.permute(x, rng.permutation(size)))
        x = pf.permute(delayed, rng.permutation(size))
    net.output("end", x)
    program = pf.get_backend("fpga-simulated").lower(net)
    design, facts = program.design, program.describe()
    queries = design.queries(Job(steps, {"x": phasors(3, steps, size)}, ()))
    layout = design.layout((), program.timing)
    _, clocks = simulation.simulate(tools(), layout, design.core_files, queries, steps, print)
    assert facts["clocks_per_query"] == size
    assert clocks == (steps - 1) * size + facts["latency_in_clocks"] + 1
    assert_passes(net)


def test_a_loop_does_not_wait_for_the_chain_that_feeds_it():
    def clocks(depth):
        net = pf.Network(32)
        x, total = net.input("x"), net.state("total", np.ones(32))
        for _ in range(depth):
            x = pf.permute(x, -1) * x
        net.update(total, total * x)
        net.output("total", total)
        return pf.get_backend("fpga-simulated").lower(net).describe()["clocks_per_query"]

    assert clocks(8) == clocks(0) == 32


def test_an_accumulator_that_overflows_is_named():
    net = pf.Network(2)
    x = net.input("x", [1, 1j])
    net.output("roomy", pf.accumulate(x, capacity=20))
    net.output("tight", pf.accumulate(x, capacity=4))
    assert not pf.run(net, backend="fpga-simulated", steps=4).faults
    with pytest.warns(pf.FHRRWarning, match="passed its capacity"):
        (fault,) = pf.run(net, backend="fpga-simulated", steps=20).faults
    assert repr(net.outputs["tight"].tap.population) in fault


def test_spike_times_show_the_pipeline(watch):
    fractions = []
    result = pf.run(watch, backend="fpga-simulated", progress=fractions.append)
    assert np.allclose(np.diff(result.step_times[:, 0]), result.period)
    assert result.spikes("next").times.min() >= result.read_times[0, 0] > result.step_times[0, 0]
    assert fractions[-1] == 1
