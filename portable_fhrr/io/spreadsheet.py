"""Writes CSV in which a name stays text: never a formula, a number or a date."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_CONVERTED = re.compile(rf"[^\w]|\d|(true|false)\s*$|({_MONTH})[a-z]*[ .,/-]*\d", re.IGNORECASE)
#: Where the list separator is another, a spreadsheet starts a cell inside our quotes.
_INNER_FORMULA = re.compile(r'([;\t][\s"]*)(?=[=+@-])')


def as_text(name: str) -> str:
    """The name, after an apostrophe if a spreadsheet would take it for something else."""
    guarded = _INNER_FORMULA.sub(r"\1'", name)
    return f"'{guarded}" if _CONVERTED.match(name) else guarded


def write_rows(path: Path, rows: Iterable[Iterable[object]], names: Iterable[str]) -> None:
    """`names` are all the names in the rows. Excel needs a byte-order mark for those past ASCII."""
    encoding = "utf-8" if all(name.isascii() for name in names) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
