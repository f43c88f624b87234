"""Sums that light members decide: the right value, or a refusal or warning with the ratio."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import UnsupportedError
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS


def random_grid(seed, cycle, *shape):
    return np.exp(2j * np.pi * np.random.default_rng(seed).integers(cycle, size=shape) / cycle)


def ticks_off(got, wanted, cycle):
    assert got.all(), "an element is silent"
    return np.angle(got * wanted.conj()) * cycle / (2 * np.pi)


def weighted(*weights, size=32):
    net = pf.Network(size)
    members = [net.input(name) for name in "abc"[: len(weights)]]
    net.output("y", pf.bundle(*members, weights=weights))
    return net


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_heavy_silent_member_drops_out(simulator, clean_run, cycle):
    light, heavy = random_grid(0, cycle, 2, 3, 32)
    heavy[[0, 2]] = 0
    result = clean_run(weighted(1, 1000), {"a": light, "b": heavy}, simulator(cycle))
    assert abs(ticks_off(result["y"], light + 1000 * heavy, cycle)).max() <= 1


def test_a_member_too_light_to_hold_is_refused_only_where_it_counts(simulator, clean_run):
    net, (light, heavy) = weighted(1, 1e6), random_grid(1, 100, 2, 2, 32)
    result = clean_run(net, {"a": light, "b": heavy}, simulator(100))
    assert abs(ticks_off(result["y"], heavy, 100)).max() < 1e-6
    heavy[1, 5] = 0
    message = r"step 1.*'bundle#1'.*element 5.*1,000,000 times.*ratio of \d+.*reference"
    with pytest.raises(UnsupportedError, match=message):
        pf.run(net, {"a": light, "b": heavy}, simulator(100))


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_heavy_opposites_leave_the_light_member(integer_arithmetic, clean_run, cycle):
    a, c = random_grid(2, cycle, 2, 3, 32)
    inputs = {"a": a, "b": -a, "c": c}
    result = clean_run(weighted(500, 500, 1), inputs, integer_arithmetic(cycle))
    assert abs(ticks_off(result["y"], c, cycle)).max() <= 1


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_heavy_members_that_nearly_cancel_are_close_and_warned_of(integer_arithmetic, cycle):
    a, c = random_grid(3, cycle, 2, 4, 100)
    b = -a * np.exp(2j * np.pi * np.array([[1], [-1], [2], [3]]) / cycle)
    net = weighted(500, 500, 1, size=100)
    with pytest.warns(pf.FHRRWarning, match=r"'bundle#1' nearly cancel.*500 times.*ratio of 30"):
        result = pf.run(net, {"a": a, "b": b, "c": c}, integer_arithmetic(cycle))
    assert abs(ticks_off(result["y"], 500 * (a + b) + c, cycle)).max() <= 2


@pytest.mark.parametrize(
    ("x", "message"),
    [([0, 0, 1j], "only light members.*500 times"), ([1, -1, 1j], "nearly cancel.*500 times")],
)
def test_a_light_entry_that_decides_a_row_is_warned_of(integer_arithmetic, x, message):
    net = pf.Network(3)
    net.output("y", pf.transform(net.input("x"), np.array([[1, 2, 3], [500, 500, 1]])))
    pf.run(net, {"x": np.array([1, 1j, 1j])}, integer_arithmetic())
    with pytest.warns(pf.FHRRWarning, match=message):
        pf.run(net, {"x": np.array(x)}, integer_arithmetic())


def test_unequal_weights_have_settled_from_the_first_step(integer_arithmetic, clean_run):
    a, b = random_grid(4, 100, 2, 3, 400)
    result = clean_run(weighted(20, 1, size=400), {"a": a, "b": b}, integer_arithmetic())
    assert abs(ticks_off(result["y"], 20 * a + b, 100)).max() < 0.6


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_loop_through_a_bundle_does_not_drift(integer_arithmetic, clean_run, cycle):
    """Nothing restores a common turn of the state, so a step's bias would add up."""
    x = random_grid(5, cycle, 26, 400)
    net = pf.Network(400)
    average = net.state("average", x[0])
    net.update(average, updated := 6 * average + net.input("x"))
    net.output("y", updated)
    result = clean_run(net, {"x": x[1:]}, integer_arithmetic(cycle))
    bias = ticks_off(result["y"], 6 * result["average"] + x[1:], cycle).mean()
    assert abs(bias) * 2 * np.pi / cycle < 0.1 / 99, "0.1 rad in 99 steps"
