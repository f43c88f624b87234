"""Cases of permutations, which are wiring and have no cells."""

from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.verbs import bundle, invert, permute
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import PAST_10_BITS, count_case


def permutations() -> Network:
    """A permutation on each kind of port, and on an output."""
    rng, size = generator(1), 7
    words = phasors(rng, 2, size)
    net = Network(size)
    a, b = net.input("a", words), net.input("b", phasors(rng, 2, size))
    held = net.state("held", phasors(rng, size))
    net.update(held, permute(a, 2))
    shuffled = permute(b, [3, 0, 6, 1, 5, 2, 4])
    net.output("bare", permute(a))
    net.output("bind", permute(permute(a) * shuffled, -2))
    net.output("unbind", shuffled / permute(a, -1))
    net.output("invert", invert(permute(a, size + 3)))
    net.output("bundle", bundle(permute(a), shuffled, weights=[2, 1]))
    net.output("cleanup", cleanup(permute(a, 3), permute(words, 3), 0.5))
    net.output("state", held)
    return net


def many_entries() -> Network:
    """The permutation leads to a cell: on an output, the host would apply it."""
    rng = generator(14)
    net = Network(PAST_10_BITS)
    x = net.input("x", phasors(rng, PAST_10_BITS))
    net.output("invert", invert(permute(x, rng.permutation(PAST_10_BITS))))
    return net


CASES = (
    Case("permute/every-port", permutations),
    count_case("permutation-entries", many_entries),
)
