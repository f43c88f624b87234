import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import portable_fhrr as pf
from portable_fhrr.algebra.syntax import split_steps

WORDS = pf.Vocabulary.random(["A", "B", "C", "lambda", "Größe"], 32, seed=0)
A, B, C, KEYWORD, ACCENTED = WORDS.values()


def unit(total):
    return total / abs(total)


MEANINGS = {
    "A * B / C": A * B / C,
    "~A * B": B / A,
    "A + B + C": unit(A + B + C),
    "A + (B + C)": unit(A + B + C),
    "A - (B - C)": unit(A - B + C),
    "bundle(A, B) + C": unit(unit(A + B) + C),
    "bundle(A + B, C)": unit(unit(A + B) + C),
    "(A + B) * C + A": unit(unit(A + B) * C + A),
    "2 * A * B + C": unit(2 * A * B + C),
    "A * B * 2 + C": unit(2 * A * B + C),
    "3 * A / B + C / 2": unit(3 * A / B + C / 2),
    "2 * (A + B) + C": unit(2 * A + 2 * B + C),
    "-A * B + C": unit(C - A * B),
    "-A": -A,
    "A - A": 0 * A,
    "0 * A + B": B,
    "A / -B": -A / B,
    "A ** -0.65": np.exp(-0.65j * np.angle(A)),
    "A ** (1 / 3)": np.exp(1j * np.angle(A) / 3),
    "-A ** 0.5": -np.sqrt(A),
    "(A + B) ** 2": unit(A + B) ** 2,
    "permute(A + B)": np.roll(unit(A + B), -1),
    "permute(A, shift=-2)": np.roll(A, 2),
    "unbind(bind(A, B), invert(C))": A * B * C,
    "power(A, 2)": A * A,
    "bundle(A, B, C, weights=[1, -2, 1e-1])": unit(A - 2 * B + 0.1 * C),
}


@pytest.mark.parametrize("expression", MEANINGS)
def test_an_expression_and_the_same_line_on_signals_mean_the_same(expression):
    assert_allclose(WORDS.parse(expression), MEANINGS[expression], atol=1e-12)

    net = pf.Network(vocabulary=WORDS)
    names = {
        name: getattr(pf, name) for name in pf.__all__ if name.islower() and name in expression
    }
    net.output("y", eval(expression, names | {name: net.input(name, name) for name in "ABC"}))
    assert_allclose(pf.evaluate(net)["y"][0], MEANINGS[expression], atol=1e-12)
    assert_allclose(pf.run(net)["y"][0], MEANINGS[expression], atol=1e-9)


def test_cleanup_in_an_expression_chooses_among_the_vocabulary():
    assert_allclose(WORDS.parse("cleanup((A*B + C) / A)"), B)
    assert not WORDS.parse("cleanup(A + B, threshold=0.9)").any()
    assert_allclose(WORDS.parse("similarity(A, A) * B + C"), unit(B + C))


def test_any_identifier_is_a_word():
    assert_allclose(WORDS.parse(" lambda*Größe\n"), KEYWORD * ACCENTED)


def test_a_weight_inside_a_call_of_bundle_is_dropped_with_a_warning():
    with pytest.warns(pf.FHRRWarning, match="weights="):
        assert_allclose(WORDS.parse("bundle(2*A, B)"), unit(A + B))


def test_long_chains_need_no_recursion():
    assert_allclose(WORDS.parse(" * ".join(["A", "~A"] * 2500 + ["B"])), B, atol=1e-9)
    assert_allclose(WORDS.parse("+".join(["A", "B"] * 2500)), unit(A + B), atol=1e-9)
    assert_allclose(WORDS.parse("invert(" * 64 + "A" + ")" * 64), A)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("", "ends where a word"),
        ("A *", "ends where a word"),
        ("A B", "'B' at character 3"),
        ("(A", r"where '\)' should be"),
        ("A * Bb", r"In 'A \* Bb': Unknown word 'Bb'\. Did you mean 'B'"),
        ("permut(A)", "Did you mean 'permute'"),
        ("permute(A, by=1)", r"Write permute\(a, shift\)"),
        ("permute(A, 0.5)", "whole number"),
        ("bind(A)", "missing a required argument"),
        ("A + 1", "only be a weight"),
        ("2 * 3", "not a vector"),
        ("A ** B", "exponent is a vector"),
        ("2 ** A", "cannot be applied"),
        ("A / 0", "divided by 0"),
        ("A ** (9 ** 9 ** 9)", "cannot be applied"),
        ("1e999 * A", "is inf"),
        ("[A] * 9", "cannot be applied"),
        ("A.conj()", "'A.conj' at character 1"),
        ("__import__('os').getcwd()", "at character 17"),
        ("eval(A)", "Unknown verb 'eval'"),
        ("(" * 66 + "A" + ")" * 66, "limit of 64"),
        ("~" * 9000 + "A", "limit of 64"),
        ("A+" * 50_000 + "A", "limit of 100,000"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_expressions_are_refused(expression, message):
    with pytest.raises(pf.FHRRError, match=message):
        WORDS.parse(expression)


PIECES = [
    *"AB*/+-~()[],=. 0129e'\\",
    *["**", "1e308", "permute(", "bundle(", "cleanup(", "transform(", "similarity(", "power("],
    *["weights=", "shift=", "threshold=", "x=", "a=", "__import__", "\0", "é"],
]


@pytest.mark.filterwarnings("ignore::portable_fhrr.FHRRWarning")
@settings(max_examples=600)
@given(
    st.sampled_from(sorted(MEANINGS)),
    st.lists(st.tuples(st.integers(0, 40), st.integers(0, 3), st.sampled_from(PIECES)), max_size=3),
)
def test_a_mutated_expression_gives_a_vector_or_our_error(expression, edits):
    for place, length, piece in edits:
        expression = expression[:place] + piece + expression[place + length :]
    try:
        vector = WORDS.parse(expression)
    except pf.FHRRError:
        return
    assert vector.shape == (32,)
    assert_allclose(abs(vector[vector != 0]), 1)


def test_steps_are_split_at_commas_outside_brackets():
    assert split_steps("A, bundle(A, B, weights=[1, 2]),C") == [
        "A",
        "bundle(A, B, weights=[1, 2])",
        "C",
    ]
