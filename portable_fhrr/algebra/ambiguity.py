"""Tells labels from expressions, and warns where text such as `south-west` could be either."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence

import numpy as np

from .._common.errors import FHRRError, brief, warn
from . import syntax
from .expressions import VERBS, evaluate
from .labels import is_symbolic

#: What labels rarely have: a sign of binding or inversion, a sum, or a sign between spaces.
_ALGEBRA = re.compile(r"[*~]|\S\s*\+|\s[-/]\s")
_HYPHENATED = re.compile(r"\w+(?:-\w+)+")
#: Single letters, as in A-B, are the names of variables.
_COMPOUND = re.compile(r"\w{2,}(?:[-/]\w+)+|\w+(?:[-/]\w{2,})+")


def computed_names(names: Sequence[str]) -> list[str]:
    """Those that are expressions over others in the list, and not labels of their own."""
    listed = set(names)
    return [name for name in names if not name.isidentifier() and _is_computed(name, listed)]


def could_be_label(text: str, words: Iterable[str]) -> bool:
    """Whether text that failed as an expression may be a misspelt or missing one of these words."""
    bare = syntax.without_quoted(text)
    return bare == text and not _ALGEBRA.search(text) and not all(map(is_symbolic, words))


def warn_of_computed_labels(computed: Iterable[str]) -> None:
    doubtful = [name for name in computed if not _is_algebra(name) and not name.startswith("-")]
    if doubtful:
        warn(
            f"{_first_of(doubtful)} was read as an expression, and computed from other words. "
            "If the names are only labels, pass expressions=False. "
            "If it is an expression, pass expressions=True."
        )


def warn_of_missing_labels(texts: Iterable[str], words: Iterable[str], what: str) -> None:
    """For texts that are no words, and were evaluated where a word's name might have stood."""
    doubtful = [text for text in dict.fromkeys(texts) if _COMPOUND.fullmatch(text)]
    # Scene/Square is the usual way to unbind, so a slash is in doubt only among labels.
    if any("/" in text for text in doubtful) and all(map(is_symbolic, words)):
        doubtful = [text for text in doubtful if "/" not in text]
    if doubtful:
        warn(
            f"{what}: {_first_of(doubtful)} is not a word, and was read as an expression. If it is "
            "a label, add it to the vocabulary. If not, put spaces around its signs."
        )


def warn_of_unquoted_labels(expression: str, words: Container[str]) -> None:
    """For a label that an expression took apart, or took for a weight that has no effect."""
    bare = syntax.without_quoted(expression)
    found = [text for text in _HYPHENATED.findall(bare) if text in words]
    program = syntax.parse(expression)
    if not any(step.kind == "binary" and step.text in "+-" for step in program):
        factors = re.split(r"(?<!\*)[*/](?!\*)", bare) if "(" not in bare else []
        numbers = {step.text for step in program if step.kind == "number"}
        found += [text for text in map(str.strip, factors) if text in numbers and text in words]
    if found:
        warn(
            f"In {brief(expression)}, {found[0]} was not read as the word of that name. "
            f"If you mean the word, put it in quotes: '{found[0]}'."
        )


def _is_computed(name: str, listed: set[str]) -> bool:
    known = syntax.words_in(name) & listed
    if not known or syntax.unquoted(name) is not None:
        return False
    if _is_algebra(name):
        return True  # so that a mistake in it is refused
    try:
        evaluate(name, dict.fromkeys(known, np.ones(1, complex)))
    except FHRRError:
        return False
    return True


def _is_algebra(expression: str) -> bool:
    calls = {step.text for step in syntax.parse(expression) if step.kind == "call"}
    return bool(calls & set(VERBS) or _ALGEBRA.search(syntax.without_quoted(expression)))


def _first_of(texts: Sequence[str]) -> str:
    return brief(texts[0]) + (f", like {len(texts) - 1} more," if len(texts) > 1 else "")
