"""Networks in which small errors could add up: from cell to cell, or over time."""

import numpy as np

from ..._common.seeds import generator
from ...algebra.verbs import bundle, invert, permute
from ...graph.network import Network
from ..random_graphs import phasors
from .phases import AWKWARD, vector

DEPTH = 12


def binding_chain() -> Network:
    """Binds and unbinds in turn. The first input also skips the chain, and so arrives early."""
    rng, size = generator(7), 6
    net = Network(size)
    start = x = net.input("x", phasors(rng, 2, size))
    key = net.constant(phasors(rng, size))
    for level in range(DEPTH - 1):
        x = x / permute(key, level) if level % 2 else x * key
    net.output("end", x / start)
    return net


def mixed_chain() -> Network:
    rng, size = generator(8), 12
    net = Network(size)
    x, key = net.input("x", phasors(rng, 2, size)), net.input("key", phasors(rng, 2, size))
    for _ in range(DEPTH // 4):
        x = invert(bundle(permute(x) * key, key, weights=[4, 1])) / key
    net.output("end", x)
    return net


def sweep(frequency: float) -> Network:
    """Every phase step through three operations, where a delay that is a tick off would show."""
    phases = vector(*np.linspace(0, 2 * np.pi, 100, endpoint=False))
    net = Network(100, frequency=frequency)
    x = net.input("x", phases)
    net.output("end", (x * permute(x, 17)) / permute(x, 40) * net.constant(phases[::-1]))
    return net


def drift() -> Network:
    """Inputs that never change, and a state that is never updated."""
    rng, size = generator(9), len(AWKWARD)
    net = Network(size)
    x, key = net.input("x", vector(*AWKWARD)), net.constant(phasors(rng, size))
    held = net.state("held", vector(*AWKWARD))
    net.update(held, np.zeros(size))
    net.output("bind", x * key)
    net.output("power", key**1.85)
    net.output("bundle", bundle(x, key, weights=[2, 1]))
    net.output("held", held)
    return net
