import numpy as np
import pytest
from sklearn.datasets import load_wine
from sklearn.preprocessing import scale

import portable_fhrr as pf
from portable_fhrr.learn import train_prototypes


def leads(vectors, words, places):
    """How far each sample's own word is ahead of the best other."""
    scores = pf.similarity(vectors[:, np.newaxis], words)
    own = np.eye(len(words), dtype=bool)[places]
    return scores[own] - np.where(own, -1, scores).max(axis=1)


def test_it_reaches_a_margin_that_centroids_miss():
    table, places = load_wine(return_X_y=True)
    vectors = np.exp(0.4j * scale(table) @ np.random.default_rng(0).normal(size=(13, 256)))
    words = train_prototypes(vectors, np.array(["c", "b", "a"])[places], margin=0.15, seed=0)
    assert list(words) == ["a", "b", "c"]
    assert leads(vectors, words.vectors[::-1], places).min() > 0.12
    centroids = np.array([pf.bundle(*vectors[places == k]) for k in range(3)])
    assert leads(vectors, centroids, places).min() < 0.05


@pytest.mark.parametrize("classes", [2, 3, 7])
def test_the_words_sum_to_zero_even_for_equal_samples(classes):
    words = train_prototypes(np.ones((14, 200)), np.arange(14) % classes, seed=0)
    assert np.abs(words.vectors.mean(axis=0)).mean() < 1e-3


def test_a_set_larger_than_a_batch_with_silent_elements():
    rng = np.random.default_rng(0)
    places, centres = np.arange(5000) // 1250, rng.uniform(0, 7, (4, 32))
    vectors = np.exp(1j * rng.normal(centres[places], 0.8)) * (rng.random((5000, 32)) < 0.8)
    words = train_prototypes(vectors, places, iterations=20, seed=0)
    assert np.mean(leads(vectors, words.vectors, places) > 0) > 0.99


def test_a_label_is_needed_for_each_vector():
    with pytest.raises(pf.FHRRError, match=r"\(4, 8\), and the labels \(3,\)"):
        train_prototypes(np.ones((4, 8)), [0, 1, 0])
