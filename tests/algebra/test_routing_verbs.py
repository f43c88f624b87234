"""Phase transforms, running sums, gates, look-ups and concatenation, on arrays."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import portable_fhrr as pf

WORDS = pf.Vocabulary.random(["A", "B", "C"], dimensions=32, seed=1)
OTHERS = pf.Vocabulary.random(["X", "Y", "Z"], dimensions=8, seed=2)
A, B, C = ROWS = WORDS.vectors


def test_a_phase_transform_reads_phases_as_power_does():
    x = np.exp(1j * np.array([-np.pi, np.pi, -3, 0.5]))
    np.testing.assert_allclose(pf.phase_transform(x, 0.3 * np.eye(4)), pf.power(x, 0.3))
    sparse = scipy.sparse.csr_array([[1, 0, 0, -2.0]])
    np.testing.assert_allclose(pf.phase_transform(x, sparse), np.exp([1j * (np.pi - 1)]))


def test_silence_reaches_only_the_rows_that_weight_it():
    found = pf.phase_transform([1j, 0], [[1, 0], [1, 1e-30], [0, 0]])
    np.testing.assert_allclose(found, [1j, 0, 1])


def test_one_column_raises_a_vector_to_a_number():
    numbers = np.exp([[0.5j], [-2j]])
    expected = [pf.power(A, 0.5), pf.power(A, -2)]
    np.testing.assert_allclose(pf.phase_transform(numbers, np.angle(A)), expected)


def test_a_running_sum_is_the_bundle_of_its_members():
    steps = np.array([A, B, 0 * A, C, -A, -C, -B, A])
    sums = pf.accumulate(steps, capacity=1)
    for count, found in enumerate(sums, 1):
        np.testing.assert_allclose(found, pf.bundle(*steps[:count]), atol=1e-9)
    assert not sums[6].any()
    np.testing.assert_allclose(pf.accumulate(np.array([steps, -steps]))[1], -sums, atol=1e-9)


@pytest.mark.parametrize(
    "control",
    [[False, True, False], [None, 1j, None], np.array([[0], [-1], [0]]), pd.Series([0, 1, 0])],
)
def test_a_control_has_a_value_for_each_step(control):
    np.testing.assert_array_equal(pf.gate(ROWS, control), [0 * A, B, 0 * C])
    np.testing.assert_array_equal(pf.veto(ROWS, control), [A, 0 * B, C])
    np.testing.assert_allclose(pf.accumulate(ROWS, control), [A, B, pf.bundle(B, C)])


def test_a_step_that_is_none_is_silence():
    np.testing.assert_allclose(pf.accumulate([None, A, None]), [0 * A, A, A])


@pytest.mark.parametrize("seed", range(8))
def test_the_two_members_of_a_sum_tie_and_the_first_word_wins(seed):
    words = pf.Vocabulary.random(["A", "B", "C"], dimensions=24, seed=seed)
    net = pf.Network(vocabulary=words)
    total = pf.accumulate(net.input("x", ["B", "A", None, None]))
    net.output("sum", total)
    net.output("clean", pf.cleanup(total, words))
    for answers in (pf.evaluate(net), pf.run(net)):
        assert answers.symbols("sum") == answers.symbols("clean") == list("BAAA")


def test_a_single_vector_stays_one():
    for found in (pf.accumulate(A), pf.gate(A, True), pf.veto(A, [0])):
        assert found.shape == A.shape
        np.testing.assert_allclose(found, A)


def test_concatenation_repeats_a_single_vector_for_each_step():
    np.testing.assert_array_equal(pf.concatenate(ROWS, [1j])[2], np.append(C, 1j))
    np.testing.assert_array_equal(WORDS.parse("concatenate(A, B)"), np.append(A, B))


def test_values_belong_to_keys_by_position_or_by_name():
    np.testing.assert_array_equal(pf.cleanup([B, -B], WORDS, values=OTHERS), [OTHERS["Y"], [0] * 8])
    by_name = dict(zip("CBAD", [*OTHERS.vectors, OTHERS["X"]], strict=True))
    np.testing.assert_array_equal(pf.cleanup(A, WORDS, values=by_name), OTHERS["Z"])
    successors = WORDS.subset(["B", "C", "A"])
    np.testing.assert_array_equal(pf.cleanup(A, WORDS, values=successors), B)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.phase_transform(A, np.ones((2, 3))), r"phase_transform: .* shape \(2, 3\)"),
        (lambda: pf.phase_transform(A, ROWS), "must be real"),
        (lambda: pf.phase_transform(A, np.full((1, 32), 1e7)), "largest magnitude"),
        (lambda: pf.gate(ROWS, [1, 0]), "the control has steps of the shape"),
        (lambda: pf.veto(ROWS, ROWS), "one truth value or phasor for each step"),
        (lambda: pf.accumulate(ROWS, capacity=0), "the capacity is 0"),
        (lambda: pf.concatenate([A, B]), r"concatenate\(\*vectors\)"),
        (lambda: pf.concatenate(ROWS, ROWS[:2]), "operand 2 has steps"),
        (lambda: pf.cleanup(A, WORDS, values=ROWS[:2]), "for 3 keys"),
        (lambda: pf.cleanup(A, pf.Space.random(32, (0, 1), 1), values=ROWS), "Space"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(pf.FHRRError, match=message):
        call()
