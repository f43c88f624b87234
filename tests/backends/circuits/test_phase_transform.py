"""Weighted sums of phases: their accuracy, their silence and their limits."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import UnsupportedError
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS, lower

ROWS = 12
full = pytest.mark.full


def transform(matrix):
    net = pf.Network(len(matrix))
    net.output("y", pf.phase_transform(net.input("x", dimensions=matrix.shape[1]), matrix))
    return net


def weights(inputs, total, signs):
    """Rows whose absolute weights sum to `total`, then a light row and an empty one."""
    rng = np.random.default_rng(0)
    matrix = rng.random((ROWS, inputs)) * rng.choice(signs, (ROWS, inputs))
    matrix *= total / np.abs(matrix).sum(axis=1, keepdims=True)
    return np.vstack([matrix, matrix[0] / total, np.zeros(inputs)])


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
@pytest.mark.parametrize(
    ("inputs", "total", "signs"),
    [
        (8, 12, (1, -1)),
        pytest.param(1, 24, (1, -1), marks=full),
        pytest.param(64, 24, (1,), marks=full),
        pytest.param(320, 12, (1, -1), marks=full),
        pytest.param(32, 60, (1, -1), marks=full),
    ],
)
def test_it_keeps_its_allowance_at_the_extremes_of_its_sums(simulator, cycle, inputs, total, signs):
    matrix, half = weights(inputs, total, signs), cycle // 2
    ticks = np.random.default_rng(1).integers(1 - half, half + 1, (4, inputs))
    ticks = np.r_[ticks, np.where(np.r_[matrix[:2], -matrix[:2]] > 0, half, 1 - half)]
    x = np.exp(2j * np.pi * ticks / cycle)
    result = pf.run(transform(matrix), {"x": x}, simulator(cycle))
    error = np.angle(result["y"] / pf.phase_transform(x, matrix)) * cycle / (2 * np.pi)
    assert result["y"].all()
    assert (np.abs(error) <= np.maximum(1.5, 0.5 + np.abs(matrix).sum(axis=1) / 12)).all()


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_silent_input_silences_just_the_rows_that_weight_it(integer_arithmetic, clean_run, cycle):
    matrix = np.array([[20, 0, 0], [0, -20, 1e-9], [-25, 10, 0], [0, 0, 0], [0, 0.5, 0]])
    x = np.exp(1j * np.array([3, -3, 1])) * (np.arange(9)[:, None] >> np.arange(3) & 1 == 0)
    result = clean_run(transform(matrix), {"x": x}, integer_arithmetic(cycle))
    assert np.array_equal(result["y"] != 0, pf.phase_transform(x, matrix) != 0)


def test_rounding_has_no_bias_for_a_loop_to_amplify(integer_arithmetic):
    rng = np.random.default_rng(0)
    matrix, x = (
        rng.normal(0, 0.35, (200, 7)),
        np.exp(0.02j * np.pi * rng.integers(100, size=(9, 7))),
    )
    found = pf.run(transform(matrix), {"x": x}, integer_arithmetic())["y"]
    error = np.angle(found / pf.phase_transform(x, matrix)) * 50 / np.pi
    assert abs(error.mean()) < 0.05
    assert np.sqrt(np.mean(error**2)) < 0.4


@pytest.mark.parametrize("total", [1, 24, 100])
def test_a_step_takes_four_cycles_whatever_the_weights(total):
    assert lower(transform(weights(64, total, (1, -1)))).timing.cycles_per_step == 4


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([30, 40], r"Row 1 of 'phase-transform#1' has the norm 50, .* allow 32.*smaller weights"),
        ([1] * 400, r"Row 1 of 'phase-transform#1' .* sum to 400, .* allow 384.*bind the results"),
        ([0.01] * 321, r"Row 1 of 'phase-transform#1' brings 321 .* allow 320.*bind the results"),
    ],
)
def test_a_row_past_a_limit_is_refused(row, message):
    with pytest.raises(UnsupportedError, match=message):
        lower(transform(np.array([np.eye(len(row))[0], row])))
