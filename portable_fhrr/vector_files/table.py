"""Finds the numbers in the rows of a CSV file, among titles, headers and names.

A row or a column is passed over only where it cannot be data. Anything doubtful is refused.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Floats
from ..errors import FileError, brief
from .cells import is_imaginary, is_meant_as_number, is_missing, is_number, value_of
from .rows import CSV_CELLS, Row, read_rows

#: Headings of a column that holds names or row numbers.
_LABEL_HEADINGS = {"", "#", "id", "index", "row", "step", "element", "word", "name", "key", "label"}
_TOTALS = {"total", "totals", "sum"}
_DIGITS = re.compile(r"\d{1,9}")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
NOT_UTF8 = "\N{REPLACEMENT CHARACTER}"


class Table(NamedTuple):
    """`values` is complex only if some cell was written as complex."""

    values: Complex | Floats
    row_names: list[str] | None
    column_names: list[str] | None


def read_table(path: Path) -> Table:
    rows, separator = read_rows(path)
    header, body = _header_and_body(rows, path)
    used = [k for row in body for k in _extent(row)]
    columns = list(range(min(used), max(used) + 1))
    CSV_CELLS.check(len(columns) * len(body), str(path))
    headings = _headings(header, body, columns)
    columns = list(headings) or columns

    label = _label_column(body, columns, headings, path)
    columns = _elements([k for k in columns if k != label], headings, body, path)
    values = _values(body, columns, separator, path)
    labels = [] if label is None else list(_column(body, label))
    if labels and labels[-1].lower() in _TOTALS and len(body) > 2:
        with np.errstate(all="ignore"):
            if np.allclose(values[:-1].sum(axis=0), values[-1], atol=0.01):
                raise FileError(f"{path}, line {body[-1].line}: this row is a total. Delete it.")
    return Table(
        values,
        None if all(label.isdigit() for label in labels) else labels,
        [headings[k] for k in columns] if headings else None,
    )


def _column(body: Sequence[Row], k: int) -> Iterator[str]:
    return (row.cells[k] if k < len(row.cells) else "" for row in body)


def _headings(header: Row | None, body: Sequence[Row], columns: list[int]) -> dict[int, str]:
    """The heading of each column, or none if the row above the numbers is only a title."""
    if header is None:
        return {}
    start, (first, last) = columns[0], _extent(header)
    names = header.cells[start : last + 1]
    one_short = len(names) == len(columns) - 1 > 1 and first == start
    if one_short and names[0].lower() not in _LABEL_HEADINGS and _are_names(body, start):
        names = ["", *names]  # R gives the column of row names no heading
    if len(columns) == 1:
        names = names[:1]  # a title may have been split at its commas
    if len(names) < len(columns) or not all(names[1:]):
        return {}
    if len(names) > len(columns) and not are_numbered(names[-2:]):
        return {}
    return dict(enumerate(names, start))


def are_numbered(names: Sequence[str]) -> bool:
    """Whether they differ only in their digits, as `e0` and `e1` do."""
    return len(set(names)) > 1 and len({_stem(name) for name in names}) == 1


def _stem(name: str) -> str:
    return _DIGITS.sub("0", name.lower())


def _elements(
    columns: list[int], headings: dict[int, str], body: Sequence[Row], path: Path
) -> list[int]:
    """Where headings number the elements: those columns in that order, without any of remarks."""
    if not headings:
        return columns
    stem, count = Counter(_stem(headings[k]) for k in columns).most_common(1)[0]
    numbered = [k for k in columns if _stem(headings[k]) == stem]
    if count <= max(2, len(columns) - 4) or not are_numbered([headings[k] for k in numbered]):
        return columns
    for k in sorted(set(columns) - set(numbered)):
        has_values = any(map(is_meant_as_number, _column(body, k)))
        if has_values and not _is_headed_as_labels(body, k, headings):
            raise FileError(
                f"{path}: column {k + 1} is headed {brief(headings[k])}, unlike "
                f"{brief(headings[numbered[0]])} and the rest, so it may be no element. "
                "Delete it, or head it like them."
            )
    numbers = {k: [int(digits) for digits in _DIGITS.findall(headings[k])] for k in numbered}
    ordered = sorted(numbered, key=numbers.__getitem__)
    if ordered != numbered and not _counts([str(numbers[k][-1]) for k in ordered]):
        raise FileError(
            f"{path}: the headings {brief([headings[k] for k in numbered])} are out of order, and "
            "skip or repeat a number. Number the elements from 0 or 1."
        )
    return ordered


def _extent(row: Row) -> tuple[int, int]:
    """The first and the last column that hold anything."""
    filled = [k for k, cell in enumerate(row.cells) if cell]
    return filled[0], filled[-1]


def _header_and_body(rows: Sequence[Row], path: Path) -> tuple[Row | None, list[Row]]:
    width = sum(map(bool, rows[-1].cells)) if rows else 0
    first = next((k for k, row in enumerate(rows) if _is_data(row, width)), None)
    if first is None:
        found = f"Line {rows[-1].line} starts {brief(rows[-1].cells[0])}" if rows else "It is empty"
        raise FileError(f"{path} holds no numbers. {found}. Write one vector in each row.")
    if first + 1 < len(rows) and _is_numbered_header(rows[first], rows[first + 1 :], path):
        first += 1
    header = rows[first - 1] if first else None
    return header, [row for row in rows[first:] if not header or row.cells != header.cells]


def _is_data(row: Row, width: int) -> bool:
    cells = [cell for cell in row.cells if cell]
    if all(map(is_number, cells[1:] or cells)):
        return True
    if len(cells) == 1 and width > 1:
        # A title, though it may start with a date; or a row with the wrong separator.
        parts = re.split(r"[,;|\s]", cells[0], maxsplit=CSV_CELLS.most)
        return sum(map(is_number, parts)) >= max(2, width - 1)
    return any(is_meant_as_number(cell) for cell in cells)


def _counts(cells: Sequence[str]) -> bool:
    """Whether they read 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1))


def _any_imaginary(rows: Sequence[Row]) -> bool:
    return any(is_number(cell) and is_imaginary(cell) for row in rows for cell in row.cells[1:])


def _is_numbered_header(row: Row, rest: Sequence[Row], path: Path) -> bool:
    start, last = min(_extent(row)[0], _extent(rest[0])[0]), _extent(row)[1]
    corner, *cells = row.cells[start : last + 1]
    if corner.lower() in _LABEL_HEADINGS:
        return bool(cells) and _counts(sorted(cells, key=lambda cell: (len(cell), cell)))
    numbers = [corner, *cells] if is_number(corner) else cells
    if len(numbers) < 3 or not _counts(numbers):
        return False
    if not _any_imaginary(rest):
        raise FileError(
            f"{path}, line {row.line}: {', '.join(numbers[:3])}, ... may number the columns, or be "
            f"phases. Delete the line, or write {numbers[0]}.0 if these are phases."
        )
    return True


def _are_names(body: Sequence[Row], k: int) -> bool:
    cells = list(_column(body, k))
    return not any(map(is_meant_as_number, cells)) and any(c and not is_number(c) for c in cells)


def _is_headed_as_labels(body: Sequence[Row], k: int, headings: dict[int, str]) -> bool:
    """Its heading says so, and it holds no number that could not be a row's."""
    values = (cell for cell in _column(body, k) if is_number(cell) and not cell.isalnum())
    return headings[k].lower() in _LABEL_HEADINGS and not any(values)


def _label_column(
    body: Sequence[Row], columns: list[int], headings: dict[int, str], path: Path
) -> int | None:
    """The column that holds the rows' names or numbers."""
    if len(columns) == 1:
        return None
    first = columns[0]
    headed = [k for k in headings if _is_headed_as_labels(body, k, headings)]
    candidates = [k for k in [*headed, first] if _are_names(body, k)] + headed
    if candidates:
        return candidates[0]
    if len(body) < 3 or not _counts(list(_column(body, first))):
        return None
    if not _any_imaginary(body):
        number = body[0].cells[first]
        raise FileError(
            f"{path}: column {first + 1} counts up from {number}, so it may number the rows, or "
            f"hold phases. Delete it or head it 'step', or write {number}.0 if these are phases."
        )
    return first


def _values(
    body: Sequence[Row], columns: list[int], separator: str, path: Path
) -> Complex | Floats:
    def places() -> Iterator[tuple[int, int, str]]:
        for row in body:
            for k in columns:
                yield row.line, k + 1, row.cells[k] if k < len(row.cells) else ""

    numbers = []
    for line, column, cell in places():
        if not is_number(cell):
            fault = _fault(cell, len(columns))
            raise FileError(f"{path}, line {line}, column {column}: {fault}")
        numbers.append(cell)
    if commas := [number for number in numbers if "," in number]:
        line, column, cell = next(place for place in places() if "," in place[2])
        where = f"{path}, line {line}, column {column}: the comma in {brief(cell)}"
        if point := next((number for number in numbers if "." in number), None):
            raise FileError(
                f"{where} cannot be a decimal mark, since {brief(point)} has a point. "
                "Use one decimal mark throughout, and no thousands separator."
            )
        if separator != ";" and all(map(_THOUSANDS.fullmatch, commas)):
            raise FileError(f"{where} may mark decimals or thousands. Use a decimal point.")
    values = np.fromiter(map(value_of, numbers), complex, len(numbers)).reshape(len(body), -1)
    imaginary = sum(map(is_imaginary, numbers))
    phases = int(np.count_nonzero((values.imag == 0) & ~np.isin(values, (0, 1, -1))))
    if 0 < imaginary < min(phases, len(numbers) - imaginary):
        line, column, cell = next(place for place in places() if is_imaginary(place[2]))
        raise FileError(
            f"{path}, line {line}, column {column}: {brief(cell)} is complex, but most cells hold "
            "real numbers. Write complex values throughout, or phases throughout."
        )
    return values if imaginary else values.real


def _fault(cell: str, width: int) -> str:
    silent = "A silent element is 0 among complex values, and nan among phases."
    if not cell:
        return f"there is no value, and each row needs {width}. {silent}"
    if NOT_UTF8 in cell:
        return f"{brief(cell)} is not in UTF-8 or UTF-16. Save the file as CSV UTF-8."
    if is_missing(cell):
        return f"{brief(cell)} is not a finite number. {silent}"
    return f"{brief(cell)} is not a number. Write it as 1.25 or 0.6+0.8i, with no unit or formula."
