"""The names of words. A name is any line of text, or an integer, which stands for its digits."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from numpy.typing import NDArray

from .._common.arrays import to_numpy
from .._common.errors import InvalidValueError, brief
from . import syntax

#: Line breaks, control characters other than a tab, and surrogates, which no file can hold.
_NOT_TEXT = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
#: Python refuses to print integers of thousands of digits.
_LARGEST_INTEGER = 10**100


def name_of(label: object) -> str | None:
    """The text that a string or an integer stands for, and None for anything else."""
    if not isinstance(label, str) and getattr(label, "ndim", None) == 0:
        label = to_numpy(label).item()
    if isinstance(label, str):
        return str.__str__(label)  # a plain string, also from NumPy's or an enumeration's
    if isinstance(label, Integral) and not isinstance(label, bool):
        return str(int(label)) if abs(int(label)) < _LARGEST_INTEGER else None
    return None


def checked_names(labels: object) -> list[str]:
    """The names of one word or more, all different, from a list, a column or a mapping's keys."""
    listed = listed_labels(labels)
    if not listed:
        raise InvalidValueError(f'The words are {brief(labels)}. Give a list such as ["A", "B"].')
    names = [_checked_name(label) for label in listed]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InvalidValueError(
            f"The word {brief(name)} is listed {count} times. Name each word once."
        )
    return names


def listed_labels(labels: object) -> list[object]:
    """The entries of a list or a column. Anything else has none."""
    if isinstance(labels, set | frozenset):
        # A set's order differs between processes, which would defeat a seed.
        return sorted(labels, key=str)
    if hasattr(labels, "ndim") and not isinstance(labels, Mapping):
        array = to_numpy(labels)
        return list(array.ravel().tolist()) if is_column(array) else []
    if isinstance(labels, Iterable) and not isinstance(labels, str | bytes):
        return list(labels)
    return []


def is_column(array: NDArray[Any]) -> bool:
    """Whether it is a plain list of entries, also if kept as a matrix of one column or row."""
    return array.size > 0 and (array.ndim == 1 or (array.ndim == 2 and 1 in array.shape))


def is_symbolic(name: str) -> bool:
    """Whether it is an identifier, or an expression over identifiers such as `Red*Square`."""
    if name.isidentifier():
        return True
    return not any(quote in name for quote in syntax.QUOTES) and bool(syntax.words_in(name))


def _checked_name(label: object) -> str:
    name = name_of(label)
    # An expression may run over several lines.
    if not name or (_NOT_TEXT.search(name) and not is_symbolic(name)):
        raise InvalidValueError(
            f"{brief(label)} cannot be the name of a word. "
            'Give one line of text, such as "Ankle boot" or "1.5", or an integer.'
        )
    return name
