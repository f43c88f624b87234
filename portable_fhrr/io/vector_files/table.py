"""Finds the numbers in the rows of a CSV file, among titles, headers and names.

A row or a column is passed over only where it cannot be data. Anything doubtful is refused.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._common.arrays import Complex, Floats
from ..._common.errors import FileError, brief
from .cells import is_forced_text, is_imaginary, is_missing, is_number, label_of, value_of
from .columns import sorted_columns
from .headings import header_and_body, headings_of
from .rows import CSV_CELLS, NOT_UTF8, Row, split_rows, wrong_encoding

TOTALS = {"total", "totals", "sum"}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Table(NamedTuple):
    """`values` is complex only if some cell was written as complex."""

    values: Complex | Floats
    row_names: list[str] | None
    column_names: list[str] | None


def read_table(lines: Sequence[str], path: Path) -> Table:
    rows, separator = split_rows(lines, path)
    header, body = header_and_body(rows, path)
    used = [k for row in body for k in row.extent]
    columns = list(range(min(used), max(used) + 1))
    CSV_CELLS.check(len(columns) * len(body), str(path))
    headings = headings_of(header, body, columns)
    elements, named = sorted_columns(body, list(headings) or columns, headings, path)
    values = _values(body, elements, separator, path)
    column_names = [headings[k] for k in elements] if headings else None
    if named is None:
        return Table(values, None, column_names)
    labels = [row.written[named] if named < len(row.written) else "" for row in body]
    if label_of(labels[-1]).lower() in TOTALS and not is_forced_text(labels[-1]) and len(body) > 2:
        with np.errstate(all="ignore"):
            if np.allclose(values[:-1].sum(axis=0), values[-1], atol=0.01):
                raise FileError(f"{path}, line {body[-1].line}: this row is a total. Delete it.")
    return Table(values, [label_of(label) for label in labels], column_names)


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
    require_one_decimal_mark(numbers, places, separator, path)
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


def require_one_decimal_mark(
    numbers: Sequence[str],
    places: Callable[[], Iterator[tuple[int, int, str]]],
    separator: str,
    path: Path,
) -> None:
    """`places` gives the line, the column and the text of each cell."""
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


def _fault(cell: str, width: int) -> str:
    silent = "A silent element is 0 among complex values, and nan among phases."
    if not cell:
        return f"there is no value, and each row needs {width}. {silent}"
    if NOT_UTF8 in cell:
        return wrong_encoding(cell)
    if is_missing(cell):
        return f"{brief(cell)} is not a finite number. {silent}"
    return f"{brief(cell)} is not a number. Write it as 1.25 or 0.6+0.8i, with no unit or formula."
