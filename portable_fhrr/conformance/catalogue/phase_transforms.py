"""Cases of the linear map on phases."""

import numpy as np

from ..._common.seeds import generator
from ...algebra.routing import concatenate
from ...algebra.verbs import permute, phase_transform
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_8_BITS, PAST_10_BITS, bias_case, count_case, full_case
from .phases import AWKWARD, awkward, balanced


def awkward_rows() -> Network:
    """Rows of whole and of fractional weights, one of zeros, and a matrix of one column.

    A silent element passes under some weights and not under others.
    """
    rng, size = generator(20), len(AWKWARD)
    matrix = np.zeros((12, size))
    for number, row in enumerate(matrix[1:]):
        weights = (1, -2, 3) if number % 2 else (0.5, -1.85, 1)
        row[(3 * number + np.array([0, 2, 7])) % size] = weights
    net = Network(size)
    x = net.input("x", awkward(3))
    value = net.input("value", [[np.exp(2.6j)], [0], [np.exp(-1j)]], dimensions=1)
    net.output("rows", phase_transform(permute(x), matrix))
    net.output("column", phase_transform(value, rng.uniform(-3, 3, (4, 1))))
    return net


def heavy_rows() -> Network:
    """Weights that sum to 3, 12 and 40 in size, from two populations.

    In the last two steps all inputs fire together, so that a sum spans many cycles.
    """
    rng, size = generator(21), 8
    values = phasors(rng, 4, size)
    values[2], values[3] = np.exp(3j), np.exp(-3j)
    mixed, shares = rng.normal(size=(3, size)), rng.uniform(0.5, 1, (3, size))
    rows = np.vstack([mixed, shares, -shares])
    matrix = rows / np.abs(rows).sum(axis=1, keepdims=True) * np.tile([[3], [12], [40]], (3, 1))
    net = Network(size // 2)
    a, b = net.input("a", values[:, : size // 2]), net.input("b", values[:, size // 2 :])
    net.output("rows", phase_transform(concatenate(a, b), matrix))
    return net


def transform_bias() -> Network:
    """Irrational weights leave no result midway between two ticks."""
    same, next_ = np.eye(BIAS_CELLS), np.roll(np.eye(BIAS_CELLS), 1, axis=1)
    net = Network(BIAS_CELLS)
    x = net.input("x", balanced(1))
    net.output("rows", phase_transform(x, 3**0.5 * same - 0.5**0.5 * next_))
    return net


def many_inputs() -> Network:
    """The inputs past the first 256 weigh most. In the last step, one of them is silent."""
    rng = generator(22)
    values = phasors(rng, 3, PAST_8_BITS)
    values[2, -1] = 0
    matrix = np.full((2, PAST_8_BITS), 0.02) * [[1], [-1]]
    matrix[:, 2**8 :] = (1, -1, 0.5, 2), (-0.5, 2, 1, 0)
    net = Network(PAST_8_BITS)
    net.output("rows", phase_transform(net.input("x", values), matrix))
    return net


def many_cells() -> Network:
    net = Network(1)
    weights = np.resize([1, -0.5, 2], (PAST_10_BITS, 1))
    net.output("rows", phase_transform(net.input("x", [np.exp(2j)]), weights))
    return net


CASES = (
    Case("phase-transform/awkward", awkward_rows),
    full_case("phase-transform/heavy", heavy_rows),
    bias_case("phase-transform", transform_bias),
    count_case("phase-transform-inputs", many_inputs),
    count_case("phase-transform-cells", many_cells),
)
