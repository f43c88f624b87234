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
def test_the_best_word_wins_outside_the_margin(simulator, clean_run, cycle, steps):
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
    result = clean_run(net, inputs, backend)
    for name, (words, threshold) in kinds.items():
        missed = shortfall(result[f"clean {name}"], result[name], words, threshold, cycle)
        assert missed.max() < backend.margin, name


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_margin_of_a_hundredth_holds_on_correlated_words(simulator, clean_run, cycle):
    rng = np.random.default_rng(3)
    words = random_words(rng, 1, 64) * np.exp(1j * rng.normal(0, 0.3, (8, 64)))
    # Between two words, and slightly nearer to the later one, which a tie would not favour.
    first, second = np.sort([rng.choice(8, 2, replace=False) for _ in range(12)]).T
    shares = rng.uniform(0.55, 0.65, (12, 1))
    probes = words[first] * np.exp(1j * shares * np.angle(words[second] / words[first]))
    net = pf.Network(64)
    net.output("y", pf.cleanup(net.input("x"), words, 0))
    result = clean_run(net, {"x": probes}, simulator(cycle))
    best = np.sort((result["x"] @ words.conj().T).real / 64)[:, -2:]
    assert np.count_nonzero((np.diff(best) > 0.01) & (np.diff(best) < 0.03)) >= 6
    assert shortfall(result["y"], result["x"], words, 0, cycle).max() < 0.01


def test_negative_thresholds_hold_to_the_margin(integer_arithmetic, clean_run):
    word = random_words(np.random.default_rng(1), 1, 100)
    net = pf.Network(100)
    x = net.input("x")
    thresholds = [-0.99, -0.51, -0.49, -0.01, 0]
    for threshold in thresholds:
        net.output(str(threshold), pf.cleanup(x, word, threshold))
    similarities = np.array([-1, -0.5, 0, -0.98, -0.02])
    vectors = -word * (np.arange(100) < -100 * similarities[:, None])
    result = clean_run(net, {"x": vectors}, integer_arithmetic())
    for threshold in thresholds:
        np.testing.assert_array_equal(result[str(threshold)].any(axis=1), similarities > threshold)


def test_the_threshold_holds_to_the_margin(simulator, clean_run):
    word = random_words(np.random.default_rng(1), 1, 100)
    net = pf.Network(100)
    x = net.input("x")
    thresholds = [0.01, 0.11, 0.49, 0.51, 0.79, 0.89, 0.99]
    for threshold in thresholds:
        net.output(str(threshold), pf.cleanup(x, word, threshold))
    similarities = np.array([0, 0.1, 0.5, 0.8, 0.9, 1])
    vectors = word * (np.arange(100) < 100 * similarities[:, None])
    result = clean_run(net, {"x": vectors}, simulator(100))
    for threshold in thresholds:
        np.testing.assert_array_equal(result[str(threshold)].any(axis=1), similarities > threshold)


def test_chained_cleanups_in_a_loop(simulator, clean_run):
    words = pf.Vocabulary.random(["A", "B", "C"], 64, seed=2)
    successors = words.parse("A*permute(B) + B*permute(C) + C*permute(A)")
    net = pf.Network(64, words)
    now = net.state("now", "A")
    after = pf.cleanup(pf.permute(net.constant(successors) / now, -1), words)
    net.update(now, pf.cleanup(after, words))
    net.output("word", now)
    assert clean_run(net, {}, simulator(100), steps=4).symbols("word") == ["A", "B", "C", "A"]
