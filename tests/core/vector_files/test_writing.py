import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.vector_files import (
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
    words = pf.Vocabulary.random(names, 5, seed=1)
    write_vocabulary(words, tmp_path / f"w{suffix}")
    assert read_vocabulary(tmp_path / f"w{suffix}") == words
    if suffix == ".csv":
        assert "\n'-A + i," in (tmp_path / "w.csv").read_text(encoding="utf-8")


def test_a_refused_write_leaves_the_old_file(tmp_path):
    (tmp_path / "v.csv").write_text("old")
    with pytest.raises(pf.FHRRError, match=r"Use a \.npy"):
        write_vectors(np.broadcast_to(1j, (3, 2_000_000)), tmp_path / "v.csv")
    with pytest.raises(pf.FHRRError, match="cannot hold words and their names"):
        write_vocabulary({"A": [1j]}, tmp_path / "w.npy")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
