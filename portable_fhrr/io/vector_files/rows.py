"""From the bytes of a CSV file to rows of cells: its encoding, separator and comments."""

import codecs
import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..._common.errors import FileError, brief
from ..._common.limits import Limit
from ..._common.npy import opened
from .cells import is_missing, is_number, label_of, tidy

# Text takes many times the memory of the array that it stands for.
CSV_SIZE = Limit(256 * 2**20, "bytes of CSV", "Use a .npy or .npz file.")
CSV_CELLS = Limit(5_000_000, "cells of CSV", "Use a .npy or .npz file.")

#: UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ";\t|, "
_OUR_HEADER = re.compile(r"word(,e\d+)+")
#: Stands for bytes that cannot be decoded. As a lone surrogate, it is in no text that can.
NOT_UTF8 = "\udcff"
codecs.register_error("portable_fhrr.mark", lambda error: (NOT_UTF8, getattr(error, "end", 0)))


class Row(NamedTuple):
    line: int
    cells: list[str]
    #: The cells before they were tidied.
    written: list[str]

    @property
    def extent(self) -> tuple[int, int]:
        """The first and the last column that hold anything, be it a label of spaces."""
        filled = [k for k, cell in enumerate(self.cells) if cell or label_of(self.written[k])]
        return filled[0], filled[-1]


def column(rows: Sequence[Row], k: int) -> list[str]:
    return [row.cells[k] if k < len(row.cells) else "" for row in rows]


def read_lines(path: Path) -> list[str]:
    with opened(path) as file:
        CSV_SIZE.check(path.stat().st_size, str(path))
        text = _decoded(file.read(), path).replace("\r\n", "\n").replace("\r", "\n")
    CSV_CELLS.check(text.count("\n"), str(path))
    return text.split("\n")


def split_rows(text: Sequence[str], path: Path) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator."""
    lines = ["" if _is_comment(line) else line for line in text]
    if declared := declared_separator(lines[0]):
        lines[0] = ""
    try:
        separator = declared or _separator(lines, path)
        CSV_CELLS.check(sum(line.count(separator) + 1 for line in lines if line), str(path))
        return split_at(lines, separator), separator
    except csv.Error as error:
        raise unreadable(path, error) from error


def declared_separator(line: str) -> str | None:
    """That of a first line such as `sep=;`, which Excel reads."""
    declared = re.fullmatch(r'"?sep=([^\w"])"?[,;\t]*', line, re.IGNORECASE)
    return declared[1] if declared else None


def unreadable(path: Path, error: csv.Error) -> FileError:
    return FileError(f"{path} cannot be read as CSV: {error}. Check that its quotes are closed.")


def _decoded(data: bytes, path: Path) -> str:
    """An unknown code page spoils only names, so it is refused later, if a name is needed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:200]:
        even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
        if max(even, odd) > len(data[:200]) / 4:
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    text = data.decode(encoding, errors="portable_fhrr.mark")
    if "\0" in text or data.startswith(b"\x80"):  # the second is how a pickle starts
        raise FileError(
            f"{path} is neither text nor a NumPy, MATLAB or HDF5 file. Workbooks, pickles and "
            "word2vec's binary files are not read. Save a workbook as CSV UTF-8."
        )
    return text


def _is_comment(line: str) -> bool:
    start = line[:40].lstrip()
    first_cell = re.split(r"[,;\t| ]", start)[0]
    is_heading = start.startswith(("#,", "#;", "#\t"))
    return start.startswith("#") and not is_heading and not is_missing(first_cell)


def split_at(lines: Sequence[str], separator: str) -> list[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows = (Row(reader.line_num, [tidy(cell) for cell in cells], cells) for cells in reader)
    return [row for row in rows if any(row.cells)]


def _separator(lines: Sequence[str], path: Path) -> str:
    """The one that makes most sense of the last lines, where no title can mislead."""
    if _OUR_HEADER.fullmatch(lines[0]):  # nor can a label that is full of other marks
        return ","
    sample = [line[:2000] for line in lines if re.search(r"(?i)\d|\b(i|j|nan)\b", line)][-8:]
    splits = {mark: _numbers(sample, mark) for mark in _SEPARATORS}
    if any("\t" in line or ";" in line for line in sample):
        del splits[" "]
    digits = {
        mark: sum(character.isdigit() for row in rows for cell in row for character in cell)
        for mark, rows in splits.items()
    }
    best = [mark for mark in splits if digits[mark] == max(digits.values())]
    best = [mark for mark in best if len({len(row) for row in splits[mark]}) == 1] or best
    # A mark that is absent reads each line as one cell.
    best.sort(key=lambda mark: not any(mark in line for line in sample))
    if best[0] == "," and digits[","] and splits[","] != splits[best[-1]]:
        names = split_at([line for line in lines if line][:1], ",")
        if not (names and sum(bool(c) and not is_number(c) for c in names[0].cells) == 2):
            raise FileError(
                f"{path}: a line such as {brief(sample[-1])} may be one number with a decimal "
                "comma, or two numbers. Add a first line sep=; if it is one, or sep=, if two."
            )
    return best[0]


def _numbers(sample: Sequence[str], mark: str) -> list[list[str]]:
    """The numbers in each line, if it is split at this mark."""
    rows = [[c for c in row.cells if is_number(c)] for s in sample for row in split_at([s], mark)]
    # Spaces also separate the words of a title, such as "Run 2".
    return [row for row in rows if len(row) > (mark == " ")]


def wrong_encoding(cell: str) -> str:
    """What to say of a cell that holds `NOT_UTF8`."""
    shown = brief(cell.replace(NOT_UTF8, "?"))
    return f"{shown} is not in UTF-8 or UTF-16. Save the file as CSV UTF-8."
