"""Cases of bundles: the average of two, and the weighted sum of any number."""

import math
from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...algebra.verbs import bundle, permute
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import (
    BIAS_CELLS,
    PAST_8_BITS,
    PAST_10_BITS,
    bias_case,
    count_case,
    full_case,
)
from .phases import (
    Pairs,
    all_pairs,
    awkward_pairs,
    balanced,
    vector,
)


def averaging(pairs: Pairs = awkward_pairs) -> Network:
    """Two members: equal, of unequal weight, and one subtracted from the other."""
    first, second = pairs()
    net = Network(first.shape[1])
    a, b = net.input("a", first), net.input("b", second)
    net.output("equal", bundle(a, b))
    net.output("weighted", bundle(a, b, weights=[3, 1]))
    net.output("difference", bundle(a, b, weights=[1, -1]))
    return net


def wide_bundles(members: int, dimensions: int) -> Network:
    rng = generator(members)
    values = phasors(rng, members, 2, dimensions)
    values[:, 0, 0], values[:, 0, 1], values[:, 0, 2] = 1, -1, 0  # all coincide, or are silent
    values[1:, 1, 0] = 0  # one alone passes
    net = Network(dimensions)
    xs = [net.input(f"x{number}", value) for number, value in enumerate(values)]
    weights = rng.uniform(0.2, 3, members) * np.resize([1, 1, -1], members)
    net.output("equal", bundle(*xs))
    net.output("weighted", bundle(*xs, weights=weights))
    net.output("three", bundle(*xs[:3]))
    net.output("tiny_weights", bundle(*xs[:3], weights=[1e-4, 2e-4, -1.5e-4]))
    return net


def average_bias() -> Network:
    """The two members are an even number of ticks apart on any grid, so their mean is no tie."""
    net = Network(BIAS_CELLS)
    mean, gap = net.input("mean", balanced(1)), net.input("gap", balanced(2, reach=0.4 * np.pi))
    net.output("average", bundle(mean * gap, mean / gap))
    return net


def weighted_bias() -> Network:
    """One member outweighs the others, so no sum is weak. Irrational weights leave few ties."""
    net = Network(BIAS_CELLS)
    members = [net.input(f"x{number}", balanced(number)) for number in range(3)]
    net.output("weighted", bundle(*members, weights=[np.e, 0.5**0.5, -1]))
    return net


def many_members() -> Network:
    """The last member outweighs the others' sum. In the second step all coincide.

    The members are the rotations of a few inputs, since each input may take a core of its own.
    """
    size = 16
    inputs = math.ceil(PAST_8_BITS / size)
    values = phasors(generator(12), inputs, 2, size)
    values[:, 1] = vector(1.0)
    net = Network(size)
    xs = [net.input(f"x{number}", value) for number, value in enumerate(values)]
    members = [permute(x, shift) for x in xs for shift in range(size)][:PAST_8_BITS]
    weights = np.ones(PAST_8_BITS)
    weights[-1] = 4 * PAST_8_BITS**0.5
    net.output("bundle", bundle(*members, weights=weights))
    return net


def many_cells() -> Network:
    rng = generator(13)
    net = Network(PAST_10_BITS)
    x = net.input("x", phasors(rng, PAST_10_BITS))
    shuffled = permute(x, rng.permutation(PAST_10_BITS))
    net.output("average", bundle(x, shuffled))
    net.output("weighted", bundle(x, shuffled, weights=[1, 2]))
    return net


CASES = (
    Case("bundle/awkward", averaging),
    Case("bundle/wide", partial(wide_bundles, 8, 16)),
    full_case("bundle/all-pairs", partial(averaging, all_pairs)),
    full_case("bundle/many-elements", partial(wide_bundles, 6, 200)),
    full_case("bundle/very-wide", partial(wide_bundles, 32, 16)),
    bias_case("average", average_bias, required=True),
    bias_case("bundle", weighted_bias),
    count_case("bundle-members", many_members),
    count_case("bundle-cells", many_cells),
)
