"""A scikit-learn classifier that is trained on the host and answers in spikes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._common import limits, scalars, seeds
from .._common.arrays import Floats
from .._common.errors import InvalidValueError, SimulationError, brief
from ..algebra.features import Features
from ..algebra.memory import cleanup
from ..algebra.vocabulary import Vocabulary
from ..backend import Backend
from ..graph.network import Network
from ..results.result import Result
from ..results.running import require_callable, run
from . import scaling
from .encoder import Encoder
from .labels import classes_of, word_names
from .prototypes import ITERATIONS, MARGIN, fit_phases

INPUT, OUTPUT = "features", "label"
#: The samples of one run have about this many elements in all, which bounds its memory.
_ELEMENTS_PER_RUN = 2**19
_TABLE = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}


class PhasorClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Classifies rows of numbers in spikes, with an input cell for each feature.

    `gamma` is the kernel's narrowness, where 1 is as `SVC(gamma="scale")`. `margin` and
    `iterations` are those of `train_prototypes`. `progress` is called with the fraction of a
    prediction that is done.

    After `fit`, `network_` has the input "features" and the output "label", whose words are
    `classes_` in their order.
    """

    def __init__(
        self,
        dimensions: int = 512,
        backend: str | Backend = "reference",
        random_state: seeds.Seed = None,
        progress: Callable[[float], None] | None = None,
        *,
        gamma: float = 1.0,
        margin: float = MARGIN,
        iterations: int = ITERATIONS,
    ) -> None:
        self.dimensions = dimensions
        self.backend = backend
        self.random_state = random_state
        self.progress = progress
        self.gamma = gamma
        self.margin = margin
        self.iterations = iterations

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        feature_names: Iterable[str] | None = None,
        label_name: str | None = None,
    ) -> Self:
        """Train on the host.

        The network matches a table's columns by `feature_names`, or by those of a data frame.
        `label_name` is the column of true labels that such a table may have besides.
        """
        dimensions = scalars.whole_number(self.dimensions, "dimensions", 2)
        limits.DIMENSIONS.check(dimensions, "dimensions")
        gamma = scalars.real_number(self.gamma, "gamma", 1e-6, 1e6)
        try:
            rng = seeds.generator(self.random_state)
        except InvalidValueError as error:
            raise InvalidValueError(f"random_state: the {error}") from None
        vars(self).pop("network_", None)  # a fit that fails must not leave half of two models
        table, labels = validate_data(self, X, y, **_TABLE)
        classes, codes = classes_of(labels)
        # Floats such as 0.5 and 1.5 are labels if they repeat, and else a regression's targets.
        if labels.dtype.kind != "f" or 2 * len(classes) > len(labels):
            check_classification_targets(labels)

        fill = scaling.medians(table)
        table = np.where(np.isnan(table), fill, table)
        low, high = scaling.bounds(table, codes)
        encoder = Encoder.random(high > low, dimensions, rng)
        # A Gaussian kernel exp(-gamma d^2 / total variance) has phases of variance 2 gamma.
        span = scaling.span(table, low, high, 2 * gamma / encoder.terms)
        names = self._names(feature_names)
        features = Features(low, high, span, names=names, fill=fill, quiet=True, label=label_name)

        vectors = np.empty((len(table), dimensions), np.complex64)
        for rows in _batches(len(table), max(dimensions, len(low))):
            vectors[rows] = encoder(features.encode(table[rows]))
        trained = fit_phases(
            vectors[:, : -encoder.anchors], codes, self.margin, self.iterations, rng
        )
        # The trained parts sum to 0, and every word matches the anchors. So whatever the sample,
        # the best score is at least the anchors' share, and passes a threshold of 0.
        anchors = encoder(features.encode(table[:1]))[0, -encoder.anchors :]
        prototypes = [np.r_[part, anchors] for part in trained]
        words = Vocabulary(dict(zip(word_names(classes), prototypes, strict=True)))

        self._parts = features, encoder, words
        self.classes_, self.network_ = classes, self._network(None)
        return self

    def network_with_default(self, X: ArrayLike) -> Network:
        """A network like `network_` that classifies these samples when a run gives it none."""
        check_is_fitted(self)
        return self._network(validate_data(self, X, reset=False, **_TABLE))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The label that wins each sample's clean-up, in spikes on `backend`."""
        table = self._table(X)
        places = {name: place for place, name in enumerate(self.network_.vocabulary or ())}
        winners = np.empty(len(table), int)
        for rows, result in self._runs(table):
            for row, word in enumerate(result.symbols(OUTPUT), rows.start):
                if word is None:
                    raise SimulationError(
                        f"{result.backend} gave no label for sample {row}, so it lost spikes or "
                        "mistimed them. Run `check` on `network_` there to see where."
                    )
                winners[row] = places[word]
        return self.classes_[winners]

    def decision_function(self, X: ArrayLike) -> Floats:
        """Each sample's similarity to each class, from the spikes that enter the clean-up.

        With two classes it is one number a sample: the second's similarity less the first's.
        """
        table = self._table(X)
        scores = np.empty((len(table), len(self.classes_)))
        for rows, result in self._runs(table, "scores"):
            scores[rows] = result.scores(OUTPUT)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "network_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _network(self, default: Floats | None) -> Network:
        features, encoder, words = self._parts
        network = Network(vocabulary=words)
        encoded = encoder(network.input(INPUT, default, encode=features))
        network.output(OUTPUT, cleanup(encoded, words, threshold=0))
        return network

    def _names(self, given: Iterable[str] | None) -> list[str] | None:
        own = getattr(self, "feature_names_in_", None)
        if given is None:
            return None if own is None else list(own)
        names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if len(names) != self.n_features_in_ or (own is not None and names != list(own)):
            raise InvalidValueError(
                f"feature_names is {brief(given)}. Name each of the {self.n_features_in_} columns "
                "of a plain array, or leave it out for a data frame."
            )
        return names

    def _table(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        require_callable(self.progress)
        table: Floats = validate_data(self, X, reset=False, **_TABLE)
        return table

    def _runs(self, table: Floats, record: str | None = None) -> Iterator[tuple[slice, Result]]:
        for rows in _batches(len(table), max(self.network_.dimensions, table.shape[1])):

            def report(fraction: float, rows: slice = rows) -> None:
                if self.progress is not None:
                    self.progress((rows.start + fraction * (rows.stop - rows.start)) / len(table))

            inputs = {INPUT: table[rows]}
            yield rows, run(self.network_, inputs, self.backend, record=record, progress=report)
            report(1.0)


def _batches(samples: int, elements: int) -> list[slice]:
    size = max(1, _ELEMENTS_PER_RUN // elements)
    return [slice(start, min(start + size, samples)) for start in range(0, samples, size)]
