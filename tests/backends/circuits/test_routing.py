"""Gates, look-ups and selections, alone and among the other types."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import UnsupportedError
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS, lower

SIZE = 6


def phasors(rng, *shape):
    return np.exp(2j * np.pi * rng.random(shape))


def routed(seed, steps=5):
    """A random network, whose operands and controls are sources or come at any depth."""
    rng, net = np.random.default_rng(seed), pf.Network(SIZE)
    keys = phasors(rng, 3, SIZE)
    x = keys[rng.integers(3, size=steps)] * (rng.random((steps, SIZE)) < 0.8)
    switch = net.input("on", phasors(rng, steps, 1) * (rng.random((steps, 1)) < 0.6), dimensions=1)
    held = net.state("held", keys[0])
    signals = [net.input("x", x), net.constant(keys[1]), held]

    def one():
        return signals[rng.integers(len(signals))]

    def control():
        return switch if rng.random() < 0.4 else one()[int(rng.integers(SIZE))]

    makers = [
        lambda: pf.gate(one(), control()),
        lambda: pf.veto(one(), control()),
        lambda: pf.concatenate(one(), one(), keys[2])[rng.integers(3 * SIZE, size=SIZE)],
        lambda: one()[rng.integers(SIZE, size=SIZE)] * one(),
        lambda: pf.cleanup(one(), keys, 0.4, values=phasors(rng, 3, SIZE)),
        lambda: pf.phase_transform(pf.concatenate(one()[:1], one()), rng.normal(size=(SIZE, 7))),
        lambda: pf.accumulate(one(), control()),
    ]
    for number in rng.permutation(len(makers)):
        signals.append(makers[number]())
        net.output(f"y{number}", signals[-1])
    net.update(held, signals[0] if seed % 2 else signals[4])
    return net


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.full] * (n > 1)) for n in range(8)]
)
def test_every_population_of_a_random_network_keeps_the_rule(integer_arithmetic, cycle, seed):
    (verdict,) = pf.check(routed(seed), backend=integer_arithmetic(cycle)).verdicts
    assert verdict.passed or verdict.rounding, verdict.reason


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_gates_and_joins_are_exact_at_every_phase(integer_arithmetic, clean_run, cycle):
    x = np.exp(2j * np.pi * np.arange(cycle) / cycle)
    on = np.array([[x[cycle // 2]], [0], [x[cycle // 2 + 1]], [1], [0]])
    net = pf.Network(cycle)
    given, control = net.input("x", x), net.input("on", on, dimensions=1)
    net.output("gate", pf.gate(given, control))
    net.output("veto", pf.veto(~given, ~control))
    net.output("joined", pf.concatenate(given, ~given, given * given * x, given[[3, 3]]))
    result, exact = clean_run(net, None, integer_arithmetic(cycle)), pf.evaluate(net)
    for name in net.outputs:
        assert result[name] == pytest.approx(exact[name])


def test_a_selection_from_one_population_costs_no_cells():
    def cells(select):
        net = pf.Network(SIZE)
        net.output("y", ~select(net.input("x")))
        return lower(net, record=()).neuron_count

    assert cells(lambda x: x[[0, 0, 5, 5, 2, 0]]) == cells(lambda x: x)


def test_the_stock_exporter_decomposes_what_it_can_and_refuses_an_accumulator(tmp_path):
    net = pf.Network(2)
    x = net.input("x", [1, 1j])
    chosen = pf.cleanup(pf.gate(x, x[0]), [[1, 1j], [1, -1]], values=[[1j], [-1]])
    net.output("y", pf.phase_transform(pf.concatenate(chosen, pf.veto(x, x[1])), [[0.5, 1, 0]]))
    pf.save(net, tmp_path / "routed.nir", format="stock")
    assert (tmp_path / "routed.nir").exists()
    net.output("sum", pf.accumulate(x))
    with pytest.raises(UnsupportedError, match=r"'accumulate#1' .* 'accumulator'"):
        pf.save(net, tmp_path / "sum.nir", format="stock")
    assert not (tmp_path / "sum.nir").exists()
