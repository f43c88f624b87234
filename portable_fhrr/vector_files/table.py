"""Finds the numbers in the rows of a CSV file, among titles, headers and names.

A row or a column is passed over only where it cannot be data. Anything doubtful is refused.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Floats
from ..errors import FileError, brief
from .cells import is_imaginary, is_meant_as_number, is_missing, is_number, value_of
from .rows import Row, read_rows

#: Headings of a first column that holds names or row numbers.
_LABEL_HEADINGS = {"", "#", "id", "index", "row", "step", "element", "word", "name", "key", "label"}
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
    start, stop = min(used), max(used) + 1
    if header and header.cells[start:] and _extent(header)[1] > start:
        stop = max(stop, _extent(header)[1] + 1) if all(header.cells[start + 1 : stop]) else stop
    names = header.cells[start:stop] if header else []
    if len(names) == stop - start - 1 and len(names) > 1 and _are_names(body, start):
        names = ["", *names]  # R gives the column of row names no heading
    if len(names) != stop - start or not all(names[1:]):
        names = []  # it was a title
    labelled = stop - start > 1 and _is_label_column(body, start, names, path)
    labels = [row.cells[start] if start < len(row.cells) else "" for row in body]
    values = _values(body, start + labelled, stop, separator, path)
    named = labelled and not all(label.isdigit() for label in labels)
    return Table(values, labels if named else None, names[labelled:] or None)


def _extent(row: Row) -> tuple[int, int]:
    """The first and the last column that hold anything."""
    filled = [k for k, cell in enumerate(row.cells) if cell]
    return filled[0], filled[-1]


def _header_and_body(rows: Sequence[Row], path: Path) -> tuple[Row | None, list[Row]]:
    wide = bool(rows) and len(set(_extent(rows[-1]))) > 1
    first = next((k for k, row in enumerate(rows) if _is_data(row, wide)), None)
    if first is None:
        found = f"Line {rows[-1].line} starts {brief(rows[-1].cells[0])}" if rows else "It is empty"
        raise FileError(f"{path} holds no numbers. {found}. Write one vector in each row.")
    if first + 1 < len(rows) and _is_numbered_header(rows[first], rows[first + 1 :], path):
        first += 1
    header = rows[first - 1] if first else None
    return header, [row for row in rows[first:] if not header or row.cells != header.cells]


def _is_data(row: Row, wide: bool) -> bool:
    cells = [cell for cell in row.cells if cell]
    if all(map(is_number, cells[1:] or cells)):
        return True
    if len(cells) == 1 and wide:
        return False  # a title, though it may start with a date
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
        return bool(cells) and _counts(cells)
    numbers = [corner, *cells] if is_number(corner) else cells
    if len(numbers) < 3 or not _counts(numbers):
        return False
    if not _any_imaginary(rest):
        raise FileError(
            f"{path}, line {row.line}: {', '.join(numbers[:3])}, ... may number the columns, or be "
            f"phases. Delete the line, or write {numbers[0]}.0 if these are phases."
        )
    return True


def _are_names(body: Sequence[Row], column: int) -> bool:
    cells = [row.cells[column] if column < len(row.cells) else "" for row in body]
    return not any(map(is_meant_as_number, cells)) and any(c and not is_number(c) for c in cells)


def _is_label_column(body: Sequence[Row], column: int, names: Sequence[str], path: Path) -> bool:
    if (names and names[0].lower() in _LABEL_HEADINGS) or _are_names(body, column):
        return True
    if len(body) < 3 or not _counts(["".join(row.cells[column : column + 1]) for row in body]):
        return False
    if not _any_imaginary(body):
        first = body[0].cells[column]
        raise FileError(
            f"{path}: column {column + 1} counts up from {first}, so it may number the rows, or "
            f"hold phases. Delete it or head it 'step', or write {first}.0 if these are phases."
        )
    return True


def _values(
    body: Sequence[Row], start: int, stop: int, separator: str, path: Path
) -> Complex | Floats:
    def places() -> Iterator[tuple[int, int, str]]:
        for row in body:
            for k in range(start, stop):
                yield row.line, k + 1, row.cells[k] if k < len(row.cells) else ""

    numbers = []
    for line, column, cell in places():
        if not is_number(cell):
            fault = _fault(cell, stop - start)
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
    return values if any(map(is_imaginary, numbers)) else values.real


def _fault(cell: str, width: int) -> str:
    silent = "A silent element is 0 among complex values, and nan among phases."
    if not cell:
        return f"there is no value, and each row needs {width}. {silent}"
    if NOT_UTF8 in cell:
        return f"{brief(cell)} is not in UTF-8 or UTF-16. Save the file as CSV UTF-8."
    if is_missing(cell):
        return f"{brief(cell)} is not a finite number. {silent}"
    return f"{brief(cell)} is not a number. Write it as 1.25 or 0.6+0.8i, with no unit or formula."
