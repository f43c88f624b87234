"""Finds the header and the rows of a table, among titles, comments and empty rows."""

import csv
import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._common.errors import FileError, brief, warn
from ..vector_files.cells import is_meant_as_number, is_missing, label_of
from ..vector_files.numbering import LONG_COUNT, counts
from ..vector_files.rows import (
    CSV_CELLS,
    Row,
    column,
    declared_separator,
    read_lines,
    split_at,
    split_rows,
    unreadable,
)

#: The header is looked for in this many lines.
_TOP = 100
#: The comma comes late, since it may be a decimal mark.
_SEPARATORS = ";\t|, "
TRUTH_VALUES = {"true": 1.0, "false": 0.0}


class Sheet(NamedTuple):
    path: Path
    separator: str
    #: The heading of each column that has one or holds anything. It is "" where there is none.
    headings: dict[int, str]
    rows: list[Row]


def loosely(name: str) -> str:
    """A heading without the case, width, spaces and underscores in which typings may differ."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name)).strip().casefold()


def read_sheet(path: Path, expected: Collection[str]) -> Sheet:
    """The header is the row with most of the `expected` headings, or else the last row of text."""
    lines, wanted = read_lines(path), {loosely(name) for name in expected}
    try:
        if declared := declared_separator(lines[0]):
            lines[0] = ""
        separator = declared or _separator(lines, wanted, path)
        CSV_CELLS.check(sum(line.count(separator) + 1 for line in lines if line), str(path))
        rows = split_at(lines, separator)
    except csv.Error as error:
        raise unreadable(path, error) from error
    first = _start_of_body(rows, wanted)
    # A row that is far shorter than those under it is a title.
    is_headed = 0 < first < len(rows) and 2 * _filled(rows[first - 1]) >= _filled(rows[first])
    header = _headings(rows[first - 1]) if is_headed else []
    width = max(len(header), len(rows[-1].cells) if rows and not header else 0)
    body = [
        row
        for row in rows[first:]
        if not (first and row.cells == rows[first - 1].cells) and not _is_remark(row, width, path)
    ]
    if not body:
        raise FileError(f"{path} has no rows of numbers. Write a header, then a sample a row.")
    if header and _have_row_names(body, len(header)):
        header.insert(0, "")
    for row in body if header else ():
        if row.extent[1] >= len(header):
            raise FileError(
                f"{path}, line {row.line} has {row.extent[1] + 1} cells, and the header "
                f"{len(header)}. Head each column, and put a cell with {separator!r} in quotes."
            )
    filled = {k for row in body for k, cell in enumerate(row.cells) if cell}
    named = dict(enumerate(header))
    columns = sorted(filled.union(k for k in named if named[k]))
    if not header:  # only its place tells a column, so one that is empty counts
        columns = list(range(columns[0], columns[-1] + 1))
    return Sheet(path, separator, {k: named.get(k, "") for k in columns}, body)


def _headings(row: Row) -> list[str]:
    first, *others = map(label_of, row.written)
    return [first.removeprefix("# "), *others]  # as numpy.savetxt starts a header


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _matches(row: Row, wanted: set[str]) -> int:
    return len(wanted.intersection(map(loosely, _headings(row))))


def _separator(lines: Sequence[str], wanted: set[str], path: Path) -> str:
    def best_row(mark: str) -> tuple[int, int]:
        rows = split_at(lines[:_TOP], mark)
        # Spaces also separate the words of a title, so they count only if nothing else does.
        fits = ((_matches(row, wanted), len(row.cells) * (mark != " ")) for row in rows)
        return max(fits, default=(0, 0))

    fits = {mark: best_row(mark) for mark in _SEPARATORS}
    if any(re.search(r"[;\t|]|[^\d],|,[^\d]", line) for line in lines[-5:]):
        del fits[" "]
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][0] else split_rows(lines, path)[1]


def _start_of_body(rows: Sequence[Row], wanted: set[str]) -> int:
    top = rows[:_TOP]
    fits = [(_matches(row, wanted), _filled(row)) for row in top]
    if fits and max(fits)[0]:
        place = fits.index(max(fits))
        if fits[place][0] == len(wanted) or not _is_data(top[place]):
            return place + 1
    first = next((k for k, row in enumerate(top) if _is_data(row)), min(1, len(top)))
    if first + 1 < len(rows):
        cells = [cell for cell in rows[first].cells if cell]
        if len(cells) >= LONG_COUNT and counts(cells):
            return first + 1  # pandas numbers the columns of a plain array
    return first


def _is_value(cell: str) -> bool:
    return is_meant_as_number(cell) or is_gap(cell) or cell.lower() in TRUTH_VALUES


def is_gap(cell: str) -> bool:
    return cell in ("", "?", "null", "<NA>") or (is_missing(cell) and "inf" not in cell.lower())


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    return not cells[0].startswith("# ") and 2 * sum(map(_is_value, cells)) >= len(cells)


def _is_remark(row: Row, width: int, path: Path) -> bool:
    """A comment, or a line of text on its own. A label may start with `#` too."""
    cells = [cell for cell in row.cells if cell]
    if _is_value(cells[0]):
        return False
    if cells[0].startswith("#") and (len(row.cells) < width or len(cells) == 1):
        return True
    if is_text := len(cells) == 1 and width > 2 and not re.search(r"\d[,;\t|]\d", cells[0]):
        warn(f"{path}, line {row.line} has no numbers, and was left out: {brief(cells[0])}.")
    return is_text


def _have_row_names(body: Sequence[Row], headings: int) -> bool:
    """R gives the column of row names no heading."""
    names = column(body, 0)
    is_longer = all(len(row.cells) == headings + 1 for row in body) and any(column(body, headings))
    are_names = all(name.isdigit() or not is_meant_as_number(name) for name in names)
    return is_longer and are_names and len(set(names)) == len(names)
