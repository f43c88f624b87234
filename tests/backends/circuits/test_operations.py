"""Each operation against the algebra on its own recorded inputs, in ticks."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import cases
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS

EXPONENTS = [
    0,
    0.5,
    -0.65,
    1,
    1.85,
    1.995,
    -2,
    3,
    -2.9,
    -3,
    3.3,
    4,
    -4,
    5.5,
    7,
    -15.3,
    16,
    31.5,
    32,
    -32,
]


def on_grid(ticks, cycle):
    return np.exp(2j * np.pi * np.asarray(ticks) / cycle)


def errors(got, wanted, cycle):
    np.testing.assert_array_equal(got == 0, wanted == 0)
    return np.where(wanted == 0, 0, np.angle(got * wanted.conj())) * cycle / (2 * np.pi)


def check_sum(got, total, scale, cycle):
    """One tick while the sum is a quarter of its scale or more, and inversely more below."""
    assert not got[abs(total) < 1e-9 * scale].any()
    allowed = np.maximum(1, 0.25 * scale / np.maximum(abs(total), 1e-12))
    defined = allowed < cycle / 4
    worst = (abs(errors(got[defined], total[defined], cycle)) / allowed[defined]).max()
    assert worst <= 1
    return worst


def check_pairs(clean_run, backend, a, b):
    cycle = backend.steps_per_cycle
    net = pf.Network(a.shape[1])
    x, y = net.input("a"), net.input("b")
    net.output("bound", x * y)
    net.output("unbound", x / y)
    net.output("sum", x + y)
    net.output("difference", x - y)
    result = clean_run(net, {"a": a, "b": b}, backend)
    np.testing.assert_allclose(result["bound"], a * b, atol=1e-6)
    np.testing.assert_allclose(result["unbound"], a * b.conj(), atol=1e-6)
    check_sum(result["sum"], a + b, 2, cycle)
    check_sum(result["difference"], a - b, 2, cycle)


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_awkward_and_silent_pairs(simulator, clean_run, cycle):
    half = cycle // 2
    values = np.r_[on_grid([0, 1, 7, 8, 9, half // 2, half - 1, half, half + 1, -1], cycle), 0]
    pairs = np.stack(np.meshgrid(values, values)).reshape(2, -1)
    rng = np.random.default_rng(0)
    a, b = np.stack([rng.permutation(pairs, axis=1) for _ in range(3)], axis=1)
    check_pairs(clean_run, simulator(cycle), a, b)


@pytest.mark.full
@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_every_pair_of_phases(simulator, clean_run, cycle):
    order = np.random.default_rng(0).permutation(cycle**2).reshape(16, -1)
    a, b = on_grid(np.divmod(order, cycle), cycle)
    check_pairs(clean_run, simulator(cycle), a, b)


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_powers_of_every_phase(simulator, clean_run, cycle):
    base = np.r_[on_grid(np.arange(cycle), cycle), 0]
    net = pf.Network(len(base))
    x = net.input("x")
    for exponent in EXPONENTS:
        net.output(str(exponent), x**exponent)
    result = clean_run(net, {"x": base}, simulator(cycle))
    assert result.timing.cycles_per_step <= 4
    for exponent in EXPONENTS:
        worst = abs(errors(result[str(exponent)][0], pf.power(base, exponent), cycle)).max()
        assert worst < 1, exponent


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_wide_and_weighted_bundles(simulator, clean_run, cycle):
    rng = np.random.default_rng(1)
    values = on_grid(rng.integers(cycle, size=(12, 4, 200)), cycle)
    values[rng.random(values.shape) < 0.1] = 0
    values[1:, 1, :50] = 0  # one input alone passes
    values[:, 2, :50] = 0
    values[1::2, 3, :50] = -values[::2, 3, :50]
    weights = {
        "three": [1] * 3,
        "twelve": [1] * 12,
        "weighted": [0.3, -2, 1.1, 0.05],
        "huge": [1e90, -3e90],
        "tiny": [2e-200, 1e-200],
    }
    net = pf.Network(200)
    inputs = [net.input(f"x{k}") for k in range(12)]
    for name, row in weights.items():
        net.output(name, pf.bundle(*inputs[: len(row)], weights=row))
    result = clean_run(net, {f"x{k}": value for k, value in enumerate(values)}, simulator(cycle))
    for name, row in weights.items():
        shares = np.array(row) / np.abs(row).sum()
        check_sum(result[name], np.tensordot(shares, values[: len(row)], 1), 1, cycle)


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_transforms(simulator, clean_run, cycle):
    rng = np.random.default_rng(2)
    size = 128
    random = rng.normal(size=(24, size)) + 1j * rng.normal(size=(24, size))
    random *= 10.0 ** rng.integers(-6, 6, size=(24, 1))
    fourier = np.exp(2j * np.pi * np.outer(np.arange(4), np.arange(size)) / 4)
    matrix = np.r_[random, fourier, np.eye(size)[:2] * 1j, np.zeros((1, size))]
    values = on_grid(rng.integers(cycle, size=(5, size)), cycle)
    values[1], values[2], values[3] = 1, 0, np.exp(-1j * np.angle(random[0]))
    net = pf.Network(size)
    net.output("y", pf.transform(net.input("x"), matrix))
    result = clean_run(net, {"x": values}, simulator(cycle))
    norms = np.linalg.norm(matrix, axis=1).clip(min=1e-30)
    check_sum(result["y"], result["x"] @ matrix.T / norms, 1, cycle)


@pytest.mark.backend("nest")
@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=[pytest.mark.full] * (not case.quick), id=case.name)
        for case in cases("bias", full=True)
    ],
)
def test_no_operation_is_biased_at_64_ticks(case):
    """The conformance suite's own tests run at 100."""
    verdict = case.run(pf.get_backend("nest", steps_per_cycle=64))
    assert verdict.passed, verdict.reason


def test_a_chain_twelve_deep_is_exact(simulator, clean_run):
    rng = np.random.default_rng(3)
    net = pf.Network(16)
    signal = net.input("x")
    for depth, word in enumerate(on_grid(rng.integers(100, size=(12, 16)), 100)):
        signal = pf.permute(signal / word if depth % 2 else signal * word)
    net.output("y", signal)
    inputs = {"x": on_grid(rng.integers(100, size=(2, 16)), 100)}
    result = clean_run(net, inputs, simulator(100))
    np.testing.assert_allclose(result["y"], pf.evaluate(net, inputs)["y"], atol=1e-6)
    assert result.timing.cycles_per_step <= 4


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_state_takes_its_update_or_keeps_its_value(simulator, clean_run, cycle):
    values = np.r_[on_grid([0, 1, 2, cycle // 2, -2, -1], cycle), 0]
    initial, first = np.stack(np.meshgrid(values, values)).reshape(2, -1)
    net = pf.Network(len(initial))
    held, later = net.state("held", initial), net.state("later", first)
    net.update(held, net.input("x"))
    net.update(later, pf.permute(held))
    net.output("y", later)
    inputs = {"x": [first, np.zeros_like(first), initial, first, first]}
    result = clean_run(net, inputs, simulator(cycle))
    wanted = pf.evaluate(net, inputs, record="all")
    for name in ("held", "later"):
        np.testing.assert_allclose(result[name], wanted[name], atol=1e-6)


@pytest.mark.parametrize("steps", [40, pytest.param(200, marks=pytest.mark.full)])
def test_a_loop_neither_drifts_nor_overflows_in_integers(integer_arithmetic, clean_run, steps):
    rng = np.random.default_rng(4)
    net = pf.Network(32)
    position = net.state("position", np.ones(32))
    net.update(position, position * net.input("move"))
    net.output("y", position)
    inputs = {"move": on_grid(rng.integers(100, size=(steps, 32)), 100)}
    result = clean_run(net, inputs, integer_arithmetic())
    np.testing.assert_allclose(result["y"], pf.evaluate(net, inputs)["y"], atol=1e-6)
