"""Cases of whole networks: every type at once, long chains, long runs and random graphs."""

from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.verbs import bundle, invert, permute, transform
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors, random_network
from .kinds import full_case
from .phases import AWKWARD, SILENT, TICK, vector

DEPTH = 12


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


def burst(dimensions: int) -> Network:
    """Bind with the vector whose cells all fire at once, and in the second step so do both."""
    net = Network(dimensions)
    x = net.input("x", [phasors(generator(1), dimensions), np.ones(dimensions)])
    net.output("bind", x * net.constant(np.ones(dimensions)))
    return net


CASES = (
    Case("dimension/1", partial(every_cell, 1, 10)),
    Case("frequency/37-hz", partial(every_cell, 5, 37)),
    full_case("frequency/0.5-hz", partial(every_cell, 5, 0.5)),
    full_case("frequency/1000-hz", partial(every_cell, 5, 1000)),
    Case("chain/twelve-binds", binding_chain),
    full_case("chain/twelve-mixed", mixed_chain),
    Case("sweep/10-hz", partial(sweep, 10), unbiased=True),
    full_case("sweep/100-hz", partial(sweep, 100), unbiased=True),
    Case("drift/60-cycles", drift, cycles=60),
    full_case("drift/1000-cycles", drift, cycles=1000),
    Case("burst/512", partial(burst, 512)),
    Case("random/0", partial(random_network, 0, steps=2)),
    *(full_case(f"random/{seed}", partial(random_network, seed)) for seed in range(1, 6)),
    full_case("random/large", partial(random_network, 6, dimensions=32, operations=24)),
    full_case(
        "random/extended",
        partial(random_network, 7, operations=14, extensions=True),
        extension=True,
    ),
)
