import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.results import decoding

WORDS = pf.Vocabulary.random(["A", "B", "C"], 32, seed=0)
VALUES = pf.Vocabulary.random(["P", "Q", "R"], 8, seed=1)
QUERIES = np.array([WORDS.parse("A + 2*B"), WORDS["C"], np.zeros(32)])
EXPECTED = (QUERIES @ WORDS.vectors.conj().T).real / 32

ANSWERS = {
    "plain": lambda x: pf.cleanup(x, WORDS),
    "permuted": lambda x: pf.permute(pf.cleanup(x, WORDS), 3),
    "selected": lambda x: pf.cleanup(x, WORDS)[[0, 0, 5]],
    "joined": lambda x: pf.concatenate(x, pf.cleanup(x, WORDS)),
    "values": lambda x: pf.cleanup(x, WORDS, values=VALUES),
    "some values": lambda x: pf.cleanup(x, WORDS, values=VALUES)[:4],
}


def network(answer):
    net = pf.Network(vocabulary=WORDS)
    net.output("y", answer(pf.permute(net.input("x", pf.permute(QUERIES, -1)), 1)))
    return net


@pytest.mark.parametrize("answer", ANSWERS)
@pytest.mark.parametrize("call", [pf.run, pf.evaluate])
def test_scores_are_those_of_the_cleanups_input(call, answer):
    result = call(network(ANSWERS[answer]), record="scores")
    np.testing.assert_allclose(result.scores("y"), EXPECTED, atol=1e-6)


def test_scores_come_from_the_spikes():
    def late(population, cycle, phases):
        return (phases + 0.5 * (population == "x")) % 1

    backend = pf.get_backend("reference", intercept=late)
    result = pf.run(network(ANSWERS["plain"]), backend=backend, record="x")
    np.testing.assert_allclose(result.scores("y"), -EXPECTED, atol=1e-6)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (ANSWERS["values"], "not recorded. Run with record='x'"),
        (lambda x: ~pf.cleanup(x, WORDS), "no clean-ups"),
        (lambda x: pf.concatenate(pf.cleanup(x, WORDS), pf.cleanup(~x, WORDS)), "2 clean-ups"),
    ],
)
def test_what_is_missing_is_named(answer, message):
    with pytest.raises(pf.FHRRError, match=message):
        pf.run(network(answer)).scores("y")


def test_decoding_in_chunks_changes_nothing(monkeypatch):
    backend = pf.get_backend("reference", jitter=0.02, loss=0.1)
    whole = pf.run(network(lambda x: ~x), backend=backend)["y"]
    monkeypatch.setattr(decoding, "_CHUNK", 7)
    np.testing.assert_array_equal(pf.run(network(lambda x: ~x), backend=backend)["y"], whole)
