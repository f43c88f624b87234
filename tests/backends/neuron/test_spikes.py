"""The mechanisms against the reference engine and the algebra."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Timing
from portable_fhrr.conformance import random_network
from portable_fhrr_backends.neuron.script.phasors import mechanisms
from portable_fhrr_backends.paper_cells import timetable
from portable_fhrr_models import spatial_memory, stopwatch

pytestmark = pytest.mark.backend("neuron")


def phasors(*cycles):
    return np.exp(2j * np.pi * np.array(cycles))


def on_both(net, *inputs, **options):
    backends = ("neuron", "reference")
    return [pf.run(net, *inputs, backend=name, record="all", **options) for name in backends]


@pytest.mark.parametrize(
    "seed", [*range(16), *(pytest.param(seed, marks=pytest.mark.full) for seed in range(16, 200))]
)
def test_random_graphs_spike_as_on_reference(seed, awkward_network, assert_same_spikes):
    assert_same_spikes(*on_both(random_network(seed, dimensions=8)), ms=1e-6)
    assert_same_spikes(*on_both(awkward_network(seed)), ms=1e-6)


@pytest.mark.parametrize("frequency", [1e-3, 7, 1e6])
def test_every_pair_of_awkward_phases(frequency, assert_same_spikes):
    awkward = phasors(0, 1e-8, -1e-8, 0.5, 0.5 + 1e-8, 0.5 - 1e-8, 0.25, 0.75, 0.3, 0.7, 15 / 16)
    first, second = (grid.ravel() for grid in np.meshgrid(*[np.append(awkward, 0)] * 2))
    net = pf.Network(dimensions=len(first), frequency=frequency)
    a, b = net.constant(first), net.constant(second)
    for number, signal in enumerate([a * b, a / b, a + b, a - b, ~a, a**-2.5, a**0, a * a]):
        net.output(f"x{number}", signal)
    result, expected = on_both(net)
    assert_same_spikes(result, expected, ms=1e-8 * net.period)
    for name, vectors in pf.evaluate(net).items():
        np.testing.assert_allclose(result[name], vectors, rtol=0, atol=1e-6)


def test_the_stopwatch(assert_same_spikes):
    net = stopwatch.build()
    result, expected = on_both(net)
    assert net.neuron_count <= 705
    assert result.symbols("next") == list("CTTPCT")
    assert result.similarity("next").min() >= 0.999
    assert_same_spikes(result, expected, ms=1e-6)


def test_the_spatial_memory(assert_same_spikes):
    net = spatial_memory.build()
    (result, expected), algebra = on_both(net), pf.evaluate(net)
    assert net.neuron_count <= 3406
    assert result.symbols("what") == ["Red*Square"]
    assert result.similarity("what") >= 0.999
    for name in ("where_red_square", "where_blue_circle"):
        assert result.positions(name) == pytest.approx(algebra.positions(name), abs=0.01)
    assert_same_spikes(result, expected, ms=1e-6)


def test_level_words_and_no_match(assert_same_spikes):
    words = pf.Vocabulary({"A": phasors(0, 0), "B": phasors(0.2, 0.2), "C": phasors(0.2, 0.2)})
    net = pf.Network(dimensions=2, vocabulary=words)
    net.output("word", pf.cleanup(net.input("x"), words, threshold=0.5))
    queries = [phasors(0.1, 0.1), phasors(0.6, 0.6), phasors(0.2, 0.2), np.zeros(2)]
    result, expected = on_both(net, {"x": queries})
    assert result.symbols("word") == ["A", None, "B", None]
    assert_same_spikes(result, expected, ms=1e-6)


def test_a_tie_among_more_words_than_slots(assert_same_spikes):
    count = timetable.MOST_SLOTS + 9
    vectors = np.where(np.arange(count)[:, None] < count - 4, phasors(0.4, 0.6), phasors(0.1, 0))
    words = pf.Vocabulary({f"W{k}": vector for k, vector in enumerate(vectors)})
    net = pf.Network(dimensions=2, vocabulary=words)
    net.output("word", pf.cleanup(net.constant(vectors[-1]), words, threshold=0.5))
    result, expected = on_both(net)
    np.testing.assert_allclose(result["word"], vectors[-1:], atol=1e-9)
    assert_same_spikes(result, expected, ms=1e-6)


def test_swapping_the_ports_of_unbind_negates_the_phase():
    net = pf.Network(dimensions=1)
    a, b = net.constant(phasors(0.3)), net.constant(phasors(0.1))
    net.output("forward", a / b)
    net.output("backward", b / a)
    result = pf.run(net, backend="neuron")
    assert [result["forward"][0, 0], result["backward"][0, 0]] == pytest.approx(phasors(0.2, -0.2))


def test_an_earlier_input_leaves_no_trace():
    net = stopwatch.build(dimensions=64)
    after = pf.run(net, {"state": ["T", "C"], "action": "S"}, backend="neuron", record="all")
    fresh = pf.run(net, {"state": "C", "action": "S"}, backend="neuron", record="all")
    for name in fresh.recorded:
        np.testing.assert_allclose(after[name][1], fresh[name][0], atol=1e-9)


@pytest.mark.parametrize("unrelated_connection", [False, True])
def test_a_source_fires_once_in_every_cycle_of_the_run(unrelated_connection):
    phases = np.array([0, timetable.LINK, 0.5, 1 - timetable.LINK])
    net = pf.Network(dimensions=4)
    source = net.input("x", default=phasors(*phases))
    net.output("same", source)
    if unrelated_connection:
        net.output("other", ~net.constant(phasors(*phases)))
    result = pf.run(net, backend="neuron", steps=2)
    cycles = np.arange(result.timing.start(2))
    indices, times = result.spikes("same")
    np.testing.assert_array_equal(indices, np.tile(range(4), len(cycles)))
    np.testing.assert_allclose(times, (cycles[:, None] + phases).ravel() * net.period, atol=1e-9)


def test_a_population_that_never_fires():
    net = pf.Network(dimensions=3)
    net.output("x", ~net.constant(np.zeros(3)))
    assert not len(pf.run(net, backend="neuron").spikes("x").times)


@pytest.mark.full
def test_rounding_in_a_very_long_run_moves_no_spike_to_another_cycle():
    net = pf.Network(dimensions=3)
    a, b = net.constant(phasors(0.3, 0.1, 0.2)), net.constant(phasors(0.7, 0.4, 0.7))
    net.output("root", (a * b) ** 0.5)
    net.output("mean", a + b)
    result, expected = (pf.run(net, backend=b, steps=160_000) for b in ("neuron", "reference"))
    for name in result:
        assert len(result.spikes(name).times) == len(expected.spikes(name).times)
        np.testing.assert_allclose(result[name], expected[name], rtol=0, atol=1e-6)


def test_twenty_networks_in_a_row_then_the_first_again(awkward_network, assert_same_spikes):
    seeds = [*range(100, 120), 100]
    results = [pf.run(awkward_network(seed, 3), backend="neuron", record="all") for seed in seeds]
    assert_same_spikes(results[-1], results[0])


def test_progress_is_reported_and_nothing_is_printed(awkward_network, capfd):
    pf.run(awkward_network(0), backend="neuron")  # this one may say that it compiles
    capfd.readouterr()
    seen = []
    pf.run(awkward_network(0), backend="neuron", progress=seen.append)
    assert seen == sorted(seen)
    assert len(seen) > 5
    assert seen[-1] == 1
    assert capfd.readouterr() == ("", "")


def test_no_mechanism_embeds_c():
    sources = list(mechanisms.SOURCES.glob("*.*"))
    assert sources
    assert not [source.name for source in sources if "VERBATIM" in source.read_text()]


def test_a_lost_spike_is_felt_and_then_forgotten_within_the_settling_time(monkeypatch):
    words = pf.Vocabulary.random(["A", "B"], 8, seed=0)
    net = pf.Network(vocabulary=words)
    a, b = net.input("a"), net.constant("B")
    matrix = np.random.default_rng(0).normal(size=(8, 8, 2)) @ [1, 1j]
    for number, x in enumerate([a * b, a / b, a**1.85, a + b, 2 * a - b, pf.transform(a, matrix)]):
        net.output(f"x{number}", x)
    settle, lost_in = timetable.schedule(net).timing.settle, 6

    # With steps of one cycle, an element that is silent for a step is one lost spike.
    monkeypatch.setattr(timetable, "schedule", lambda _: timetable.Schedule(Timing(0, read=1), {}))
    cycles = np.tile(words["A"], (16, 1))
    cycles[lost_in, 2] = 0
    result, steady = pf.run(net, {"a": cycles}, "neuron"), pf.evaluate(net, {"a": "A"})
    for name in result:
        wrong = np.flatnonzero(abs(result[name] - steady[name]).max(axis=1) > 1e-6)
        after_start_up = wrong[wrong >= settle]
        assert len(after_start_up), name
        assert lost_in < after_start_up[0] <= after_start_up[-1] <= lost_in + settle, name
