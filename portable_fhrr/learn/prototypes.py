"""The training rule: a word of unit phasors for each class, by gradient descent on its phases."""

import math
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import scalars
from .._common.arrays import Complex, Ints, to_numpy
from .._common.errors import InvalidValueError
from .._common.seeds import Seed, generator
from ..algebra.vectors import as_vectors
from ..algebra.vocabulary import Vocabulary
from .labels import classes_of, word_names

Margin: TypeAlias = float | Literal["auto"]

# These were chosen on the development splits of benchmarks/classification.py.
MARGIN = 0.15
ITERATIONS = 100
#: The softmax's inverse temperature, on similarities.
_SHARPNESS = 100
#: In radians: Adam's first step. It falls to 0 in a straight line.
_LEARNING_RATE = 0.3
#: The margin "auto" is raised from MARGIN until this many samples, or a third, miss it.
#: Words that rest on fewer follow their noise.
_SUPPORT = 60
#: The samples behind one step. A smaller set is used whole.
_BATCH = 2048


def train_prototypes(
    vectors: ArrayLike,
    labels: ArrayLike,
    *,
    margin: Margin = MARGIN,
    iterations: int = ITERATIONS,
    seed: Seed = None,
) -> Vocabulary:
    """A word for each label, in sorted order, from a row of phasors for each sample.

    The words sum to 0, so the best similarity to them is never negative.

    Args:
        vectors: Of shape (samples, dimensions).
        labels: Of shape (samples,).
        margin: Training aims for each sample to be this much more similar to its own word than to
            any other. "auto" asks for more where 0.15 is easy, which generalises better from few
            samples.
        iterations: Of gradient descent. It takes more past 2,048 samples.
        seed: That of the training.

    Raises:
        FHRRError: The lengths differ, or there is a single class.
    """
    rows, given = as_vectors(vectors, "train_prototypes: the vectors"), to_numpy(labels)
    if rows.ndim != 2 or given.shape != rows.shape[:1]:
        raise InvalidValueError(
            f"train_prototypes: the vectors have the shape {rows.shape}, and the labels "
            f"{given.shape}. Give a row and a label for each sample."
        )
    classes, codes = classes_of(given)
    names = word_names(classes)
    words = fit_phases(rows, codes, margin, iterations, generator(seed))
    return Vocabulary(dict(zip(names, words, strict=True)))


def fit_phases(
    vectors: NDArray[Any], classes: Ints, margin: Margin, iterations: int, rng: np.random.Generator
) -> Complex:
    """Adam on a softmax loss, in which the right class is handicapped by the margin."""
    adapts = isinstance(margin, str) and margin == "auto"
    handicap = MARGIN if adapts else scalars.real_number(margin, "margin", 0, 1)
    iterations = scalars.whole_number(iterations, "iterations")
    # As pairs of real numbers, a similarity is one real product.
    samples = np.ascontiguousarray(vectors, np.complex64).view(np.float32)
    one_hot, size = np.eye(classes.max() + 1, dtype=np.float32), vectors.shape[1]
    centroids = np.array([vectors[classes == k].mean(axis=0) for k in range(len(one_hot))])
    # The noise separates classes whose centroids are equal, or lie on one line.
    noise = 1e-4 * np.exp(2j * np.pi * rng.random(centroids.shape))
    words = _balanced((centroids - centroids.mean(axis=0) + noise).astype(np.complex64), 2)

    mean, power = np.zeros((2, *words.shape), np.float32)
    steps = iterations * math.ceil(math.sqrt(len(samples) / _BATCH))
    for step in range(1, steps + 1):
        whole = len(samples) <= _BATCH
        chosen = slice(None) if whole else rng.choice(len(samples), _BATCH, replace=False)
        batch, target = samples[chosen], one_hot[classes[chosen]]
        scores = batch @ words.view(np.float32).T / size
        if adapts:
            leads = scores[target > 0] - np.where(target > 0, -1, scores).max(axis=1)
            handicap = max(MARGIN, float(np.sort(leads)[min(_SUPPORT, len(leads) // 3)]))
        logits = _SHARPNESS * (scores - handicap * target)
        odds = np.exp((logits - logits.max(axis=1, keepdims=True)).clip(min=-40))
        error = odds / odds.sum(axis=1, keepdims=True) - target
        slope = ((error.T @ batch).view(np.complex64) * words.conj()).imag
        mean, power = 0.9 * mean + 0.1 * slope, 0.99 * power + 0.01 * slope**2
        turn = mean / (1 - 0.9**step) / (np.sqrt(power / (1 - 0.99**step)) + 1e-9)
        words = _balanced(words * np.exp(-1j * _LEARNING_RATE * (1 - (step - 1) / steps) * turn), 2)
    return _balanced(words.astype(complex), 50)


def _balanced(words: NDArray[Any], rounds: int) -> NDArray[Any]:
    """Nearby unit phasors that sum to 0 in each element, by alternating projections."""
    for _ in range(rounds):
        words = np.exp(1j * np.angle(words - words.mean(axis=0)))
    return words
