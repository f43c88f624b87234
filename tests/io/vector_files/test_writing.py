import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portable_fhrr as pf
from portable_fhrr.io.vector_files import (
    UNITS,
    read_vectors,
    read_vocabulary,
    write_vectors,
    write_vocabulary,
)


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".csv", ".CSV"])
@pytest.mark.parametrize("unit", [None, *UNITS])
@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (3, 1), (3, 2), (4, 7)])
def test_vectors_come_back(tmp_path, suffix, unit, shape):
    vectors = np.exp(2j * np.pi * np.random.default_rng(1).random(shape))
    vectors.flat[1::3] = 0
    write_vectors(vectors, tmp_path / f"v{suffix}", unit)
    found = read_vectors(tmp_path / f"v{suffix}", unit)
    np.testing.assert_allclose(found, vectors, rtol=1e-14 if unit else 0, strict=True)


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_words_come_back_exactly(tmp_path, suffix):
    names = [
        "A",
        "i",
        "nan",
        "file",
        "word",
        "Caf\xe9",
        "MAR1",
        "-A + i",
        "2*A + i",
        "bind(A, i)",
        "A/i",
    ]
    words = pf.Vocabulary.random(names, 5, seed=1, expressions=True)
    write_vocabulary(words, tmp_path / f"w{suffix}")
    assert read_vocabulary(tmp_path / f"w{suffix}") == words
    if suffix == ".csv":
        assert "\n'-A + i," in (tmp_path / "w.csv").read_text(encoding="utf-8")


LABELS = [
    *["7", "Ankle boot", "don't", " ", "007", "1e3", "TRUE", "=A1", "'quoted", "a,b", "-1", "1.5"],
    *["caf\xe9", "cafe\u0301", "\u732b", "\u0645\u0631\u062d\u0628\u0627", "1990\u20132000"],
    *["A ", " A", "#1", "#N/A", "None", "sum", '"', "a;=b", "a;'=b", "a\tb", "\ufffd", "\uff17"],
]


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
@pytest.mark.parametrize("unit", [None, "degrees"])
@pytest.mark.parametrize("labels", [LABELS, range(10), [3, 1], ["1;2;3;4;5;6;7;8;9;10;11;12;13"]])
def test_labels_come_back(tmp_path, suffix, unit, labels):
    words = pf.Vocabulary.random(labels, 3, seed=1, expressions=False)
    write_vocabulary(words, tmp_path / f"w{suffix}", unit)
    found = read_vocabulary(tmp_path / f"w{suffix}", unit)
    assert list(found) == [str(label) for label in labels]
    np.testing.assert_allclose(found.vectors, words.vectors)


@settings(max_examples=150)
@given(
    labels=st.lists(
        st.text(" \t;,'\"=+-#.01eij(\u2212\u200b\xa0", min_size=1, max_size=6)
        | st.sampled_from([*LABELS, "word", "e0", "nan", "Total"]),
        min_size=1,
        max_size=4,
        unique=True,
    ),
    dimensions=st.integers(1, 3),
)
def test_any_label_survives_csv(tmp_path_factory, labels, dimensions):
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    words = pf.Vocabulary.random(labels, dimensions, seed=1, expressions=False)
    write_vocabulary(words, path)
    assert read_vocabulary(path) == words


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    labels = ["7", "007", "1e3", "TRUE", "=A1", "'quoted", "-1", "@x", "MAR1"]
    write_vocabulary({label: [1j] for label in labels}, tmp_path / "w.csv")
    lines = (tmp_path / "w.csv").read_text().splitlines()[1:]
    assert [line.partition(",")[0] for line in lines] == [f"'{label}" for label in labels]


def test_a_refused_write_leaves_the_old_file(tmp_path):
    (tmp_path / "v.csv").write_text("old")
    with pytest.raises(pf.FHRRError, match=r"Use a \.npy"):
        write_vectors(np.broadcast_to(1j, (3, 2_000_000)), tmp_path / "v.csv")
    with pytest.raises(pf.FHRRError, match="cannot hold words and their names"):
        write_vocabulary({"A": [1j]}, tmp_path / "w.npy")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
