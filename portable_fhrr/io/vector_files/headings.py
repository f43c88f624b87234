"""The header of a CSV file, and what its headings say about the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..._common.errors import FileError, brief, warn
from .cells import is_imaginary, is_integer, is_meant_as_number, is_number, value_of
from .numbering import counts, judged
from .rows import CSV_CELLS, Row, column

_NAME_HEADING = re.compile(r"(word|name|key|label|target|token)s?|class(es)?|category", re.I)
#: pandas heads an index that it has read back "Unnamed: 0".
_INDEX_HEADING = re.compile(r"|#|id|index|row|step|element|unnamed: \d+", re.I)
_REMARK_HEADING = re.compile(r"(remark|note|comment|description)s?", re.I)
_DIGITS = re.compile(r"\d{1,9}")


def heads_names(heading: str) -> bool:
    return _NAME_HEADING.fullmatch(heading) is not None


def heads_remarks(heading: str) -> bool:
    return _REMARK_HEADING.fullmatch(heading) is not None


def heads_labels(heading: str) -> bool:
    """Whether its column holds names or row numbers."""
    return heads_names(heading) or _INDEX_HEADING.fullmatch(heading) is not None


def are_numbered(names: Sequence[str]) -> bool:
    """Whether they differ only in their digits, as `e0` and `e1` do."""
    return len(set(names)) > 1 and len({_stem(name) for name in names}) == 1


def _stem(name: str) -> str:
    return _DIGITS.sub("0", name.lower())


def header_and_body(rows: Sequence[Row], path: Path) -> tuple[Row | None, list[Row]]:
    width = sum(map(bool, rows[-1].cells)) if rows else 0
    first = next((k for k, row in enumerate(rows) if _is_data(row, width)), None)
    if first is None:
        found = f"Line {rows[-1].line} starts {brief(rows[-1].cells[0])}" if rows else "It is empty"
        raise FileError(f"{path} holds no numbers. {found}. Write one vector in each row.")
    is_headed = first > 0 and sum(map(bool, rows[first - 1].cells)) >= width
    rest = rows[first + 1 :]
    if rest and _is_numbered_header(rows[first], rest, is_headed, path):
        first += 1
    header = rows[first - 1] if first else None
    return header, [row for row in rows[first:] if not header or row.cells != header.cells]


def _is_data(row: Row, width: int) -> bool:
    cells = [cell for cell in row.cells if cell]
    if all(map(is_number, cells[1:] or cells)):
        return True
    if len(cells) == 1 and width > 1:
        # A title, though it may start with a date; or a row with the wrong separator.
        parts = re.split(r"[,;|\s]", cells[0], maxsplit=CSV_CELLS.maximum)
        return sum(map(is_number, parts)) >= max(2, width - 1)
    return any(is_meant_as_number(cell) for cell in cells)


def _is_numbered_header(row: Row, rest: Sequence[Row], is_headed: bool, path: Path) -> bool:
    span = range(min(row.extent[0], rest[0].extent[0]), row.extent[1] + 1)
    places = [k for k in span if is_number(row.cells[k])]
    numbers = [row.cells[k] for k in places]
    texts = [row.cells[k] for k in span if not is_number(row.cells[k])]
    if not numbers or any(map(is_meant_as_number, texts)):
        return False
    is_count = counts(sorted(numbers, key=lambda cell: (len(cell), cell)))
    if is_count and any(map(heads_labels, texts)) and (all(texts) or not row.cells[span[0]]):
        return True
    # A spreadsheet may have formatted the headings as it did the values: 0.00, 1.00, ..., label.
    is_formatted = all(value_of(number) == k for k, number in enumerate(numbers))
    if is_formatted and not is_headed and len(numbers) > 2 and any(map(heads_names, texts)):
        return True
    verdict = judged(numbers, (cell for k in places for cell in column(rest, k)))
    if verdict == "numbering" and (is_count or not is_headed):
        return True
    if len(numbers) > 2 and counts(numbers):
        if any(is_number(c) and is_imaginary(c) for other in rest for c in other.cells):
            return True
        raise FileError(
            f"{path}, line {row.line}: {', '.join(numbers[:3])}, ... may number the columns, or be "
            f"phases. Delete the line, or write {numbers[0]}.0 if these are phases."
        )
    are_labels = len(set(numbers)) == len(numbers) > 2 and all(map(is_integer, numbers))
    if verdict == "doubtful" and not is_headed and (is_count or are_labels):
        warn(
            f"{path}, line {row.line} was read as values, but its whole numbers may head the "
            "columns. If they do, delete the line. If not, put headings above it: e0, e1, ..."
        )
    return False


def headings_of(header: Row | None, body: Sequence[Row], columns: list[int]) -> dict[int, str]:
    """The heading of each column, or none if the row above the numbers is only a title."""
    if header is None:
        return {}
    start, (first, last) = columns[0], header.extent
    names = header.cells[start : last + 1]
    one_short = len(names) == len(columns) - 1 > 1 and first == start
    if one_short and not heads_labels(names[0]) and _are_row_names(column(body, start), names):
        names = ["", *names]  # R gives the column of row names no heading
    if len(columns) == 1:
        names = names[:1]  # a title may have been split at its commas
    if len(names) < len(columns) or not all(names[1:]):
        return {}
    if len(names) > len(columns) and not are_numbered(names[-2:]):
        return {}
    return dict(enumerate(names, start))


def _are_row_names(cells: Sequence[str], headings: Sequence[str]) -> bool:
    is_text = not any(map(is_meant_as_number, cells)) and not all(map(is_number, cells))
    return is_text or (counts(cells) and are_numbered(headings))


def numbered_columns(columns: list[int], headings: dict[int, str], path: Path) -> list[int] | None:
    """Where headings number the elements, those columns in that order."""
    if not headings:
        return None
    stem, count = Counter(_stem(headings[k]) for k in columns).most_common(1)[0]
    numbered = [k for k in columns if _stem(headings[k]) == stem]
    if count <= max(2, len(columns) - 4) or not are_numbered([headings[k] for k in numbered]):
        return None
    numbers = {k: [int(digits) for digits in _DIGITS.findall(headings[k])] for k in numbered}
    ordered = sorted(numbered, key=numbers.__getitem__)
    if ordered != numbered and not counts([str(numbers[k][-1]) for k in ordered]):
        raise FileError(
            f"{path}: the headings {brief([headings[k] for k in numbered])} are out of order, and "
            "skip or repeat a number. Number the elements from 0 or 1."
        )
    return ordered
