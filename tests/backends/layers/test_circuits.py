"""What the layers compute under NIR's equations, and what they refuse."""

import tracemalloc

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import UnsupportedError
from portable_fhrr.conformance import random_network
from portable_fhrr_models import stopwatch

TICK = 2 * np.pi / 100
#: Every phase that a tick can hold, and silence.
PHASES = np.append(np.exp(1j * TICK * np.arange(-49, 51)), 0)


def network_of(verb, **inputs):
    net = pf.Network(next(iter(inputs.values())).shape[-1])
    net.output("out", verb(*(net.input(name, value) for name, value in inputs.items())))
    return net


def ticks_off(net, backend):
    found, wanted = pf.run(net, backend=backend)["out"], pf.evaluate(net)["out"]
    assert np.array_equal(found == 0, wanted == 0)
    return np.abs(np.angle(found * wanted.conj()) * (wanted != 0)).max() / TICK


@pytest.mark.parametrize(
    ("verb", "most"),
    [
        (pf.bind, 0),
        (pf.unbind, 0),
        (lambda a, b: a**-1 / b * a**2, 0),
        (lambda a, b: (a * b) ** 0.5, 0.5),
        (lambda a, b: pf.concatenate(a * b, b / a)[::2] ** -1.85, 0.6),
        (pf.bundle, 0.5),
    ],
    ids=["bind", "unbind", "fused", "root", "joined", "average"],
)
def test_every_pair_of_ticks_and_silence(euler, verb, most):
    a, b = (np.resize(grid, (426, 24)) for grid in np.meshgrid(PHASES, PHASES))
    assert ticks_off(network_of(verb, a=a, b=b), euler()) <= most + 1e-6


@pytest.mark.parametrize("exponent", [0, 0.01, -0.65, 1.85, 31.7, -200])
def test_a_power_is_the_nearest_tick_or_next_to_it(euler, exponent):
    assert ticks_off(network_of(lambda a: a**exponent, a=PHASES[:, None]), euler()) <= 0.6


@pytest.mark.parametrize("ticks", range(1, 5))
def test_opposites_cancel_whatever_their_windows_and_delays(euler, ticks):
    turn, a = np.exp(1j * TICK * ticks), PHASES[:100].reshape(-1, 2)
    net = pf.Network(2)
    x, y = net.input("x", a), net.input("y", -a * turn)
    net.output("windows", pf.bundle(x * np.full(2, turn), y))
    net.output("inverted", pf.bundle(pf.invert(x), net.input("z", -a.conj())))
    net.output("delays", pf.transform(pf.concatenate(x, y), [[turn, 0, 1, 0], [0, turn, 0, 1]]))
    assert not any(vectors.any() for vectors in pf.run(net, backend=euler()).values())


def test_a_tie_goes_to_the_first_word_and_a_score_must_exceed_the_threshold(euler):
    key = np.exp(1j * np.arange(8.0))
    net = pf.Network(8)
    x = net.input("x", [key, np.zeros(8)])
    net.output("out", pf.cleanup(x, [-key, key, key], 0, values=[[1], [1j], [-1]]))
    assert np.allclose(pf.run(net, backend=euler())["out"], [[1j], [0]])


@pytest.mark.parametrize("seed", range(100, 104))
def test_neither_the_reset_rule_the_split_form_nor_the_record_changes_a_spike(euler, seed):
    net = random_network(seed, dimensions=6, operations=10, steps=2)
    assert pf.check(net, backend=euler())
    plain = pf.run(net, backend=euler())
    for other in (euler(subtract=True), euler(split=True)):
        found = pf.run(net, backend=other, record="all")
        assert all(np.allclose(found[name], plain[name]) for name in plain)


def test_constants_alone_make_a_network(euler):
    net = pf.Network(3)
    c, on = net.constant([1j, 0, -1]), net.constant([1], dimensions=1)
    net.output("bound", c * net.constant([0, 1, 1j]))
    net.output("silent", c * net.constant([0, 0, 0]))
    net.output("gated", pf.gate(c[[2, 0, 1]], on) ** 0.5)
    net.output("vetoed", pf.veto(c, on))
    net.output("word", pf.cleanup(c, [[1j, 1, -1]], 0.5))
    assert pf.check(net, backend=euler())


def held(values):
    net = pf.Network(values.shape[1])
    state = net.state("held", np.ones(values.shape[1]))
    net.output("out", state)
    return net, state, net.input("x", values)


def test_queries_go_as_a_batch_unless_each_needs_the_one_before(euler):
    pf.run(stopwatch.build(16), backend=(plain := euler()))
    assert plain.batches == [6]

    values = np.random.default_rng(0).choice(PHASES[:100], (20, 3))
    delay, state, x = held(values)
    delay.update(state, x)
    assert ticks_off(delay, delayed := euler()) < 1e-6
    assert len(delayed.batches) <= 2

    loop, state, x = held(values)
    loop.update(state, state * x)
    assert ticks_off(loop, euler()) < 1e-6


def test_a_state_keeps_its_elements_through_silent_updates_and_across_batches(euler):
    rng = np.random.default_rng(1)
    values = rng.choice(PHASES[:100], (150, 3)) * (rng.random((150, 3)) < 0.3)
    net, state, x = held(values)
    net.update(state, x)
    assert ticks_off(net, euler()) < 1e-6


@pytest.mark.parametrize("dimensions", [3_000, 50_000, 1_500_000])
def test_what_is_too_large_is_refused_before_it_is_allocated(dimensions):
    net = pf.Network(dimensions)
    net.output("out", net.input("a") + net.input("b"))
    tracemalloc.start()
    try:
        with pytest.raises(UnsupportedError, match=r"past the limit of .*fewer dimensions") as why:
            pf.get_backend("snntorch").lower(net)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "'bundle#1'" in str(why.value) or "'a'" in str(why.value)
    assert peak < 300e6  # the weights would take 4 GB or more


def test_rockpool_counts_the_square_matrices_that_it_adds():
    net = pf.Network(200)
    net.output("out", net.input("a") + net.input("b"))
    assert pf.get_backend("snntorch").lower(net).describe()["weights"] < 100e6
    with pytest.raises(UnsupportedError, match="that rockpool adds"):
        pf.get_backend("rockpool").lower(net)


@pytest.mark.parametrize(
    ("verb", "reason"),
    [
        (pf.accumulate, "'accumulate#1' is an accumulator.*from rest"),
        (lambda a: a**50_000, "multiplies phases by 50000"),
        (lambda a: pf.phase_transform(a, np.full((1, 2000), 1 / 777)), "24 bits could put"),
    ],
)
def test_what_layers_cannot_hold_is_refused_with_the_reason(verb, reason, tmp_path):
    with pytest.raises(UnsupportedError, match=reason):
        pf.save(network_of(verb, a=np.ones(2000)), tmp_path / "x.nir", format="layers")
    assert not list(tmp_path.iterdir())
