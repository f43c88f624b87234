"""Cases of the clean-up memory."""

from functools import partial

import numpy as np

from ..._common.arrays import Complex
from ..._common.seeds import generator
from ...algebra.memory import cleanup
from ...algebra.space import Space
from ...algebra.verbs import bundle
from ...algebra.vocabulary import Vocabulary
from ...graph.network import Network
from ..case import Case
from ..random_graphs import phasors
from .kinds import BIAS_CELLS, PAST_8_BITS, PAST_10_BITS, bias_case, count_case, full_case
from .phases import AWKWARD, balanced, vector

#: A lead in similarity that every clean-up must resolve, whatever margin its backend declares.
#: It is over twice the margin that a grid of 100 ticks needs.
CLEAR_LEAD = 0.13


def orthogonal_words(count: int, dimensions: int) -> Vocabulary:
    """Words of similarity 0 to each other, so that a probe's scores can be set at will."""
    waves = np.exp(2j * np.pi * np.outer(np.arange(count), np.arange(dimensions)) / dimensions)
    words = waves * phasors(generator(dimensions), dimensions)
    return Vocabulary({f"W{number}": word for number, word in enumerate(words)})


def turned(word: Complex, score: float) -> Complex:
    """A vector of that similarity to the word, with every other element turned the other way."""
    return np.asarray(word * np.exp(1j * np.arccos(score) * np.resize([1, -1], len(word))))


def _between(first: Complex, second: Complex, lead: float) -> Complex:
    """A blend of two words that is more similar to the first by `lead`, as near as can be."""
    blends = np.exp(1j * np.angle(np.linspace(1, 2, 2001)[:, np.newaxis] * first + second))
    leads = (blends @ (first - second).conj()).real / len(first)
    return np.asarray(blends[np.abs(leads - lead).argmin()])


def choices() -> Network:
    """A clear winner after another, a tie, no match, and a word that is half silent."""
    words = orthogonal_words(4, 15)
    w = words.vectors
    half_silent = w[1] * (np.arange(15) % 2 == 0)
    probes = [turned(w[3], 0.6), _between(w[1], w[2], 0), -w[2], half_silent]
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", probes), words, 0.3))
    return net


def close_calls(gaps: tuple[float, ...]) -> Network:
    """Scores that lie `gap` from a rival's, and as far above and below the threshold."""
    words, threshold = orthogonal_words(3, 31), 0.4
    w = words.vectors
    rivals = [_between(w[a], w[b], gap) for gap in gaps for a, b in ((2, 1), (0, 2))]
    levels = [turned(w[1], threshold + sign * gap) for gap in gaps for sign in (1, -1)]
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
    x = net.input("x", [turned(words["C"], 0.7), np.zeros(24), turned(words["B"], 0.7)])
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


def sparse_probes() -> Network:
    """A few elements of a word: far under the threshold, just over it, and just under it."""
    words = orthogonal_words(3, 40)
    rank = generator(17).permutation(40)
    probes = [
        word * (rank < firing) for word, firing in zip(words.vectors, (2, 15, 9), strict=True)
    ]
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", probes), words, 0.3))
    return net


def clear_leads() -> Network:
    """The winner is listed after its rival, and then before it."""
    words = orthogonal_words(3, 31)
    w = words.vectors
    probes = [_between(w[2], w[1], CLEAR_LEAD), _between(w[0], w[1], CLEAR_LEAD)]
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", probes), words, 0.2))
    return net


def playback_bias() -> Network:
    words = balanced(1)
    net = Network(BIAS_CELLS)
    net.output("word", cleanup(net.input("x", words), words, 0.5))
    return net


def last_word() -> Network:
    """The last word, and then the one that an index of 8 bits would take it for."""
    words = Vocabulary.random([f"W{number}" for number in range(PAST_8_BITS)], 16, seed=18)
    last = PAST_8_BITS - 1
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", words.vectors[[last, last % 2**8]]), words, 0.7))
    return net


def many_cells() -> Network:
    """Two words that differ only past the first 1,024 elements."""
    first = phasors(generator(19), PAST_10_BITS)
    second = np.where(np.arange(PAST_10_BITS) < 2**10, first, -first)
    words = Vocabulary({"A": first, "B": second})
    net = Network(vocabulary=words)
    net.output("word", cleanup(net.input("x", ["B", "A"]), words, 0.5))
    return net


CASES = (
    Case("cleanup/choices", choices, required=True),
    Case("cleanup/close-calls", partial(close_calls, (0.07,))),
    full_case("cleanup/closer-calls", partial(close_calls, (0.055, 0.02, 0.006))),
    full_case("cleanup/odd-vocabularies", odd_vocabularies),
    Case("cleanup/chained", chained_cleanups),
    full_case("cleanup/many-words", partial(many_words, 50, 64)),
    full_case("cleanup/space", onto_a_space),
    Case("cleanup/sparse", sparse_probes, required=True),
    Case("cleanup/leads", clear_leads, required=True, exact_words=True),
    bias_case("cleanup", playback_bias, required=True),
    count_case("words", last_word),
    count_case("cleanup-cells", many_cells),
)
