"""Cases of bind and unbind."""

from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...algebra.verbs import bundle, permute
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_10_BITS, bias_case, count_case, full_case
from .phases import AWKWARD, Pairs, all_pairs, awkward, awkward_pairs, balanced


def binding(pairs: Pairs = awkward_pairs, frequency: float = 10) -> Network:
    first, second = pairs()
    net = Network(first.shape[1], frequency=frequency)
    a, b = net.input("a", first), net.input("b", second)
    net.output("bind", a * b)
    net.output("unbind", a / b)
    net.output("swapped", b / a)
    return net


def both_ports() -> Network:
    """One signal on both ports of a cell, and a port that hears nothing at all."""
    net = Network(len(AWKWARD))
    x, nothing = net.input("x", awkward(2)), net.constant(np.zeros(len(AWKWARD)))
    net.output("bind", x * x)
    net.output("unbind", x / x)
    net.output("bundle", bundle(x, x))
    net.output("bind_nothing", x * nothing)
    net.output("bundle_nothing", bundle(nothing, x))
    return net


def binding_bias() -> Network:
    net = Network(BIAS_CELLS)
    a, b = net.input("a", balanced(1)), net.input("b", balanced(2))
    net.output("bind", a * permute(b))
    net.output("unbind", a / b)
    return net


def many_cells() -> Network:
    """Also the cells of an input and of a constant."""
    first, second = phasors(generator(10), 2, PAST_10_BITS)
    net = Network(PAST_10_BITS)
    x, key = net.input("x", first), net.constant(second)
    net.output("bind", x * key)
    net.output("unbind", x / key)
    return net


CASES = (
    Case("bind/awkward", binding, required=True),
    Case("bind/both-ports", both_ports, required=True),
    full_case("bind/all-pairs", partial(binding, all_pairs)),
    bias_case("bind", binding_bias, required=True),
    count_case("bind-cells", many_cells),
)
