"""A scikit-learn classifier that is trained on the host and answers in spikes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rich.console import Console
from rich.progress import Progress
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._common import limits, scalars, seeds
from .._common.arrays import Floats, Ints
from .._common.errors import InvalidValueError, SimulationError, brief
from ..algebra.features import Features
from ..algebra.memory import cleanup
from ..algebra.vocabulary import Vocabulary
from ..backend import Backend
from ..backend.discovery import as_backend
from ..graph.network import Network
from ..results.in_parts import Digest, run_in_parts
from . import scaling
from .labels import classes_of, word_names
from .prototypes import ITERATIONS, Margin
from .training import GAMMAS, Trainer

INPUT, OUTPUT = "features", "label"
_TABLE = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}


class PhasorClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Classifies rows of numbers in spikes, with an input cell for each feature.

    Args:
        dimensions: Those of the encoded samples and the prototypes.
        backend: Where `predict` and `decision_function` run: a name, or from `get_backend`.
        random_state: The seed of the wiring and the training.
        gamma: The kernel's narrowness, where 1 is as `SVC(gamma="scale")`. With "auto" it is 0.8,
            unless 0.25 or 4 is clearly better in a cross-validation on the training samples.
        margin: The lead in similarity that training aims for, as in `train_prototypes`.
        iterations: Of gradient descent.
        progress: True shows a bar during a prediction. A function gets the fraction that is done.

    Attributes:
        network_: Has the input "features" and the output "label", whose words are `classes_`.
        classes_: The labels, in sorted order.
        gamma_: The gamma that was used.
        support_: Whether each feature is used. Those with alike means in all classes are left
            out where that is clearly better in the cross-validation, and constant ones always.
    """

    def __init__(
        self,
        dimensions: int = 512,
        backend: str | Backend = "reference",
        random_state: seeds.Seed = None,
        *,
        gamma: float | Literal["auto"] = "auto",
        margin: Margin = "auto",
        iterations: int = ITERATIONS,
        progress: Callable[[float], None] | bool | None = None,
    ) -> None:
        self.dimensions = dimensions
        self.backend = backend
        self.random_state = random_state
        self.gamma = gamma
        self.margin = margin
        self.iterations = iterations
        self.progress = progress

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        feature_names: Iterable[str] | None = None,
        label_name: str | None = None,
    ) -> Self:
        """Train on the host.

        Args:
            X: Of shape (samples, features), with NaN for what is missing.
            y: The label of each sample.
            feature_names: The network matches a table's columns by these. By default, those of a
                data frame.
            label_name: The column of true labels that such a table may have besides. By default,
                the name of `y` if that is a series.

        Raises:
            ValueError: A value is bad, or there is a single class.
        """
        self.__dict__.pop("network_", None)  # a fit that fails must not leave half of two models
        trainer, gammas, rng = self._settings()
        table, labels = validate_data(self, X, y, **_TABLE)
        classes, codes = classes_of(labels)
        # Floats such as 0.5 and 1.5 are labels if they repeat, and else a regression's targets.
        if labels.dtype.kind != "f" or 2 * len(classes) > len(labels):
            check_classification_targets(labels)
        names, heading = self._names(feature_names), getattr(y, "name", None)
        if label_name is None and isinstance(heading, str) and heading not in (names or ()):
            label_name = heading

        fill = scaling.medians(table)
        table = np.where(np.isnan(table), fill, table)
        kernel = trainer.best_kernel(table, codes, gammas, rng)
        scaled, encoder, prototypes = trainer.train(table, codes, kernel, rng)
        features = Features(
            scaled.low,
            scaled.high,
            scaled.span,
            names=names,
            fill=fill,
            quiet=True,
            label=label_name,
        )
        words = Vocabulary(dict(zip(word_names(classes), prototypes, strict=True)))
        self._parts = features, encoder, words
        self.gamma_, self.support_ = kernel.gamma, encoder.support(table.shape[1])
        self.classes_, self.network_ = classes, self._network(None)
        return self

    def network_with_default(self, X: ArrayLike) -> Network:
        """A network like `network_` that classifies these samples when a run gives it none.

        Args:
            X: Of shape (samples, features).
        """
        return self._network(self._table(X))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The label that wins each sample's clean-up, in spikes on `backend`.

        Args:
            X: Of shape (samples, features), with NaN for what is missing.

        Raises:
            ValueError: It is not fitted, or the features are not those of the training.
            FHRRError: The backend cannot run the network.
        """
        winners, _ = self._classify(X, with_scores=False)
        return self.classes_[winners]

    def decision_function(self, X: ArrayLike) -> Floats:
        """Each sample's similarity to each class, from the spikes that enter the clean-up.

        The shape is (samples, classes). With two classes it is one number a sample: the second's
        similarity less the first's. In a call within the backend's margin, the class that won in
        spikes is raised just above the best, so that the scores give the label of `predict`.

        Args:
            X: As for `predict`.
        """
        winners, answers = self._classify(X, with_scores=True)
        scores = answers.scores(OUTPUT)
        won, best = (np.arange(len(scores)), winners), scores.max(axis=1)
        close = (scores.argmax(axis=1) != winners) & (
            best - scores[won] <= as_backend(self.backend).margin
        )
        scores[won] = np.where(close, np.nextafter(best, np.inf), scores[won])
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

    def _settings(self) -> tuple[Trainer, tuple[float, ...], np.random.Generator]:
        dimensions = scalars.whole_number(self.dimensions, "dimensions", 2)
        limits.DIMENSIONS.check(dimensions, "dimensions")
        iterations = scalars.whole_number(self.iterations, "iterations")
        gammas: tuple[float, ...] = GAMMAS
        if not isinstance(self.gamma, str):
            gammas = (scalars.real_number(self.gamma, "gamma", 1e-6, 1e6),)
        elif self.gamma != "auto":
            raise InvalidValueError(f'gamma is {brief(self.gamma)}. Give a number, or "auto".')
        try:
            rng = seeds.generator(self.random_state)
        except InvalidValueError as error:
            raise InvalidValueError(f"random_state: the {error}") from None
        return Trainer(dimensions, self.margin, iterations), gammas, rng

    def _table(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        features = self._parts[0]
        if hasattr(X, "columns") and not hasattr(self, "feature_names_in_") and features.names:
            X = features._numbers(X, "X", self.n_features_in_)  # the names given to `fit`
        table: Floats = validate_data(self, X, reset=False, **_TABLE)
        return table

    def _classify(self, X: ArrayLike, with_scores: bool) -> tuple[Ints, Digest]:
        """The place of each sample's label among the classes, and the answers that give it."""
        table = self._table(X)
        with _reporter(self.progress) as progress:
            answers = run_in_parts(
                self.network_, table, self.backend, with_scores=with_scores, progress=progress
            )
        symbols = answers.symbols(OUTPUT)
        if None in symbols:
            raise SimulationError(
                f"{answers.backend} gave no label for sample {symbols.index(None)}, so it lost "
                "spikes or mistimed them. Run `check` on `network_` there to see where."
            )
        places = {name: place for place, name in enumerate(self._parts[2])}
        return np.array([places[word] for word in symbols if word is not None]), answers


@contextmanager
def _reporter(progress: Any) -> Iterator[Callable[[float], None] | None]:
    if progress is True:
        with Progress(console=Console(stderr=True)) as bar:
            task = bar.add_task("Classifying", total=1)
            yield lambda fraction: bar.update(task, completed=fraction)
    else:
        yield None if progress is False else progress
