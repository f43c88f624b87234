"""Cases of the running sum."""

import numpy as np

from ..._common.seeds import generator
from ...algebra.routing import accumulate
from ...algebra.verbs import permute
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_8_BITS, bias_case, count_case, full_case
from .phases import AWKWARD, SILENT, balanced, control, vector

#: Past the default capacity, and past what a count of 5 bits holds.
CAPACITY = 36


def adding_and_removing() -> Network:
    """Three members, a pause, and their removal down to silence. Then two resets.

    The first reset comes with a member, which stays. The second comes alone, and leaves silence.
    """
    size = len(AWKWARD)
    a, (b, c), nothing = vector(*AWKWARD), phasors(generator(23), 2, size), np.zeros(size)
    net = Network(size)
    x = net.input("x", [a, b, c, nothing, -a, -c, -b, c, a, b, nothing, c])
    resets = control(*[SILENT] * 8, np.pi, SILENT, 0, SILENT)
    net.output("sum", accumulate(permute(x), net.input("reset", resets, dimensions=1)))
    return net


def up_to_capacity() -> Network:
    """Equal members fill it along each axis and between them, and their removal empties it.

    A sum that saturates or leaks changes its sign too early.
    """
    member = vector(0, np.pi / 2, np.pi, -np.pi / 2, 0.7, -2.1)
    net = Network(len(member))
    x = net.input("x", [member] * CAPACITY + [-member] * (CAPACITY + 1))
    net.output("sum", accumulate(x, capacity=CAPACITY))
    return net


def sum_bias() -> Network:
    """Each sum stays clear of the imaginary axis, where a coarse read-out may have a tie."""
    net = Network(BIAS_CELLS)
    members = balanced(1, reach=1.2) * np.resize([1, -1], BIAS_CELLS)
    net.output("sum", accumulate(net.input("x", members)))
    return net


def many_members() -> Network:
    """Twelve equal members stay while the others come and go in pairs. Then they go too."""
    first, *others = phasors(generator(24), PAST_8_BITS // 2 - 11, 4)
    pairs = [sign * member for member in others for sign in (1, -1)]
    net = Network(4)
    net.output("sum", accumulate(net.input("x", [first] * 12 + pairs + [-first] * 12)))
    return net


CASES = (
    Case("accumulate/add-remove-reset", adding_and_removing),
    full_case("accumulate/capacity", up_to_capacity),
    bias_case("accumulate", sum_bias, quick=False),
    count_case("accumulate-members", many_members),
)
