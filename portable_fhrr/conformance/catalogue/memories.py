"""Networks that try clean-ups and states."""

import numpy as np

from ..._common.arrays import Complex
from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.space import Space
from ...algebra.verbs import bundle, permute
from ...algebra.vocabulary import Vocabulary
from ...graph.network import Network
from ..random_graphs import phasors
from .phases import AWKWARD, awkward, vector


def _orthogonal_words(count: int, dimensions: int) -> Vocabulary:
    """Words of similarity 0 to each other, so that a probe's scores can be set at will."""
    waves = np.exp(2j * np.pi * np.outer(np.arange(count), np.arange(dimensions)) / dimensions)
    turned = waves * phasors(generator(dimensions), dimensions)
    return Vocabulary({f"W{number}": word for number, word in enumerate(turned)})


def _turned(word: Complex, score: float) -> Complex:
    """A vector of that similarity to the word, with every other element turned the other way."""
    return np.asarray(word * np.exp(1j * np.arccos(score) * np.resize([1, -1], len(word))))


def _between(first: Complex, second: Complex, lead: float) -> Complex:
    """A blend of two words that is more similar to the first by `lead`, as near as can be."""
    blends = np.exp(1j * np.angle(np.linspace(1, 2, 2001)[:, np.newaxis] * first + second))
    leads = (blends @ (first - second).conj()).real / len(first)
    return np.asarray(blends[np.abs(leads - lead).argmin()])


def choices() -> Network:
    """A clear winner after another, a tie, no match, and a word that is half silent."""
    words = _orthogonal_words(4, 15)
    w = words.vectors
    half_silent = w[1] * (np.arange(15) % 2 == 0)
    probes = [_turned(w[3], 0.6), _between(w[1], w[2], 0), -w[2], half_silent]
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", probes), words, 0.3))
    return net


def close_calls(gaps: tuple[float, ...]) -> Network:
    """Scores that lie `gap` from a rival's, and as far above and below the threshold."""
    words, threshold = _orthogonal_words(3, 31), 0.4
    w = words.vectors
    rivals = [_between(w[a], w[b], gap) for gap in gaps for a, b in ((2, 1), (0, 2))]
    levels = [_turned(w[1], threshold + sign * gap) for gap in gaps for sign in (1, -1)]
    net = Network(vocabulary=words)
    net.output("rivals", cleanup(net.input("blend", rivals), words, threshold))
    net.output("threshold", cleanup(net.input("faint", levels), words, threshold))
    return net


def odd_vocabularies() -> Network:
    """One word alone, a word listed twice, awkward phases in words, and an input of silence."""
    size = len(AWKWARD)
    word, other = vector(*AWKWARD), phasors(generator(2), size)
    net = Network(size)
    x = net.input("x", [word, np.zeros(size), other])
    net.output("alone", cleanup(x, [word], 0.6))
    net.output("twice", cleanup(x, [other, word, word, other], 0.6))
    net.output("negative_threshold", cleanup(x, [1j * word, other], -0.5))
    return net


def chained_cleanups() -> Network:
    """The second clean-up must wait for the first, and fall silent with it."""
    words = Vocabulary.random(["A", "B", "C", "K"], 24, seed=3)
    keyed = words.subset(["A*K", "B*K", "C*K"])
    net = Network(vocabulary=words)
    x = net.input("x", [_turned(words["C"], 0.7), np.zeros(24), _turned(words["B"], 0.7)])
    first = cleanup(x, words, 0.4)
    net.output("first", first)
    net.output("second", cleanup(first * net.constant("K"), keyed, 0.4), decode=keyed)
    return net


def many_words(count: int, dimensions: int) -> Network:
    """With the default threshold."""
    words = Vocabulary.random([f"W{number}" for number in range(count)], dimensions, seed=count)
    w = words.vectors
    probes = [bundle(w[k], w[k // 2 + 1], weights=[3, 2]) for k in (count - 1, 0, count // 2)]
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", probes), words))
    return net


def onto_a_space() -> Network:
    rng = generator(4)
    line = Space.random(32, (-1, 1), seed=4)
    noisy = line.encode([0.62, -0.9]) * np.exp(0.6j * rng.normal(size=(2, 32)))
    net = Network(32)
    net.output("point", cleanup(net.input("x", noisy), line), decode=line)
    return net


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
