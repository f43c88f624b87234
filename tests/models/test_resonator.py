import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.resonator import build

full, neuron, nest = pytest.mark.full, pytest.mark.backend("neuron"), pytest.mark.backend("nest")


def answers(result):
    """In each step, the product of the words that were read, with None for silence."""
    return ["*".join(map(str, words)) for words in zip(*map(result.symbols, result), strict=True)]


def solved_in(net, result):
    """The step from which the answer is right, or infinity."""
    right = np.array(answers(result)) == net.inputs["product"].labels[0]
    return np.flatnonzero(~right).max(initial=-1) + 2 if right[-1] else np.inf


def steps_to_solve(problems, steps):
    """For products of three words of 16. No wrong word may be given on the way."""
    taken = []
    for seed in range(problems):
        net = build(seed=seed)
        assert (net.dimensions, [len(o.decode) for o in net.outputs.values()]) == (256, [16] * 3)
        result = pf.run(net, steps=steps)
        taken.append(solved_in(net, result))
        for word, name in zip(net.inputs["product"].labels[0].split("*"), result, strict=True):
            assert set(result.symbols(name)) <= {word, None}, seed
    return np.array(taken)


def test_it_factorises_four_products():
    assert np.isfinite(steps_to_solve(4, 50)).all()


@full
def test_it_factorises_95_in_100_products():
    taken = steps_to_solve(100, 100)
    print({f"within {n}": int(np.sum(taken <= n)) for n in (10, 50, 100)})
    print(f"median {np.median(taken)} steps, longest {max(taken)}")
    assert np.isfinite(taken).mean() >= 0.95


@pytest.mark.parametrize(
    ("backend", "words", "dimensions", "problems", "steps"),
    [
        pytest.param("neuron", 4, 48, 1, 5, marks=neuron),
        pytest.param("neuron", 16, 256, 2, 6, marks=[neuron, full]),
    ],
)
def test_another_backend_takes_the_same_way(backend, words, dimensions, problems, steps):
    for seed in range(problems):
        net = build(words=words, dimensions=dimensions, seed=seed)
        due = pf.run(net, steps=steps, record="guess A")
        result = pf.run(net, backend=backend, steps=steps, record="guess A")
        print(f"solved in {solved_in(net, result)} steps")
        assert answers(result) == answers(due)
        assert result["guess A"] == pytest.approx(due["guess A"], abs=1e-4)


@full
@nest
@pytest.mark.parametrize("seed", range(5))
def test_stock_circuits_search_no_longer_than_rounding_explains(seed):
    """A long search is chaotic: half a tick of noise on the product can treble it in algebra."""
    net = build(words=6, dimensions=64, seed=seed)
    product = net.vocabulary.parse(net.inputs["product"].labels[0])
    noise = np.random.default_rng(0).uniform(-1, 1, (30, 64)) * np.pi / 100
    runs = (pf.evaluate(net, {"product": product * np.exp(1j * row)}, steps=40) for row in noise)
    slowest = max(solved_in(net, run) for run in runs)
    taken = solved_in(net, pf.run(net, backend="nest", steps=int(slowest) + 1))
    print(f"{taken} steps, and in algebra up to {slowest}")
    assert np.isfinite(taken)


def test_the_read_out_ignores_rotation():
    net = build(factors=2, words=4, dimensions=64)
    for angle in (1.0, 2.0, np.pi):
        product = net.vocabulary.parse("A2*B3") * np.exp(1j * angle)
        result = pf.run(net, {"product": product}, steps=5)
        assert answers(result)[-1] == "A2*B3"
        assert result.similarity("A")[-1] >= 0.999


def test_a_new_product_silences_the_old_answer_and_starts_a_new_search():
    net = build(factors=2, words=4, dimensions=64)
    found = answers(pf.run(net, {"product": ["A1*B2"] * 6 + ["A3*B1"] * 6}))
    assert (found[5], found[6], found[11]) == ("A1*B2", "None*None", "A3*B1")


def test_a_lower_threshold_admits_a_noisy_product():
    found = []
    for threshold in (0.8, 0.5):
        net = build(factors=4, words=2, threshold=threshold, dimensions=128)
        noise = np.exp(1j * np.random.default_rng(0).normal(0, 0.9, 128))
        product = net.vocabulary.parse("A1*B2*C2*D1") * noise
        found.append(answers(pf.run(net, {"product": product}, steps=8))[-1])
    assert found == ["None*None*None*None", "A1*B2*C2*D1"]


def test_a_vector_that_is_no_product_gives_silence():
    unrelated = pf.Vocabulary.random(["Noise"], 256, seed=99)["Noise"]
    assert set(answers(pf.run(build(), {"product": unrelated}, steps=10))) == {"None*None*None"}
