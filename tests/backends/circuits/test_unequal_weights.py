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


def test_heavy_opposites_that_would_hide_the_light_member_are_refused(integer_arithmetic):
    a, c = random_grid(2, 100, 2, 32)
    with pytest.raises(UnsupportedError, match=r"'bundle#1'.*100,000 times.*would be lost"):
        pf.run(weighted(1e5, 1e5, 1), {"a": a, "b": -a, "c": c}, integer_arithmetic())


def transformed(matrix):
    net = pf.Network(len(matrix[0]))
    net.output("y", pf.transform(net.input("x"), np.array(matrix)))
    return net


#: The last entry of a row decides if the others are silent, or cancel.
LAST_DECIDES = np.array([[0, 0, 1j], [1, -1, 1j]])


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_light_entry_alone_gives_its_phase(integer_arithmetic, clean_run, cycle):
    matrix = np.array([[1, 2, 3], [500, 500, 1]])
    result = clean_run(transformed(matrix), {"x": LAST_DECIDES}, integer_arithmetic(cycle))
    assert abs(ticks_off(result["y"], LAST_DECIDES @ matrix.T, cycle)).max() <= 1 + 1e-9


@pytest.mark.parametrize("x", LAST_DECIDES)
def test_an_entry_too_light_to_hold_is_refused_only_where_it_counts(integer_arithmetic, x):
    net = transformed([[1, 2, 3]] * 9 + [[1e5, 1e5, 1]])
    assert pf.run(net, {"x": np.array([1, 1j, 1j])}, integer_arithmetic())["y"].all()
    with pytest.raises(UnsupportedError, match=r"'transform#1'.*element 9.*100,000 times"):
        pf.run(net, {"x": x}, integer_arithmetic())


def test_long_rows_that_lose_an_entry_are_warned_of_or_if_many_refused(integer_arithmetic):
    matrix, x = np.ones((10, 20)), np.eye(20)[0].astype(complex)
    matrix[3, 0] = 1e-3
    with pytest.warns(pf.FHRRWarning, match=r"element 3.*1,000 times"):
        result = pf.run(transformed(matrix), {"x": x}, integer_arithmetic())
    assert abs(ticks_off(np.delete(result["y"], 3), np.ones(9), 100)).max() <= 1 + 1e-9
    matrix[:, 0] = 1e-3
    with pytest.raises(UnsupportedError, match=r"element 0.*1,000 times"):
        pf.run(transformed(matrix), {"x": x}, integer_arithmetic())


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


@pytest.mark.full
@pytest.mark.backend("nest")
@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_running_sum_keeps_the_algebras_phase_for_99_steps(cycle):
    x = np.exp(2j * np.pi * np.random.default_rng(6).random((100, 256)))
    net = pf.Network(256)
    total = net.state("total", x[0])
    net.update(total, updated := 6 * total + net.input("x", x[1:]))
    net.output("y", updated)
    got = pf.run(net, backend=pf.get_backend("nest", steps_per_cycle=cycle))["y"][-1]
    drift = np.angle(np.vdot(pf.evaluate(net)["y"][-1], got))
    assert abs(drift) < 0.1, "the rounding of 256 elements leaves a noise of about 0.02 rad"
