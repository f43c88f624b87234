"""The verbs on arrays, against values worked out by hand or by plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import portable_fhrr as pf
from portable_fhrr.algebra.threshold import chance_level

WORDS = pf.Vocabulary.random(list("ABCDE"), 64, seed=0)
A, B, C, D, E = WORDS.values()


def phasors(*phases):
    return np.exp(1j * np.array(phases, float))


def test_bind_adds_phases_and_unbind_subtracts_them():
    assert_allclose(pf.bind(phasors(1, 3), phasors(0.5, 3)), phasors(1.5, 6))
    assert_allclose(pf.unbind(phasors(1, 3), phasors(0.5, -3)), phasors(0.5, 6))
    assert_allclose(pf.invert(phasors(1, -2)), phasors(-1, 2))


def test_silence_spreads_through_products_and_drops_out_of_bundles():
    x, y = np.array([0, 1j, 0]), np.array([-1, 0, 0])
    assert not pf.bind(x, y).any()
    assert not pf.unbind(x, y).any()
    assert_array_equal(pf.power(x, 0), [0, 1, 0])
    assert_array_equal(pf.bundle(x, y), [-1, 1j, 0])


@pytest.mark.parametrize(
    ("phase", "read_as"),
    [
        (np.pi, np.pi),
        (-np.pi, np.pi),
        (-np.pi + 5e-10, np.pi),
        (-np.pi + 2e-9, -np.pi),
        (4, 4 - 2 * np.pi),
    ],
)
def test_power_reads_the_cut_as_plus_pi(phase, read_as):
    assert_allclose(pf.power(phasors(phase), 0.5), phasors(read_as / 2), atol=1e-8)


@given(st.lists(st.floats(-10, 10), min_size=1, max_size=8))
def test_a_square_root_bound_to_itself_is_the_vector(phases):
    root = pf.power(phasors(*phases), 0.5)
    assert_allclose(pf.bind(root, root), phasors(*phases), atol=2e-9)


def test_bundle_is_the_phase_of_the_weighted_sum():
    total = 2 * A - B + 0.5 * C
    assert_allclose(pf.bundle(A, B, C, weights=[2, -1, 0.5]), total / abs(total))


def test_a_bundle_is_silent_where_it_cancels_whatever_the_scale():
    almost = phasors(np.pi, np.pi - 1e-9, np.pi - 1e-8)
    for scale in (1e-30, 1, 1e30):
        fires = pf.bundle(np.ones(3), almost, weights=[scale, scale]) != 0
        assert list(fires) == [False, False, True]
    assert not pf.bundle(A, B, weights=[0, 0]).any()


def test_permute_follows_the_paper():
    x = phasors(0, 1, 2)
    assert_array_equal(pf.permute(x), x[[1, 2, 0]])
    assert_array_equal(pf.permute(x, -1), x[[2, 0, 1]])
    assert_array_equal(pf.permute(x, 3 * 10**30 + 1), x[[1, 2, 0]])
    assert_array_equal(pf.permute(x, [1, 0, 2]), x[[1, 0, 2]])


def test_transform_may_change_the_dimension():
    matrix = [[1, 1], [1, -1], [0, 2j]]
    assert_allclose(pf.transform([1j, 1j], matrix), [1j, 0, -1])


def test_similarity_is_the_real_part():
    assert pf.similarity(A, A) == pytest.approx(1)
    assert pf.similarity(A, 1j * A) == pytest.approx(0)
    assert pf.similarity([1, 0], [1, 1]) == 0.5
    assert_allclose(pf.similarity([A, -A], A), [1, -1])


def test_cleanup_gives_the_best_word_or_silence():
    noisy = pf.bundle(B, C, weights=[2, 1])
    assert_array_equal(pf.cleanup([noisy, C], WORDS), [B, C])
    assert_array_equal(pf.cleanup(noisy, {"A": A, "B": B}), B)
    assert not pf.cleanup(noisy, WORDS, threshold=0.99).any()
    assert not pf.cleanup(-B, [B]).any()


@pytest.mark.parametrize(("dimensions", "words"), [(2, 1), (5, 3), (16, 20), (100, 5)])
def test_a_random_vector_passes_the_default_threshold_once_in_a_hundred(dimensions, words):
    trials = 40_000
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (trials, words, dimensions))
    best = np.cos(phases).mean(axis=2).max(axis=1)
    passed = np.mean(best > chance_level(dimensions, words))
    assert passed == pytest.approx(0.01, abs=4 * np.sqrt(0.01 / trials))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_an_exact_word_passes_the_default_threshold_at_any_dimension(dimensions):
    words = pf.Vocabulary.random(list("ABCDE"), dimensions, seed=0)
    assert_array_equal(pf.cleanup(words["C"], words), words["C"])


def test_a_vector_of_other_length_is_normalised_with_a_warning_at_the_callers_line():
    with pytest.warns(pf.FHRRWarning, match="operand 1 is not of unit length") as caught:
        assert_allclose(pf.bind(3 * A, B), A * B)
    assert caught[0].filename == __file__


def test_single_precision_is_normalised_without_a_warning():
    assert_allclose(abs(pf.invert(A.astype(np.complex64))), 1, atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.bind(A, B[:5]), "5 dimensions where 64"),
        (lambda: pf.bind([A, B], [A, B, C]), r"shape \(3, 64\)"),
        (lambda: pf.bind(A, np.full(64, np.nan)), r"holds nan at index \[0\]"),
        (lambda: pf.bind(A, "B"), "vectors, not names"),
        (lambda: pf.bundle([A, B]), r"bundle\(\*vectors\)"),
        (lambda: pf.bundle(WORDS.values()), r"bundle\(\*vectors\)"),
        (lambda: pf.bind(A, [[1], [1, 1]]), "rows of one length"),
        (lambda: pf.bind(A, 1), "one element or more"),
        (lambda: pf.invert([]), "one element or more"),
        (lambda: pf.power(A, np.nan), "exponent is nan"),
        (lambda: pf.power(A, 1j), "exponent is 1j"),
        (lambda: pf.power(A, 10**400), "from -1e\\+06 to 1e\\+06"),
        (lambda: pf.bundle(), "nothing to bundle"),
        (lambda: pf.bundle(A, B, weights=[1]), "one weight for each"),
        (lambda: pf.bundle(A, weights=2), "one weight for each"),
        (lambda: pf.bundle(A, weights=np.array(2)), "one weight for each"),
        (lambda: pf.bundle(A, B, weights=[1, np.inf]), "weight in a bundle is inf"),
        (lambda: pf.permute(A, 0.5), "whole number"),
        (lambda: pf.permute(A, [0] * 64), "not a permutation"),
        (lambda: pf.transform(A, np.ones((3, 5))), r"shape \(new dimensions, 64\)"),
        (lambda: pf.cleanup(A[:5], WORDS), "64 dimensions where 5"),
        (lambda: pf.cleanup(A, WORDS, threshold=2), "from -1 to 1"),
        (lambda: pf.similarity(A, B[:5]), "5 dimensions where 64"),
    ],
)
def test_bad_operands_are_refused(call, message):
    with pytest.raises(pf.FHRRError, match=message):
        call()
