"""The text files of word2vec, fastText and GloVe: a word and its values on each line.

They have no quoting and no comments, since any token is a word: `"`, `#`, `,` or `1990`.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..._common.errors import FileError, brief, warn
from .cells import is_meant_as_number, is_number
from .numbering import counts
from .rows import CSV_CELLS
from .table import Table

_VALUE = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan", re.ASCII | re.IGNORECASE)
_COUNTS = re.compile(r"(\d{1,18}) +(\d{1,18})", re.ASCII)
_SPACES = re.compile(" +")
#: What a table with spaces for separators makes of its own: a name in quotes, or a comment.
_TABLE_SYNTAX = re.compile(r'"[^"]+"|#\w.*')


def read_embeddings(lines: Sequence[str], path: Path) -> Table | None:
    """None if the text is not of this kind, or if it says the same as a table."""
    filled = [(number, line.strip(" ")) for number, line in enumerate(lines, 1) if line.strip(" ")]
    if not filled or any("\t" in line for _, line in filled):
        return None
    CSV_CELLS.check(max(line.count(" ") for _, line in filled[:2]), str(path))
    if (declared := _COUNTS.fullmatch(filled[0][1])) and len(filled) > 1:
        count, width = map(int, declared.groups())
        word, *values = _SPACES.split(filled[1][1])
        # Two numbers over two more are a table.
        if len(values) == width and (width > 1 or not is_number(word)):
            return _word2vec(filled[1:], count, width, path)
    return _glove(filled, path)


def _word2vec(lines: Sequence[tuple[int, str]], count: int, width: int, path: Path) -> Table:
    CSV_CELLS.check(len(lines) * (width + 1), str(path))
    rows = list(_rows(lines, width))
    if len(rows) < len(lines):
        number, line = lines[len(rows)]
        raise FileError(
            f"{path}, line {number}: {brief(line)} is not a word and {width} numbers, as the first "
            "line declares. Correct the line, or delete it."
        )
    if len(rows) != count:
        raise FileError(
            f"{path} declares {count:,} words and holds {len(rows):,}, so it may be cut short. "
            "Correct the count in its first line, or delete that line."
        )
    return _table(rows)


def _glove(lines: Sequence[tuple[int, str]], path: Path) -> Table | None:
    _, *first = _SPACES.split(lines[0][1])
    if not first or not all(map(_VALUE.fullmatch, first)) or counts(first):  # or a header
        return None
    CSV_CELLS.check(len(lines) * (len(first) + 1), str(path))
    rows = list(_rows(lines, len(first)))
    words = [word for word, _ in rows if not word.startswith("#")]
    # Words outnumber fractions, and "1.5," or "Red;" is a cell and its separator.
    fractions = sum(is_number(word) and "." in word for word in words)
    is_separated = all(re.search(r".[,;|]", word) for word in words)
    has_text = not all(map(is_meant_as_number, words))
    if len(rows) < len(lines) or not has_text or 2 * fractions >= len(words) or is_separated:
        return None
    plain = (word.isidentifier() and not is_meant_as_number(word) for word, _ in rows)
    unusual = [row[0] for row, is_plain in zip(rows, plain, strict=True) if not is_plain]
    if not all(map(_TABLE_SYNTAX.fullmatch, unusual)):
        return _table(rows)
    if tags := [word for word in unusual if word.startswith("#")]:
        warn(
            f"{path}: the line of {brief(tags[0])} was skipped as a comment. If it is a word, "
            f"start the file with a line of the counts: {len(rows)} {len(first)}"
        )
    return None


def _rows(lines: Sequence[tuple[int, str]], width: int) -> Iterator[tuple[str, list[float]]]:
    """Up to the first line that is not a word and its values. A word may have spaces in it."""
    for _, line in lines:
        word, *values = _SPACES.sub(" ", line).rsplit(" ", width)
        has_more = " " in word and _VALUE.fullmatch(word.rpartition(" ")[2])
        if has_more or len(values) != width or not all(map(_VALUE.fullmatch, values)):
            return
        yield word, [float(value) for value in values]


def _table(rows: Sequence[tuple[str, list[float]]]) -> Table:
    return Table(np.array([values for _, values in rows]), [word for word, _ in rows], None)
