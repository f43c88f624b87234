"""A classifier's answers, counted against the true labels."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from .._common.arrays import Ints
from .._common.errors import InvalidValueError, brief
from ..algebra.labels import listed_labels, name_of
from ..algebra.vocabulary import Vocabulary
from .result import Answers


class Confusion(NamedTuple):
    """`counts` has a row for each true label, and a column for each answer and then silence."""

    labels: list[str]
    counts: Ints

    @property
    def correct(self) -> int:
        return int(np.trace(self.counts))

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def accuracy(self) -> float:
        return self.correct / self.total


def confusion_of(result: Answers, name: str, labels: object) -> Confusion:
    """`labels` has one for each step. A step whose label is None is not counted."""
    truth = [_name(label) for label in listed_labels(labels)]
    if len(truth) != result.steps or not any(truth):
        raise InvalidValueError(
            f"There are {sum(map(bool, truth)):,} true labels for {result.steps:,} steps. "
            "Give one for each step."
        )
    pairs = Counter(pair for pair in zip(truth, result.symbols(name), strict=True) if pair[0])
    met = {label for pair in pairs for label in pair if label is not None}
    words = [word for word in result._decoder(name, Vocabulary) if word in met]
    names = [*words, *sorted(met.difference(words))]
    place = {label: k for k, label in enumerate([*names, None])}
    counts = np.zeros((len(names), len(names) + 1), np.int64)
    for (true, answer), count in pairs.items():
        counts[place[true], place[answer]] = count
    return Confusion(names, counts)


def _name(label: object) -> str | None:
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    if label is None or (isinstance(label, float) and np.isnan(label)):
        return None
    if isinstance(label, bool | np.bool_ | float):
        return str(label)
    if (name := name_of(label)) is None:
        raise InvalidValueError(f"A true label is {brief(label)}. Give text or an integer.")
    return name
