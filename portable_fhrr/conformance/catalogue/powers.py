"""Cases of power and invert."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...algebra.verbs import invert
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import (
    BIAS_CELLS,
    PAST_10_BITS,
    bias_case,
    count_case,
    full_case,
)
from .phases import (
    AWKWARD,
    awkward,
    balanced,
)


def powers(exponents: Sequence[float]) -> Network:
    net = Network(len(AWKWARD))
    x = net.input("x", awkward(2))
    for exponent in exponents:
        net.output(f"power {exponent:g}", x**exponent)
    root = x**0.5
    net.output("root_squared", root * root)
    net.output("invert", invert(x))
    return net


def power_bias(exponents: Sequence[float]) -> Network:
    """The exponents are whole or irrational, so that no result lies midway between two ticks."""
    net = Network(BIAS_CELLS)
    x = net.input("x", balanced(1))
    for exponent in exponents:
        net.output(f"power {exponent:g}", x**exponent)
    return net


def many_cells() -> Network:
    net = Network(PAST_10_BITS)
    net.output("invert", invert(net.input("x", phasors(generator(11), PAST_10_BITS))))
    return net


CASES = (
    Case("power/awkward", partial(powers, (0, 1.85, -0.65, -4, 16))),
    full_case("power/small", partial(powers, (0.01, -0.5, 1, 2, -2, 2.5, 3, -3.3, 4))),
    full_case("power/large", partial(powers, (4.5, 5.5, -7.25, 8, 12.3, -16))),
    bias_case("power", partial(power_bias, (-1, 3**0.5, -(0.5**0.5))), required=True),
    bias_case(
        "more-powers", partial(power_bias, (2, 0.1**0.5, -np.e, -(8.5**0.5), 20**0.5)), quick=False
    ),
    count_case("power-cells", many_cells),
)
