import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.vector_files import read_vocabulary

WORDS = ["the", ",", '"', "#", "-", "1990", "0.5", "'s", "nan", "#tag", ";", ". . .", "\u732b", "i"]


def text_of(words, end=""):
    phases = np.random.default_rng(1).uniform(-3, 3, (len(words), 4)).round(5)
    rows = zip(words, phases, strict=True)
    return "".join(f"{w} {' '.join(map(str, row))}{end}\n" for w, row in rows), np.exp(1j * phases)


def read(folder, text):
    (folder / "words.txt").write_text(text, encoding="utf-8")
    return read_vocabulary(folder / "words.txt", "radians")


@pytest.mark.parametrize("end", ["", " ", "\r"])
@pytest.mark.parametrize("counted", [False, True], ids=["GloVe", "word2vec"])
@pytest.mark.parametrize("words", [WORDS, WORDS[1:], ["PK", "a"], ["7", "cat"]])
def test_any_token_is_a_word(tmp_path, words, counted, end):
    text, vectors = text_of(words, end)
    found = read(tmp_path, f"{len(words)} 4{end}\n" * counted + text)
    assert list(found) == words
    np.testing.assert_allclose(found.vectors, vectors)


def test_counts_let_every_word_be_a_number(tmp_path):
    assert list(read(tmp_path, "3 4\n" + text_of(["0", "1", "2"])[0])) == ["0", "1", "2"]


def test_counts_that_do_not_hold(tmp_path):
    text = text_of(["a", "b"])[0]
    with pytest.raises(pf.FHRRError, match="declares 3 words and holds 2"):
        read(tmp_path, "3 4\n" + text)
    with pytest.raises(pf.FHRRError, match=r"line 4: 'c 0\.5' is not a word and 4 numbers"):
        read(tmp_path, "3 4\n" + text + "c 0.5\n")


def test_a_table_keeps_its_quotes_and_comments(tmp_path):
    assert list(read(tmp_path, text_of(['"a"', '"b"'])[0])) == ["a", "b"]
    assert list(read(tmp_path, "# two words\n" + text_of(["a", "b"])[0])) == ["a", "b"]
    with pytest.warns(pf.FHRRWarning, match="'#b' was skipped as a comment"):
        assert list(read(tmp_path, text_of(["a", "#b"])[0])) == ["a"]
