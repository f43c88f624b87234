"""Classes, and the words that stand for them in a network."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arrays import Ints
from .._common.errors import InvalidValueError, brief


def classes_of(labels: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The different labels in sorted order, and each sample's place among them."""
    try:
        classes, codes = np.unique(labels, return_inverse=True)
    except TypeError:
        classes = None
    if classes is None or (classes != classes).any():
        raise InvalidValueError(
            f"The labels {brief(labels.tolist())} are of mixed types, or some are missing. "
            "Give each sample a label: all numbers, or all text."
        )
    if len(classes) < 2:
        raise InvalidValueError(
            f"The labels hold only one class, {brief(classes.tolist()[0])}. "
            "Give samples of two classes or more."
        )
    return classes, codes


def word_names(classes: NDArray[Any]) -> list[str]:
    """Each label as text. If one is no single line, all are written as Python writes them."""
    labels = [
        int(label) if isinstance(label, float) and label.is_integer() else label
        for label in classes.tolist()
    ]
    names = [str(label) for label in labels]
    return names if all(n and n.isprintable() for n in names) else list(map(repr, labels))
