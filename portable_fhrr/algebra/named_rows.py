"""Gives names to the rows of a matrix that came from elsewhere."""

from collections.abc import Iterable

import numpy as np

from .._common.arrays import Complex
from .._common.errors import InvalidValueError, brief
from .labels import checked_names, listed_labels
from .vocabulary import Vocabulary


def named_rows(names: Iterable[str | int] | None, vectors: Complex) -> Vocabulary:
    """A word for each row. Without names they are W0, W1, ..."""
    rows = np.atleast_2d(vectors)
    listed = [f"W{k}" for k in range(len(rows))] if names is None else listed_labels(names)
    if len(listed) != len(rows):
        raise InvalidValueError(
            f"The names are {brief(listed or names)}, for {len(rows)} vectors. "
            "Give a list with one string or integer for each."
        )
    return Vocabulary(dict(zip(checked_names(listed), rows, strict=True)))
