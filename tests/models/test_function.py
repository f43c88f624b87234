import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.function import VALUES, build

full, neuron, nest = pytest.mark.full, pytest.mark.backend("neuron"), pytest.mark.backend("nest")


def interpolated(values, x):
    return np.sinc(np.subtract.outer(x, np.arange(len(values)))) @ values


@pytest.mark.parametrize(
    ("backend", "seeds", "allowed"),
    [
        ("reference", 3, 0.02),
        pytest.param("neuron", 1, 0.02, marks=neuron),
        pytest.param("reference", 50, 0.02, marks=full),
        pytest.param("nest", 2, 0.05, marks=[nest, full]),
    ],
)
def test_it_reads_back_what_the_algebra_does_and_that_is_the_function(backend, seeds, allowed):
    x = np.arange(25) / 2
    from_algebra, from_function = [], []
    for seed in range(seeds):
        net = build(seed=seed)
        result = pf.run(net, backend=backend)
        assert result.positions("x") == pytest.approx(x, abs=0.01)
        from_algebra.extend(result.positions("value") - pf.evaluate(net).positions("value"))
        from_function.extend(result.positions("value") - interpolated(VALUES, x))
    for name, errors in [("algebra", from_algebra), ("function", from_function)]:
        rms = np.sqrt(np.mean(np.square(errors)))
        print(f"from the {name}: RMS {rms:.2g}, worst {np.abs(errors).max():.2g}")
    assert np.abs(from_algebra).max() <= allowed
    assert np.abs(from_function).max() <= allowed + 0.03


@pytest.mark.parametrize(
    "values",
    [[1, -1], [0, 0, 300, 0], [-2e-3] * 5, [1, -1] * 4, np.random.default_rng(0).normal(size=40)],
    ids=["mean of 0", "spike", "small and flat", "fastest wave", "long and rough"],
)
def test_any_values_come_back_in_their_own_units(values):
    read = pf.run(build(values), {"x": [f"X**{k}" for k in range(len(values))]}).positions("value")
    assert read == pytest.approx(values, abs=0.05 * np.abs(values).max())
