import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import portable_fhrr as pf


def test_random_words_are_seeded_unit_phasors():
    words = pf.Vocabulary.random(["A", "B"], 500, seed=3)
    assert_allclose(abs(words.vectors), 1)
    assert abs(pf.similarity(words["A"], words["B"])) < 0.15
    assert words == pf.Vocabulary.random(["A", "B"], 500, seed=3)
    assert words != pf.Vocabulary.random(["A", "B"], 500, seed=4)


def test_a_set_of_names_is_sorted_so_that_the_seed_holds():
    assert list(pf.Vocabulary.random(set("FEDCBA"), 4, seed=0)) == list("ABCDEF")


def test_a_name_that_is_an_expression_is_computed_from_the_others():
    words = pf.Vocabulary.random(["Red*Square", "Red", "Square"], 8, seed=0)
    assert list(words) == ["Red*Square", "Red", "Square"]
    assert_allclose(words["Red*Square"], words["Red"] * words["Square"])
    alone = words.subset(["Red*Square", "~Red"])
    assert_array_equal(alone.parse("Red*Square"), words["Red*Square"])
    assert_array_equal(alone["~Red"], words["Red"].conj())


def test_words_cannot_be_changed_from_outside():
    vector = np.ones(4, complex)
    words = pf.Vocabulary({"A": vector})
    vector[0] = -1
    words.parse("A")[1] = -1
    assert_array_equal(words["A"], 1)
    with pytest.raises(ValueError, match="read-only"):
        words["A"][0] = -1


def test_it_behaves_as_a_mapping():
    words = pf.Vocabulary({"A": [1, 1j]})
    assert ("A" in words, "B" in words, words.get("B"), len(words)) == (True, False, None, 1)
    assert repr(words) == "<Vocabulary of 1 word in 2 dimensions: A>"


def test_an_unknown_word_suggests_the_nearest():
    words = pf.Vocabulary.random(["Square", "Circle"], 4)
    with pytest.raises(pf.FHRRError, match=r"Unknown word 'Sqare'\. Did you mean 'Square'\?"):
        words["Sqare"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.Vocabulary({}), "Give a list"),
        (lambda: pf.Vocabulary(["A"]), "Vocabulary.random"),
        (lambda: pf.Vocabulary({"A": [1], "B": [1, 1]}), "'B' has 2 dimensions where 1"),
        (lambda: pf.Vocabulary({"A": [np.nan]}), "'A' holds nan"),
        (lambda: pf.Vocabulary({"two\nlines": [1]}), "cannot be the name of a word"),
        (lambda: pf.Vocabulary({7.0: [1]}), "cannot be the name of a word"),
        (lambda: pf.Vocabulary.random("ABC", 4), "Give a list"),
        (lambda: pf.Vocabulary.random(["A", "A"], 4), "listed 2 times"),
        (lambda: pf.Vocabulary.random(["A", "A*B"], 4), "Unknown word 'B'.*as an expression"),
        (lambda: pf.Vocabulary({"A": [1]})["A*A"], "use parse"),
        (lambda: pf.Vocabulary.random(["A"], 0), "dimensions is 0"),
        (lambda: pf.Vocabulary.random(["A"], 4, seed=-1), "seed is -1"),
    ],
)
def test_bad_vocabularies_are_refused(call, message):
    with pytest.raises(pf.FHRRError, match=message):
        call()
