import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS


def random_words(rng, count, size):
    return np.exp(2j * np.pi * rng.random((count, size)))


def vocabularies(rng):
    """Words and a threshold, for each kind of trouble."""
    turns = np.exp(2j * np.pi * np.arange(20) / 20)[:, None]
    line = np.linspace(-3, 3, 150)[:, None] * rng.uniform(-np.pi, np.pi, 32)
    return {
        "random": (random_words(rng, 10, 100), 0.2),
        "grid": (np.exp(1j * line), 0.3),
        "rotated copies": (turns * random_words(rng, 1, 32), 0.1),
        "one phase throughout": (turns * np.ones(48), 0.6),
        "one word": (random_words(rng, 1, 16), 0.5),
        "one element": (turns[::3], 0.9),
        "duplicates": (np.tile(random_words(rng, 2, 16), (20, 1)), 0),
        "any will do": (random_words(rng, 3, 8), -1),
    }


def shortfall(cleaned, vectors, words, threshold, cycle):
    """How much better than the choice, a word or silence, the best one is in each step."""
    scores = (vectors @ words.conj().T).real / words.shape[1]
    off = np.abs(cleaned[:, None] - words).max(axis=2)
    is_word, silent = off <= np.pi / cycle + 1e-6, ~cleaned.any(axis=1)
    assert (is_word.any(axis=1) | silent).all(), "neither a whole word nor silence"
    chosen = np.where(silent, threshold, np.where(is_word, scores, -np.inf).max(axis=1))
    return np.maximum(scores.max(axis=1), threshold) - chosen


@pytest.mark.parametrize("steps", [6, pytest.param(100, marks=pytest.mark.full)])
@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_the_best_word_wins_outside_the_margin(simulator, steady_run, cycle, steps):
    rng = np.random.default_rng(0)
    kinds, net, inputs = vocabularies(rng), pf.Network(1), {}
    for name, (words, threshold) in kinds.items():
        size = words.shape[1]
        noise = rng.uniform(0, 2, (steps, 1)) * rng.normal(size=(steps, size))
        noise *= name != "one phase throughout"
        noise += rng.normal(0, 0.4, (steps, 1))
        inputs[name] = words[rng.integers(len(words), size=steps)] * np.exp(1j * noise)
        inputs[name][1], inputs[name][2], inputs[name][3] = words[-1], 0, -words[0]
        inputs[name][4, ::2] = 0
        cleaned = pf.cleanup(net.input(name, dimensions=size), words, threshold)
        net.output(f"clean {name}", cleaned)
    backend = simulator(cycle)
    result = steady_run(net, inputs, backend)
    for name, (words, threshold) in kinds.items():
        missed = shortfall(result[f"clean {name}"], result[name], words, threshold, cycle)
        assert missed.max() < backend.margin, name


def test_the_threshold_holds_to_the_margin(simulator, steady_run):
    word = random_words(np.random.default_rng(1), 1, 100)
    net = pf.Network(100)
    x = net.input("x")
    thresholds = [0.05, 0.15, 0.45, 0.55, 0.75, 0.85, 0.95]
    for threshold in thresholds:
        net.output(str(threshold), pf.cleanup(x, word, threshold))
    similarities = np.array([0, 0.1, 0.5, 0.8, 0.9, 1])
    vectors = word * (np.arange(100) < 100 * similarities[:, None])
    result = steady_run(net, {"x": vectors}, simulator(100))
    for threshold in thresholds:
        np.testing.assert_array_equal(result[str(threshold)].any(axis=1), similarities > threshold)


def test_chained_cleanups_in_a_loop(simulator, steady_run):
    words = pf.Vocabulary.random(["A", "B", "C"], 64, seed=2)
    successors = words.parse("A*permute(B) + B*permute(C) + C*permute(A)")
    net = pf.Network(64, words)
    now = net.state("now", "A")
    after = pf.cleanup(pf.permute(net.constant(successors) / now, -1), words)
    net.update(now, pf.cleanup(after, words))
    net.output("word", now)
    assert steady_run(net, {}, simulator(100), steps=4).symbols("word") == ["A", "B", "C", "A"]
