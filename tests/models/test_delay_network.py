import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.delay_network import build, signal

full, neuron, nest = pytest.mark.full, pytest.mark.backend("neuron"), pytest.mark.backend("nest")


def delayed(values, delay):
    return np.r_[np.zeros(delay), values][: len(values)]


def errors(backend, seeds, samples):
    """In every step, how far the recall is from the algebra's, and from the signal itself."""
    from_algebra, from_signal = [], []
    for seed in range(seeds):
        net = build(samples=samples, seed=seed)
        recalled = pf.run(net, backend=backend).positions("recalled")
        from_algebra.extend(recalled - pf.evaluate(net).positions("recalled"))
        from_signal.extend(recalled - delayed(signal(samples, 10, seed), 10))
    for name, found in [("algebra", from_algebra), ("signal", from_signal)]:
        print(f"from the {name}: RMS {rms(found):.2g}, worst {np.abs(found).max():.2g}")
    return np.abs(from_algebra), np.abs(from_signal)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("backend", "seeds", "samples"),
    [
        ("reference", 2, 60),
        pytest.param("neuron", 1, 16, marks=neuron),
        pytest.param("reference", 30, 60, marks=full),
        pytest.param("neuron", 1, 60, marks=[neuron, full]),
    ],
)
def test_it_recalls_what_the_algebra_does_and_that_is_the_past(backend, seeds, samples):
    from_algebra, from_signal = errors(backend, seeds, samples)
    assert from_algebra.max() <= 0.02
    assert rms(from_signal) <= 0.02


@full
@nest
def test_on_stock_circuits_rounding_costs_a_few_percent():
    from_algebra, from_signal = errors("nest", 3, 60)
    assert max(rms(from_algebra), rms(from_signal)) <= 0.035


@full
@nest
def test_the_default_network_passes_the_check_on_stock_circuits():
    report = pf.check(build(), backend="nest")
    assert report, report


def test_neurons_go_by_the_order_and_not_its_square():
    assert build(order=10, dimensions=100).neuron_count <= 2500


def test_more_dimensions_than_a_matrix_can_hold_recall_the_same():
    narrow, wide = (
        pf.evaluate(build(samples=15, dimensions=size)).positions("recalled") for size in (8, 3000)
    )
    assert wide == pytest.approx(narrow, abs=1e-4)


@pytest.mark.parametrize("delay", [1, 7, 20])
def test_any_moment_of_the_window_can_be_recalled(delay):
    net = build(order=8, window=20, delay=delay, dimensions=2)
    given, recalled = signal(60, 20, seed=1), pf.evaluate(net).positions("recalled")
    early, right, late = (np.abs(recalled - delayed(given, delay + k)).max() for k in (-1, 0, 1))
    assert right < min(early, late) / 4


def test_no_signal_within_bounds_wraps_a_phase():
    net = build(dimensions=4)
    line, states = net.outputs["signal"].decode, [f"coefficient {k}" for k in range(6)]
    pulse = pf.evaluate(net, {"signal": ["X"] + ["X**0"] * 39}, record=states)
    for state in states:
        hardest = np.sign(line.decode(pulse[state]))[::-1]
        driven = pf.evaluate(net, {"signal": line.encode(hardest)}, record=state)
        assert line.decode(driven[state][-1]) == pytest.approx(1, abs=0.01)
