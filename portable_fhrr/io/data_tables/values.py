"""What the cells of a table's columns say: numbers, gaps and labels."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._common.arrays import Floats
from ..._common.errors import FileError, brief
from ..vector_files.cells import is_imaginary, is_number, label_of, value_of
from ..vector_files.rows import NOT_UTF8, column, wrong_encoding
from ..vector_files.table import TOTALS, require_one_decimal_mark
from .sheet import TRUTH_VALUES, Sheet, is_gap


def number_of(cell: str) -> float | None:
    """NaN for a value that is missing, and None for anything else that is no finite number."""
    if is_number(cell) and not is_imaginary(cell):
        number = value_of(cell).real
        return None if np.isinf(number) else number
    return np.nan if is_gap(cell) else TRUTH_VALUES.get(cell.lower())


def numbers_in(sheet: Sheet, columns: Sequence[int], text_remedy: str) -> Floats:
    """Of shape (rows, columns). `text_remedy` is for a column with no number in it."""
    cells = {k: column(sheet.rows, k) for k in columns}
    meanings = {cell: number_of(cell) for cell in set().union(*cells.values())}
    for k in columns:
        if any(meanings[cell] is None for cell in cells[k]):
            raise _not_numbers(sheet, k, cells[k], text_remedy)

    def places() -> Iterator[tuple[int, int, str]]:
        for k in columns:
            yield from ((r.line, k + 1, c) for r, c in zip(sheet.rows, cells[k], strict=True))

    require_one_decimal_mark(sorted(meanings), places, sheet.separator, sheet.path)
    numbers = np.array([[meanings[cell] for cell in cells[k]] for k in columns], float).T
    last = sheet.rows[-1]
    if len(numbers) > 2 and any(cell.lower().rstrip(":") in TOTALS for cell in last.cells):
        sums = np.isclose(np.nansum(numbers[:-1], axis=0), numbers[-1], atol=0.01)
        if (sums | np.isnan(numbers[-1])).all():
            raise FileError(f"{sheet.path}, line {last.line}: this row is a total. Delete it.")
    return numbers


def _not_numbers(sheet: Sheet, k: int, cells: Sequence[str], text_remedy: str) -> FileError:
    row, cell = next((r, c) for r, c in zip(sheet.rows, cells, strict=True) if number_of(c) is None)
    name = brief(sheet.headings[k]) if sheet.headings[k] else k + 1
    if not any(map(is_number, cells)):
        return FileError(
            f"{sheet.path}: the column {name} holds text, such as {brief(cell)} in line "
            f"{row.line}, and a feature must be a number. {text_remedy}"
        )
    return FileError(
        f"{sheet.path}, line {row.line}, column {name}: {brief(cell)} is not a finite number. "
        "Write it as 1234.5, with no unit or formula, or leave the cell empty if it is missing."
    )


def labels_in(sheet: Sheet, k: int) -> list[str | None]:
    """None where a label is missing. Among whole numbers, `1.0` is the label `1`."""
    texts = [label_of(row.written[k]) if k < len(row.written) else "" for row in sheet.rows]
    for row, text in zip(sheet.rows, texts, strict=True):
        require_decoded(text, sheet, f"line {row.line}: the label")
    numbers = {text: number_of(text) for text in texts}
    names: dict[str, str | None] = {text: None if text in ("", "#N/A") else text for text in texts}
    if None not in numbers.values():
        are_whole = all(n is None or np.isnan(n) or n.is_integer() for n in numbers.values())
        for text, number in numbers.items():
            if number is None or np.isnan(number):
                names[text] = None
            elif are_whole and is_number(text) and ("." in text or "," in text):
                names[text] = str(int(number))
    return [names[text] for text in texts]


def require_decoded(text: str, sheet: Sheet, what: str) -> None:
    if NOT_UTF8 in text:
        raise FileError(f"{sheet.path}, {what} {wrong_encoding(text)}")
