"""Sorts the columns of a CSV file into elements, names and row numbers."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._common.errors import FileError, brief, warn
from .cells import is_forced_text, is_integer, is_meant_as_number, is_number
from .headings import are_numbered, heads_labels, heads_names, heads_remarks, numbered_columns
from .numbering import LONG_COUNT, counts, judged
from .rows import Row, column


class Columns(NamedTuple):
    elements: list[int]
    names: int | None


def sorted_columns(
    body: Sequence[Row], columns: list[int], headings: dict[int, str], path: Path
) -> Columns:
    if len(columns) == 1:
        return Columns(columns, None)
    labels = [k for k in headings if _is_headed_as_labels(body, k, headings[k])]
    if len(labels) == len(columns):  # all are headed like labels, so the rest are words
        labels = labels[:1]
    elements = [k for k in columns if k not in labels]
    if elements[0] == columns[0] and len(elements) > 1 and _are_names(body, columns[0], elements):
        labels.append(elements.pop(0))
    if (numbered := numbered_columns(elements, headings, path)) is not None:
        for k in sorted(set(elements) - set(numbered)):
            _require_no_elements(body, k, numbered, headings, path)
            if all(column(body, k)):  # one with gaps holds remarks
                labels.append(k)
        elements = numbered
    else:
        labels += _unheaded_labels(body, elements, labels, headings, path)
        elements = [k for k in elements if k not in labels]
    return Columns(elements, _name_column(body, labels, elements, headings))


def _cells(body: Sequence[Row], columns: Sequence[int], without: int) -> Iterator[str]:
    return (cell for k in columns if k != without for cell in column(body, k))


def _is_headed_as_labels(body: Sequence[Row], k: int, heading: str) -> bool:
    """Its heading says so, and it holds no number that could not be a row's or a class's."""
    if not heads_labels(heading):
        return False
    rows = [row for row in body if k < len(row.cells) and not is_forced_text(row.written[k])]
    numbers = [cell for cell in column(rows, k) if is_number(cell)]
    if heads_names(heading):
        whole = (cell.removesuffix(".0") for cell in numbers)
        return len(numbers) < len(body) or all(c.isalnum() or is_integer(c) for c in whole)
    return all(cell.isalnum() for cell in numbers)


def _are_names(body: Sequence[Row], k: int, columns: Sequence[int]) -> bool:
    """Text, or text and such labels as `7` or `3rd` where they do not look like the values."""
    cells = column(body, k)
    if not any(c and not is_number(c) and not is_meant_as_number(c) for c in cells):
        return False
    if not any(map(is_meant_as_number, cells)):
        return True
    if any(is_meant_as_number(cell) and "." in cell for cell in cells):
        return False
    return not any(map(is_integer, _cells(body, columns, k)))


def _require_no_elements(
    body: Sequence[Row], k: int, numbered: list[int], headings: dict[int, str], path: Path
) -> None:
    cells = column(body, k)
    if not any(map(is_meant_as_number, cells)) or _are_names(body, k, numbered):
        return
    if not all(map(is_integer, cells)) or any(map(is_integer, _cells(body, numbered, k))):
        raise FileError(
            f"{path}: column {k + 1} is headed {brief(headings[k])}, unlike "
            f"{brief(headings[numbered[0]])} and the rest, so it may be no element. "
            "Delete it, head it like them or, if it holds labels, head it 'label'."
        )


def _unheaded_labels(
    body: Sequence[Row], columns: list[int], known: list[int], headings: dict[int, str], path: Path
) -> list[int]:
    """Those at the edges that no heading announces. An index may be followed by the labels."""
    left, found = list(columns), list[int]()
    for edge in (-1, 0, 0):
        if len(left) == 1 or are_numbered([headings[k] for k in left if headings]):
            break
        k = left[edge]
        # In a short lone row, text at the end is as likely to be a slip.
        is_slip = edge == -1 and len(body) == 1 and len(left) < LONG_COUNT
        is_text = not is_slip and _are_names(body, k, left)
        is_first = edge == 0 and not known and k == columns[0]
        if is_text or _is_numbering(body, k, left, is_first, path):
            found.append(left.pop(edge))
        elif edge == 0:
            break
    return sorted(found)


def _is_numbering(
    body: Sequence[Row], k: int, columns: list[int], is_first: bool, path: Path
) -> bool:
    cells = column(body, k)
    # The other edge may hold labels too, and so may the column after an index.
    inner = columns[2:-1] or columns
    verdict = judged(cells, _cells(body, inner, k))
    if verdict != "numbering" and is_first and len(body) > 2 and counts(cells):
        if judged(cells, _cells(body, columns, k)) == "numbering":
            return True
        raise FileError(
            f"{path}: column {k + 1} counts up from {cells[0]}, so it may number the rows, or "
            f"hold phases. Delete it or head it 'step', or write {cells[0]}.0 if these are phases."
        )
    if verdict == "doubtful":
        warn(
            f"{path}: column {k + 1} was read as an element, but its whole numbers "
            f"({', '.join(cells[:3])[:60]}) may number the rows or their classes. If they do, "
            "head it 'label' or delete it. If not, head all the columns e0, e1, ..."
        )
    return verdict == "numbering"


def _name_column(
    body: Sequence[Row], labels: list[int], elements: list[int], headings: dict[int, str]
) -> int | None:
    """Text comes before class numbers. Row numbers are no names."""
    labels = [k for k in labels if k < elements[0] or not heads_remarks(headings.get(k, ""))]
    named = [k for k in labels if heads_names(headings.get(k, ""))]
    texts = [k for k in named + labels if not all(c.isdigit() for c in column(body, k))]
    if texts or named:
        return (texts + named)[0]
    if headings and not are_numbered([headings[k] for k in elements]):
        return None  # the headings name the words, and these number the elements
    return next((k for k in labels if k > elements[-1] or not counts(column(body, k))), None)
