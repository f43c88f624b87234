"""Cases of states."""

from functools import partial

import numpy as np

from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.verbs import permute
from ...algebra.vocabulary import Vocabulary
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_8_BITS, PAST_10_BITS, bias_case, count_case, full_case
from .phases import AWKWARD, awkward, balanced, vector


def shift_register() -> Network:
    """A state that feeds another. Silent updates keep the value, and so does a silent step."""
    values = awkward(4)
    values[1] = 0
    net = Network(len(AWKWARD))
    first = net.state("first", vector(*AWKWARD[::-1]))
    second = net.state("second", np.zeros(len(AWKWARD)))
    net.update(first, net.input("x", values))
    net.update(second, first)
    net.output("first", first)
    net.output("second", second)
    return net


def loops(steps: int) -> Network:
    """A state bound to an input, one that feeds itself, and two that swap."""
    rng, size = generator(5), 8
    net = Network(size)
    names = ("total", "ring", "left", "right")
    total, ring, left, right = (net.state(name, phasors(rng, size)) for name in names)
    net.update(total, total * net.input("x", phasors(rng, steps, size)))
    net.update(ring, permute(ring))
    net.update(left, right)
    net.update(right, left)
    for name, state in zip(names, (total, ring, left, right), strict=True):
        net.output(name, state)
    return net


def loop_through_a_cleanup() -> Network:
    """A counter. Where the clean-up finds no word, the state stays."""
    words = Vocabulary.random(["A", "B", "C"], 24, seed=6)
    net = Network(vocabulary=words)
    held = net.state("held", "A")
    move = net.input("move", ["B/A", "A*A", "C/B", "A/C", "B/A"])
    net.update(held, cleanup(held * move, words, 0.6))
    net.output("held", held)
    return net


def update_bias() -> Network:
    """It starts silent, so every spike that counts comes from an update."""
    net = Network(BIAS_CELLS)
    held = net.state("held", np.zeros(BIAS_CELLS))
    net.update(held, net.input("x", balanced(1)))
    net.output("held", held)
    return net


def initial_bias() -> Network:
    """One step, since later steps are judged against the state's own spikes."""
    net = Network(BIAS_CELLS)
    held = net.state("held", balanced(1, steps=1)[0])
    net.update(held, np.zeros(BIAS_CELLS))
    net.output("held", held)
    return net


def many_updates() -> Network:
    """A new value in each step, but for the first cell, which waits until the last update."""
    rng, size = generator(20), 4
    values = phasors(rng, PAST_8_BITS, size)
    values[:-2, 0] = 0
    net = Network(size)
    held = net.state("held", phasors(rng, size))
    net.update(held, net.input("x", values))
    net.output("held", held)
    return net


def many_cells() -> Network:
    rng = generator(21)
    net = Network(PAST_10_BITS, steps=2)
    held = net.state("held", phasors(rng, PAST_10_BITS))
    net.update(held, net.input("x", phasors(rng, PAST_10_BITS)))
    net.output("held", held)
    return net


CASES = (
    Case("state/shift-register", shift_register),
    Case("state/loops", partial(loops, 3), rerun=True),
    full_case("state/long-loops", partial(loops, 12)),
    full_case("state/through-cleanup", loop_through_a_cleanup),
    bias_case("state", update_bias),
    bias_case("initial-state", initial_bias),
    count_case("state-updates", many_updates),
    count_case("state-cells", many_cells),
)
