"""Gives names to the rows of a matrix that came from elsewhere."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from .arrays import Complex
from .errors import InvalidValueError, brief
from .vocabulary import Vocabulary


def named_rows(names: Iterable[str] | None, vectors: Complex) -> Vocabulary:
    """A word for each row. Without names they are W0, W1, ..."""
    rows = np.atleast_2d(vectors)
    if names is None:
        names = (f"W{k}" for k in range(len(rows)))
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    if len(listed) != len(rows) or not all(isinstance(name, str) for name in listed):
        raise InvalidValueError(
            f"The names are {brief(listed or names)}, for {len(rows)} vectors. "
            "Give a list with one string for each."
        )
    name, count = Counter(listed).most_common(1)[0]
    if count > 1:
        raise InvalidValueError(f"{count} vectors are named {brief(name)}. Name each word once.")
    return Vocabulary({str(name): row for name, row in zip(listed, rows, strict=True)})
