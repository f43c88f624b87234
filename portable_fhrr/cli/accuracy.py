"""A run's answers against the true labels of its table."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .._common.errors import InvalidValueError, brief, warn
from ..algebra.vocabulary import Vocabulary
from ..graph.network import Network
from ..results.confusion import Confusion
from .display import show, show_table
from .inputs import Inputs

#: The classes that a summary lists.
MAX_CLASSES = 30


class Truth(NamedTuple):
    output: str
    labels: list[str | None]


def truth_of(network: Network, inputs: Inputs) -> Truth | None:
    """The labels of the first table that has any, for the output `label` or the first of words."""
    table = next((table for table in inputs.tables.values() if any(table.labels or ())), None)
    if table is None or table.labels is None:
        return None
    for name in sorted(network.outputs, key=lambda name: name != "label"):
        if isinstance(words := network.outputs[name].decode, Vocabulary):
            return Truth(name, _as_words(table.labels, words))
    raise InvalidValueError(
        f"No output gives words to hold against the column {brief(table.label)}. "
        "Decode one with a vocabulary, or leave the column out."
    )


def _as_words(labels: Sequence[str | None], words: Iterable[str]) -> list[str | None]:
    """A spreadsheet may have changed a label's case, or how a number is written."""
    alike: dict[object, list[str]] = {}
    for word in words:
        alike.setdefault(_spelling_aside(word), []).append(word)
    spelled: dict[str | None, str] = {}
    for label in dict.fromkeys(filter(None, labels)):
        candidates = alike.get(_spelling_aside(label), [])
        if label in candidates or len(candidates) == 1:
            spelled[label] = label if label in candidates else candidates[0]
    if unknown := [label for label in labels if label and label not in spelled]:
        warn(
            f"{len(unknown):,} of {len(labels):,} rows have a label that the model does not know, "
            f"such as {brief(unknown[0])}. They count as wrong."
        )
    return [spelled.get(label, label) for label in labels]


def _spelling_aside(label: str) -> object:
    try:
        return repr(float(label.replace(",", ".")))
    except ValueError:
        return label.casefold()


def accuracy_json(confusion: Confusion) -> dict[str, Any]:
    return {
        "accuracy": confusion.accuracy,
        "correct": confusion.correct,
        "labelled": confusion.total,
        "confusion": {"labels": confusion.labels, "counts": confusion.counts.tolist()},
    }


def show_accuracy(confusion: Confusion, title: str = "Accuracy") -> None:
    """Of many classes, it lists those with the most errors."""
    totals, answers = confusion.counts.sum(axis=1), [*confusion.labels, "(silent)"]
    errors = confusion.counts.copy()
    errors[range(len(totals)), range(len(totals))] = 0
    present = sorted(totals.nonzero()[0], key=lambda k: -errors[k].sum())
    rows = [
        [
            confusion.labels[k],
            f"{totals[k]:,}",
            f"{confusion.counts[k, k] / totals[k]:.1%}",
            f"{answers[errors[k].argmax()]} ({errors[k].max():,})" if errors[k].any() else "",
        ]
        for k in sorted(present[:MAX_CLASSES])
    ]
    show_table(["true label", "rows", "correct", "most often taken for"], rows)
    if len(present) > MAX_CLASSES:
        show(f"... and {len(present) - MAX_CLASSES:,} more classes, which --json lists.")
    show(f"\n{title}: {confusion.accuracy:.1%} ({confusion.correct:,} of {confusion.total:,}).")
