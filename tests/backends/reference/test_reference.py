"""The engine follows spikes: the conformance suite checks that they add up to the algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import portable_fhrr as pf
from portable_fhrr_models import stopwatch

WORDS = pf.Vocabulary.random(list("ABC"), 8, seed=0)
A, B, C = WORDS.values()
MATRIX = np.random.default_rng(0).normal(size=(8, 8, 2)) @ [1, 1j]

OPERATIONS = {
    "bind": pf.bind,
    "unbind": pf.unbind,
    "power": lambda a, b: a**1.85,
    "average": pf.bundle,
    "resonator": lambda a, b: 2 * a - b,
    "transform": lambda a, b: pf.transform(a, MATRIX),
}


def network_of(operation):
    net = pf.Network(8, WORDS)
    net.output("y", operation(net.input("a", "A"), net.input("b", "B")))
    return net


def moving(population, cycle, cell, by):
    """A backend that delays one spike or, by NaN, cuts it."""

    def intercept(name, now, phases):
        if (name, now) == (population, cycle):
            phases[cell] += by
        return phases

    return pf.get_backend("reference", intercept=intercept)


def cycles_that_differ(result, clean):
    spikes = [
        set(zip(r.spikes("y").indices, r.spikes("y").times.round(7), strict=True))
        for r in (result, clean)
    ]
    return sorted({int(time // 100) for _, time in spikes[0] ^ spikes[1]})


def test_a_cut_spike_leaves_a_gap_in_its_own_element_downstream():
    net = network_of(lambda a, b: ~(a * b))
    indices, times = pf.run(net, backend=moving("a", 5, 3, np.nan), steps=2).spikes("y")
    assert list(times[indices == 3] // 100) == [4, 5, 6, 7, 8, 10, 11, 12, 13]
    assert list(times[indices == 4] // 100) == list(range(4, 14))


def test_a_delayed_spike_delays_a_sum_and_advances_a_difference():
    for operation, sign in ((pf.bind, 1), (pf.unbind, -1)):
        net = network_of(operation)
        clean, moved = (pf.run(net, backend=moving("b", 1, 0, by)) for by in (0, 0.001))
        (cells, before), (moved_cells, after) = clean.spikes("y"), moved.spikes("y")
        assert_allclose(after[moved_cells == 0] - before[cells == 0], [0, sign * 0.1, 0], atol=1e-9)


def test_a_spike_that_is_delayed_into_the_next_cycle_arrives_there():
    net = network_of(lambda a, b: pf.bundle(a))
    result = pf.run(net, {"a": ["A", "A - A"]}, moving("a", 4, 0, 2.0))
    indices, times = result.spikes("y")
    assert list(times[indices == 0] // 100) == [2, 3, 4, 5, 8]


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_lost_spike_is_felt_and_then_forgotten_within_the_settling_time(name):
    net = network_of(OPERATIONS[name])
    clean = pf.run(net, steps=3)
    changed = cycles_that_differ(pf.run(net, backend=moving("a", 6, 2, np.nan), steps=3), clean)
    assert changed
    assert 6 < changed[0] <= changed[-1] <= 6 + clean.timing.settle


def test_no_single_lost_spike_changes_an_answer():
    # Both words pass the threshold, and the loser would win a tie.
    net = pf.Network(2, {"A": [1, 1], "B": np.exp([0.3j, 0.3j])})
    held = net.state("held", "B")
    cleaned = pf.cleanup(held * net.input("turn", np.exp([0.1j, 0.1j])), net.vocabulary, 0.2)
    net.update(held, cleaned)
    net.output("y", cleaned)
    clean = pf.run(net, steps=2)
    assert clean.symbols("y") == ["B", "B"]
    for name, population in net.populations.items():
        for cycle in range(clean.timing.step + 1):
            result = pf.run(net, backend=moving(name, cycle, population.size - 1, np.nan), steps=2)
            assert_allclose(result["y"], clean["y"], atol=1e-9, err_msg=f"{name} in cycle {cycle}")


def test_the_answer_of_a_cleanup_comes_from_the_spikes_of_h():
    def only_the_last_word(name, cycle, phases):
        return np.array([np.nan, np.nan, 0.0]) if name == "cleanup#1.words" else phases

    net = network_of(lambda a, b: pf.cleanup(a, WORDS))
    backend = pf.get_backend("reference", intercept=only_the_last_word)
    assert pf.run(net).symbols("y") == ["A"]
    assert pf.run(net, backend=backend).symbols("y") == ["C"]


def test_a_tie_among_thousands_of_words_gives_one_whole_word():
    rng = np.random.default_rng(0)
    words = np.exp(2j * np.pi * rng.random((2100, 4)))
    words[:, :2] = 1
    words[:1030, 0] = -1
    words[1030, 3] = 0
    net = pf.Network(4)
    net.output("y", pf.cleanup(net.constant([1, 1, 0, 0]), words, threshold=0.2))
    assert_allclose(pf.run(net)["y"][0], words[1030], atol=1e-9)


def test_waking_cells_only_on_change_gives_the_spikes_of_waking_them_always():
    net = pf.Network(8, WORDS)
    a, held = net.input("a", ["A", "B", "B", "A - A", "C"]), net.state("held", "C")
    mixed = pf.transform(held * a - 2 * pf.permute(a) ** 0.5 + B, MATRIX)
    net.update(held, mixed)
    net.output("y", pf.cleanup(mixed + a, WORDS) / a)
    always = pf.get_backend("reference", intercept=lambda name, cycle, phases: phases)
    lazy, eager = pf.run(net, record="all"), pf.run(net, backend=always, record="all")
    for name in net.carriers:
        assert_array_equal(lazy.spikes(name), eager.spikes(name))


def test_a_source_fires_once_in_every_cycle_of_the_run():
    net = pf.Network(4)
    net.output("y", net.input("x", np.exp(1j * np.array([0, -1e-12, np.pi, -1e-3]))))
    result = pf.run(net, steps=4)
    indices, times = result.spikes("y")
    assert_array_equal(np.bincount(indices), 12)
    assert 0 <= times.min() <= times.max() < result.step_times[-1, 1]


def source_spikes(**options):
    net = pf.Network(20_000)
    net.output("y", net.constant(np.full(20_000, np.exp(2j * np.pi * 0.43))))
    return pf.run(net, backend=pf.get_backend("reference", **options))


def test_each_kind_of_noise_has_the_size_that_was_asked_for():
    assert np.std(source_spikes(jitter=0.02).spikes("y").times % 100) == pytest.approx(2, rel=0.02)
    assert_allclose(source_spikes(rounding=10).spikes("y").times % 100, 40)
    lossy, dying = source_spikes(loss=0.05), source_spikes(dead=0.05)
    for result in (lossy, dying):
        assert len(result.spikes("y").times) == pytest.approx(0.95 * 60_000, rel=0.01)
    assert lossy.silent("y")[0] < 20
    assert dying.silent("y")[0] == pytest.approx(1000, rel=0.15)


def test_rounding_conforms_at_the_resolution_that_it_declares():
    backend = pf.get_backend("reference", rounding=100)
    assert backend.resolution == pytest.approx(2 * np.pi / 100)
    assert pf.conformance.run_suite(backend).passed


def test_noise_is_seeded():
    first, again, other = (source_spikes(jitter=0.01, loss=0.1, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first != other


@pytest.mark.parametrize("seeds", [20, pytest.param(200, marks=pytest.mark.full)])
def test_the_stopwatch_answers_through_loss_and_jitter(seeds):
    right = []
    for seed in range(seeds):
        backend = pf.get_backend("reference", loss=0.05, jitter=0.01, seed=seed)
        symbols = pf.run(stopwatch.build(512, seed), backend=backend).symbols("next")
        right += [found == expected for found, expected in zip(symbols, "CTTPCT", strict=True)]
    assert np.mean(right) >= 0.99


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jitter": -1}, "jitter.* is -1"),
        ({"loss": 5}, "from 0 to 1"),
        ({"dead": "some"}, "dead is 'some'"),
        ({"rounding": 0.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"intercept": 3}, "Give a function"),
        ({"intercept": lambda *_: None}, "must return 8 phases"),
        ({"jiter": 0.1}, "Did you mean 'jitter'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(pf.FHRRError, match=message):
        pf.run(network_of(pf.bind), backend=pf.get_backend("reference", **options))
