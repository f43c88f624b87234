"""From a table to an encoder and prototypes, with a kernel chosen by cross-validation."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._common.arrays import Bools, Complex, Floats, Ints
from ..algebra.features import Features
from ..results.in_parts import parts
from . import scaling
from .encoder import Encoder
from .prototypes import Margin, fit_phases

#: The usual gamma, a wider kernel for many noisy features, and a narrower one for fine boundaries.
#: The first was chosen on the development splits of benchmarks/classification.py.
GAMMAS = (0.8, 0.25, 4.0)
#: A feature is relevant if chance would part its classes' means that far less often than this.
_SIGNIFICANCE = 0.005
#: Cross-validation only ranks kernels, for which a part of the samples and iterations is enough.
_FOLDS, _TRIAL_SAMPLES, _TRIAL_ITERATIONS = 3, 900, 40
#: The standard errors by which another kernel must beat the usual one.
_CLEAR_LEAD = 2
#: Among this many features, to ignore their common level loses little.
_MANY_FEATURES = 32


class Kernel(NamedTuple):
    gamma: float
    #: Whether it leaves out the features whose mean is alike in all classes.
    is_selective: bool = False
    #: Whether it sees only the differences between features.
    is_relative: bool = False


class Trained(NamedTuple):
    features: Features
    encoder: Encoder
    #: A row for each class.
    prototypes: Complex


@dataclass(frozen=True)
class Trainer:
    """Its tables have no missing values, and its classes count from 0 with none left out."""

    dimensions: int
    margin: Margin
    iterations: int

    def train(
        self, table: Floats, classes: Ints, kernel: Kernel, rng: np.random.Generator
    ) -> Trained:
        low, high = scaling.bounds(table, classes)
        used = high > low
        if kernel.is_selective:
            used[high > low] = _relevant(scaling.shares(table, low, high), classes)
        encoder = Encoder.random(used, self.dimensions, rng, kernel.is_relative)
        # A Gaussian kernel exp(-gamma d^2 / total variance) has phases of variance 2 gamma.
        span = scaling.span(table[:, used], low[used], high[used], 2 * kernel.gamma / encoder.terms)
        features = Features(low, high, span, quiet=True)

        vectors = np.empty((len(table), self.dimensions - encoder.anchors), np.complex64)
        for rows in parts(len(table), max(self.dimensions, len(low))):
            vectors[rows] = encoder(features.encode(table[rows]))[:, : -encoder.anchors]
        trained = fit_phases(vectors, classes, self.margin, self.iterations, rng)
        # The trained parts sum to 0, and every word matches the anchors. So whatever the sample,
        # the best score is at least the anchors' share, and passes a threshold of 0.
        anchors = encoder(features.encode(table[:1]))[:, -encoder.anchors :]
        return Trained(features, encoder, np.c_[trained, anchors.repeat(len(trained), axis=0)])

    def best_kernel(
        self, table: Floats, classes: Ints, gammas: tuple[float, ...], rng: np.random.Generator
    ) -> Kernel:
        """The first gamma on all features, unless another kernel is clearly more accurate."""
        rng = copy.deepcopy(rng)  # so that a chosen gamma gives the model that a given one does
        rows = rng.permutation(len(table))[:_TRIAL_SAMPLES]
        rows = rows[np.argsort(classes[rows], kind="stable")]  # which stratifies the folds
        table, classes = table[rows], classes[rows]
        usual, *others = _rivals(table, classes, gammas)
        if not others or len(table) <= _CLEAR_LEAD**2:
            return usual

        quick = replace(self, iterations=min(self.iterations, _TRIAL_ITERATIONS))
        best, best_lead, right = usual, 0, quick._cross_validate(table, classes, usual, rng)
        for kernel in others if (~right).sum() > _CLEAR_LEAD**2 else ():
            rival = quick._cross_validate(table, classes, kernel, rng)
            lead = rival.sum() - right.sum()
            # McNemar's test: only the samples on which the two differ tell them apart.
            if lead > max(best_lead, _CLEAR_LEAD * math.sqrt((rival != right).sum())):
                best, best_lead = kernel, lead
        return best

    def _cross_validate(
        self, table: Floats, classes: Ints, kernel: Kernel, rng: np.random.Generator
    ) -> Bools:
        """Whether each sample is classified rightly by a model that was trained without it."""
        right = np.empty(len(table), bool)
        for fold in range(_FOLDS):
            tested = np.arange(len(table)) % _FOLDS == fold
            present, codes = np.unique(classes[~tested], return_inverse=True)
            features, encoder, prototypes = self.train(table[~tested], codes, kernel, rng)
            scores = (encoder(features.encode(table[tested])) @ prototypes.conj().T).real
            right[tested] = present[scores.argmax(axis=1)] == classes[tested]
        return right


def _rivals(table: Floats, classes: Ints, gammas: tuple[float, ...]) -> list[Kernel]:
    """The usual kernel for this table, and then the others that are worth a trial."""
    low, high = scaling.bounds(table, classes)
    shares = scaling.shares(table, low, high)
    # As with the ink in an image, a level that all features share may say less than one of them.
    is_relative = shares.shape[1] >= _MANY_FEATURES and bool(
        _separation(shares.mean(axis=1), classes) < np.median(_separation(shares, classes))
    )
    kernels = [Kernel(gamma, is_relative=is_relative) for gamma in gammas]
    if is_relative:
        kernels.append(Kernel(gammas[0]))
    if _relevant(shares, classes).sum() < 0.75 * shares.shape[1]:
        kernels += [Kernel(gamma, is_selective=True) for gamma in gammas]
    return kernels


def _separation(table: Floats, classes: Ints) -> Floats:
    """The share of each column's variance that lies between the classes."""
    groups = (table[classes == k] for k in np.unique(classes))
    between = sum(len(group) * (group.mean(axis=0) - table.mean(axis=0)) ** 2 for group in groups)
    return np.asarray(between / np.maximum(len(table) * table.var(axis=0), np.finfo(float).tiny))


def _relevant(table: Floats, classes: Ints) -> Bools:
    """The columns that an analysis of variance finds, or all if it finds none."""
    groups = len(np.unique(classes))
    least = stats.beta.isf(_SIGNIFICANCE, (groups - 1) / 2, (len(table) - groups) / 2)
    found = _separation(table, classes) > least
    return np.asarray(found if found.any() else ~found)
