"""Cases of the transform by a matrix."""

from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...algebra.verbs import permute, transform
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_8_BITS, PAST_10_BITS, bias_case, count_case, full_case
from .phases import HAIR, TICK, balanced, vector


def transforms(size: int) -> Network:
    """To fewer and to more dimensions, with rows that select, turn, cancel and are empty."""
    rng = generator(size)
    values = phasors(rng, 2, size)
    values[0, :4] = vector(0, 0, np.pi, -TICK)
    values[1, 2] = 0
    special = np.zeros((size + 2, size), complex)
    special[:size] = np.diag(vector(*np.resize([0, np.pi, TICK, -TICK, -HAIR, 2.0], size)))
    special[size, :2] = 1, -1
    dense = rng.normal(size=(size // 2, size)) + 1j * rng.normal(size=(size // 2, size))
    net = Network(size)
    x = net.input("x", values)
    net.output("wider", transform(x, special))
    net.output("narrower", transform(permute(x), dense))
    return net


def transform_bias() -> Network:
    """One entry of each row outweighs the others, so no sum is weak."""
    columns = 8
    gains = np.where(np.arange(BIAS_CELLS)[:, np.newaxis] % columns == np.arange(columns), 1, 0.08)
    net = Network(columns)
    x = net.input("x", balanced(1, cells=columns))
    net.output("transform", transform(x, gains * balanced(2, steps=columns).T))
    return net


def many_columns() -> Network:
    """The last column outweighs the others' sum in all rows but the first, whose terms coincide."""
    rng = generator(15)
    values, matrix = phasors(rng, PAST_8_BITS), phasors(rng, 4, PAST_8_BITS)
    matrix[0] = values.conj() * vector(1.0)
    matrix[1:, -1] *= 2 * PAST_8_BITS**0.5
    net = Network(PAST_8_BITS)
    net.output("transform", transform(net.input("x", values), matrix))
    return net


def many_rows() -> Network:
    rng = generator(16)
    net = Network(2)
    x = net.input("x", phasors(rng, 2))
    net.output("transform", transform(x, phasors(rng, PAST_10_BITS, 2) * [1, 2]))
    return net


CASES = (
    Case("transform/small", partial(transforms, 8)),
    full_case("transform/large", partial(transforms, 48)),
    bias_case("transform", transform_bias),
    count_case("matrix-columns", many_columns),
    count_case("matrix-rows", many_rows),
)
