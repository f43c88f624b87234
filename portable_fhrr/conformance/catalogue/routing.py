"""Cases of gates, vetoes, look-ups, selections and concatenations."""

import numpy as np

from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.routing import concatenate, gate, veto
from ...algebra.verbs import bundle, invert, permute
from ...algebra.vocabulary import Vocabulary
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .cleanups import orthogonal_words, turned
from .kinds import (
    BIAS_CELLS,
    BIAS_STEPS,
    PAST_8_BITS,
    PAST_10_BITS,
    bias_case,
    count_case,
    full_case,
)
from .phases import AWKWARD, SILENT, TICK, awkward, balanced, control


def gates() -> Network:
    """The control fires first, last and midway in a cycle. A second one arrives a layer late."""
    phases = control(0, SILENT, -TICK, np.pi, SILENT, np.pi - TICK)
    net = Network(len(AWKWARD))
    x, switch = net.input("x", awkward(len(phases))), net.input("switch", phases, dimensions=1)
    net.output("gate", gate(permute(x), switch))
    net.output("veto", veto(x, switch))
    net.output("late", gate(x, invert(switch)))
    return net


def gates_in_a_loop() -> Network:
    """A state that loads its input or else rotates, as a look-up on a command decides."""
    rng, size = generator(25), 8
    commands = orthogonal_words(2, size)
    net = Network(vocabulary=commands)
    command = net.input("command", ["W1", "W0", "W1", None, "W0"])
    load = cleanup(command, commands, 0.5, values=control(np.pi / 2, SILENT))
    held, x = net.state("held", phasors(rng, size)), net.input("x", phasors(rng, 5, size))
    net.update(held, bundle(gate(x, load), veto(permute(held), load)))
    net.output("held", held)
    return net


def look_ups() -> Network:
    """Values that are wider than the keys and narrower, one of them silent, and no match."""
    keys = orthogonal_words(3, 12)
    k, wide = keys.vectors, awkward(3)
    net = Network(vocabulary=keys)
    x = net.input("x", [turned(k[2], 0.7), -k[1], k[0], bundle(k[1], k[2], weights=[3, 1])])
    net.output("wide", cleanup(x, keys, 0.35, values=wide))
    narrow = control(SILENT, np.pi / 2, np.pi)
    net.output("narrow", cleanup(permute(x), permute(k), 0.35, values=narrow))
    return net


def selections() -> Network:
    """Repeats, a single cell and joined vectors, on cells' ports and on an output."""
    net = Network(len(AWKWARD))
    a, b = net.input("a", awkward(2)), net.input("b", phasors(generator(26), 2, 3), dimensions=3)
    repeats, joined = a[[15, 5, 5, 0, 12, 5]], concatenate(b, a[13:10:-1])
    net.output("bare", concatenate(a[4], b[[2, 2]]))
    net.output("unbind", repeats / joined)
    net.output("bundle", bundle(permute(joined), repeats, weights=[2, 1]))
    net.output("one", invert(a[12]))
    net.output("constant", invert(concatenate(b[:1], [1j, 0], invert(b))))
    return net


def routing_bias() -> Network:
    words = balanced(1)
    net = Network(BIAS_CELLS)
    x = net.input("x", words)
    always = net.input("always", control(*range(BIAS_STEPS)), dimensions=1)
    never = net.input("never", [0], dimensions=1)
    net.output("gate", gate(x, always))
    net.output("veto", veto(x, never))
    net.output("look-up", cleanup(x, words, 0.5, values=balanced(2)))
    net.output("selection", invert(concatenate(x[1::2], x[::2])))
    return net


def many_cells() -> Network:
    """A few cells are repeated many times, and one control steers them all."""
    rng = generator(27)
    net = Network(7)
    spread = net.input("x", phasors(rng, 2, 7))[rng.integers(7, size=PAST_10_BITS)]
    net.output("gate", gate(spread, net.input("switch", control(SILENT, 1), dimensions=1)))
    return net


def last_key() -> Network:
    """The last key, and then the one that an index of 8 bits would take it for."""
    keys = Vocabulary.random([f"W{number}" for number in range(PAST_8_BITS)], 16, seed=18)
    last, values = PAST_8_BITS - 1, phasors(generator(28), PAST_8_BITS, 4)
    net = Network(vocabulary=keys)
    x = net.input("x", keys.vectors[[last, last % 2**8]])
    net.output("value", cleanup(x, keys, 0.7, values=values))
    return net


CASES = (
    Case("gate/awkward", gates),
    full_case("gate/in-a-loop", gates_in_a_loop),
    Case("look-up/choices", look_ups),
    Case("select/every-port", selections),
    bias_case("routing", routing_bias, quick=False),
    count_case("gate-cells", many_cells),
    count_case("look-up-keys", last_key),
)
