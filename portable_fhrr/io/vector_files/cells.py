"""What one cell of a CSV file says."""

import re
import unicodedata

from ..spreadsheet import as_text

_REAL = r"(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:e[+-]?\d+)?"
_COMPLEX = rf"(?:[+-]?{_REAL} *(?:\+ ?-|[+-]) *|[+-])?(?:{_REAL})?[ij]"
# A real number in brackets is left out: to an accountant it is negative.
_NUMBER = re.compile(rf"[+-]?{_REAL}|{_COMPLEX}|\( *{_COMPLEX} *\)|nan", re.ASCII | re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[(+\-=\"' ]*[.,]?\d")
_NO_VALUE = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#{3,})|N/?A|n/a|NULL|None|[+-]?[Ii]nf(inity)?|-")
_INTEGER = re.compile(r"[+-]?\d+", re.ASCII)
# `as_text` puts an apostrophe before a formula inside a label. Where the label has some there of
# its own, one is added too, so that reading can always take one away.
_APOSTROPHES_BEFORE_FORMULA = re.compile(r"""([;\t][\s"]*)(?='+[=+@-])""")
_GUARDED_FORMULA = re.compile(r"""([;\t][\s"]*)'(?='*[=+@-])""")
_PLAIN = {0x2212: "-", 0x2013: "-"} | dict.fromkeys([0x200B, 0x200E, 0x200F, 0xFEFF, 0x1A])
_AS_PYTHON = str.maketrans({",": ".", "i": "j", "I": "j", " ": None})


def tidy(cell: str) -> str:
    """Without padding, invisible marks, typographic minus signs, or the marks that force text."""
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_PLAIN))
        if is_number(narrow := unicodedata.normalize("NFKC", cell).strip()):
            cell = narrow
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def is_forced_text(written: str) -> bool:
    return written.startswith("'")


def label_of(written: str) -> str:
    """What follows an apostrophe is taken as it is, which is how any label can be written."""
    if is_forced_text(written):
        return _GUARDED_FORMULA.sub(r"\1", written[1:])
    return _GUARDED_FORMULA.sub(r"\1", tidy(written))


def cell_of(label: str) -> str:
    """The cell that `label_of` reads as this label, and a spreadsheet as text."""
    cell = as_text(_APOSTROPHES_BEFORE_FORMULA.sub(r"\1'", label))
    return cell if is_forced_text(cell) or tidy(cell) == cell else f"'{cell}"


def is_integer(cell: str) -> bool:
    return _INTEGER.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_imaginary(number: str) -> bool:
    return number[-1] in "ijIJ)"


def is_missing(cell: str) -> bool:
    """Whether it is what a program writes for a value that it does not have, such as `#N/A`."""
    return _NO_VALUE.fullmatch(cell) is not None


def is_meant_as_number(cell: str) -> bool:
    """Whether it stands for a value, sound or not. Such a cell is never passed over as a name."""
    return is_missing(cell) or _STARTS_AS_NUMBER.match(cell) is not None


def value_of(number: str) -> complex:
    return complex(number.translate(_AS_PYTHON).replace("+-", "-"))
