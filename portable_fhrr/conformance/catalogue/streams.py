"""Cases of streams: inputs of plain numbers, silent steps, and delays of whole steps."""

from typing import Any

import numpy as np

from ..._common.seeds import generator
from ...algebra.features import Features
from ...algebra.space import Space
from ...algebra.verbs import invert, permute
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors


def plain_numbers() -> Network:
    """Features at their bounds, with equal bounds and missing, and the points of a space."""
    features, line = Features([0, -1, 5, 0], [16, 1, 5, 1]), Space.random(12, (-1, 1), seed=29)
    net = Network(4)
    sample = net.input("sample", encode=features)
    point = net.input("point", encode=line)
    net.output("features", invert(sample))
    net.output("place", invert(point))
    return net


def delay_line() -> Network:
    """Two states in no loop, bound to the step that has overtaken them. A silent step is held."""
    rng, size = generator(30), 6
    a, b, c, d, first, second = phasors(rng, 6, size)
    net = Network(size)
    x = net.input("x", [a, b, None, c, d, a])
    last, before = net.state("last", first), net.state("before", second)
    net.update(last, x)
    net.update(before, permute(last))
    net.output("trigram", x * last / before)
    net.output("before", before)
    return net


_NUMBERS: dict[str, Any] = {
    "sample": [[0, 1, 5, 0.3], [16, np.nan, 5, 0.5], None, [7, -1, np.nan, 1]],
    "point": [0.62, None, np.nan, -1],
}

CASES = (
    Case("source/plain-numbers", plain_numbers, _NUMBERS),
    Case("state/in-no-loop", delay_line),
)
