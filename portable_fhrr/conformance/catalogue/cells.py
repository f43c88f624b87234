"""Networks that try one kind of cell at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._common.arrays import Complex
from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.verbs import bundle, invert, permute, transform
from ...graph.network import Network
from ..random_graphs import phasors
from .phases import AWKWARD, HAIR, SILENT, TICK, awkward, awkward_pairs, vector

Pairs = Callable[[], tuple[Complex, Complex]]


def sources() -> Network:
    """Nothing but sources, of which one is wholly silent."""
    net = Network(len(AWKWARD))
    net.output("input", net.input("x", awkward(3)))
    net.output("constant", net.constant(vector(*AWKWARD)))
    net.output("silent", net.input("nothing", np.zeros(len(AWKWARD))))
    return net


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


def powers(exponents: Sequence[float]) -> Network:
    net = Network(len(AWKWARD))
    x = net.input("x", awkward(2))
    for exponent in exponents:
        net.output(f"power {exponent:g}", x**exponent)
    root = x**0.5
    net.output("root_squared", root * root)
    net.output("invert", invert(x))
    return net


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


def every_cell(dimensions: int, frequency: float) -> Network:
    """One population of each type."""
    rng = generator(dimensions)
    values = phasors(rng, 3, dimensions)
    values[1, 0], values[2, 0] = vector(np.pi - 3 * TICK, SILENT)
    net = Network(dimensions, frequency=frequency)
    x, turn = net.input("x", values), net.constant(vector(*[1.0] * dimensions))
    held = net.state("held", values[0].conj())
    net.update(held, x)
    net.output("bind", x * turn)
    net.output("unbind", held / x)
    net.output("power", x**-1.5)
    net.output("average", bundle(x, turn))
    net.output("weighted", bundle(x, turn, weights=[1, -2]))
    net.output("transform", transform(x, 1j * np.eye(dimensions)))
    net.output("cleanup", cleanup(x, [-values[0], values[0], values[1]], 0.5))
    return net


def burst(dimensions: int) -> Network:
    """Bind with the vector whose cells all fire at once, and in the second step so do both."""
    net = Network(dimensions)
    x = net.input("x", [phasors(generator(1), dimensions), np.ones(dimensions)])
    net.output("bind", x * net.constant(np.ones(dimensions)))
    return net
