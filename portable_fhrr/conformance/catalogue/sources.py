"""Cases of inputs and constants."""

from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_8_BITS, bias_case, count_case
from .phases import AWKWARD, awkward, balanced, vector


def sources() -> Network:
    """Nothing but sources, of which one is wholly silent."""
    net = Network(len(AWKWARD))
    net.output("input", net.input("x", awkward(3)))
    net.output("constant", net.constant(vector(*AWKWARD)))
    net.output("silent", net.input("nothing", np.zeros(len(AWKWARD))))
    return net


def source_bias() -> Network:
    net = Network(BIAS_CELLS)
    net.output("input", net.input("x", balanced(1)))
    net.output("constant", net.constant(balanced(2, steps=1)[0]))
    return net


def many_steps(steps: int) -> Network:
    """An input that never repeats."""
    net = Network(4)
    net.output("input", net.input("x", phasors(generator(steps), steps, 4)))
    return net


CASES = (
    Case("source/awkward", sources, required=True),
    bias_case("source", source_bias, required=True),
    count_case("few-steps", partial(many_steps, 20), quick=True),
    count_case("steps", partial(many_steps, PAST_8_BITS)),
)
