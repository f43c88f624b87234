"""Which columns of a table are features, and which holds the labels."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._common.arrays import Floats
from ..._common.errors import FileError, brief, unknown_name, warn
from ...algebra.features import Features
from ..vector_files.cells import is_integer
from ..vector_files.headings import heads_labels, heads_names
from ..vector_files.numbering import LONG_COUNT, counts
from ..vector_files.rows import column
from .sheet import Sheet, loosely, read_sheet
from .values import labels_in, numbers_in, require_decoded

_ID_HEADING = re.compile(r"(?i:|id|.*[ _.-]id|id[ _.-].*|unnamed: \d+)|.*[a-z](Id|ID)")


class Samples(NamedTuple):
    #: Of shape (rows, features), with NaN where a value is missing.
    values: Floats
    names: list[str]
    #: The heading of the true labels, if the table has them, and the label of each row.
    label: str | None
    labels: list[str | None] | None

    @property
    def missing(self) -> int:
        return int(np.isnan(self.values).sum())


def read_samples(
    path: Path, count: int, features: Features | None = None, label: str | None = None
) -> Samples:
    """The `count` columns that an input takes: by name if `features` has names, or else in order.

    The true labels are in the column `label`, or else in that of the features, if it is there.
    """
    names, usual = (features.names or (), features.label) if features else ((), None)
    known = [name for name in (label, usual) if name is not None]
    sheet = read_sheet(path, names or known)
    truth = next((k for name in known if (k := _find(sheet, name)) is not None), None)
    if label is not None:
        truth = _require(sheet, label)
    aside = {truth, *(_find(sheet, name) for name in known)}
    columns = [k for k in sheet.headings if k not in aside]
    if features and names and any(sheet.headings.values()):
        spelled = {_find(sheet, name): name for name in names}
        found = [spelled.get(k, sheet.headings[k]) for k in columns]
        # An index is no surprise, since training left it out too.
        kept = [j for j, k in enumerate(columns) if k in spelled or not _is_id(sheet, k)]
        places = features._places([found[j] for j in kept], str(path))
        columns = [columns[kept[place]] for place in places]
    else:
        if len(columns) > count and any(sheet.headings.values()):
            columns = [k for k in columns if not _is_id(sheet, k)]
        if len(columns) != count:
            raise FileError(
                f"{path} has {len(columns)} columns of values, and the input takes {count}. Give "
                "it a column for each, under a header if one holds labels, and name that with "
                "--label."
            )
        if names:
            warn(f"{path} has no header, so its columns were taken in the model's order.")
    return _samples(sheet, columns, truth, "Write its values as numbers.")


def read_training_set(path: Path, label: str, ignored: Collection[str] = ()) -> Samples:
    """Every column is a feature but `label`, those that are `ignored`, and an index or id."""
    sheet = read_sheet(path, [label, *ignored])
    truth = _require(sheet, label)
    aside = {truth, *(_require(sheet, name) for name in ignored)}
    columns = []
    for k, heading in sheet.headings.items():
        if k in aside:
            continue
        cells, name = column(sheet.rows, k), brief(heading) if heading else k + 1
        require_decoded(heading, sheet, "the heading")
        if _is_id(sheet, k):
            warn(
                f"{path}: the column {name} was left out, as an index or id. "
                "If it is a feature, give it another heading."
            )
            continue
        if len(cells) >= LONG_COUNT and counts(cells):
            warn(f"{path}: the column {name} counts the rows. If it is no feature, --ignore it.")
        columns.append(k)
    if not columns:
        raise FileError(f"{path} has no column of features beside {brief(label)}. Add one.")
    for heading, count in Counter(sheet.headings[k] for k in columns).most_common(1):
        if count > 1:
            raise _repeated(sheet, heading)
    remedy = "Leave it out with --ignore COLUMN, or give each of its values a column of 0 and 1."
    return _samples(sheet, columns, truth, remedy)


def _samples(sheet: Sheet, columns: Sequence[int], truth: int | None, remedy: str) -> Samples:
    values, names = numbers_in(sheet, columns, remedy), [sheet.headings[k] for k in columns]
    if truth is None:
        return Samples(values, names, None, None)
    return Samples(values, names, sheet.headings[truth], labels_in(sheet, truth))


def _find(sheet: Sheet, name: str) -> int | None:
    found = [k for k, heading in sheet.headings.items() if heading == name]
    found = found or [k for k, other in sheet.headings.items() if loosely(other) == loosely(name)]
    if len(found) > 1:
        raise _repeated(sheet, name)
    return found[0] if found else None


def _require(sheet: Sheet, name: str) -> int:
    if (k := _find(sheet, name)) is not None:
        return k
    if not any(sheet.headings.values()):
        raise FileError(
            f"{sheet.path} has no header, so no column is named {brief(name)}. "
            "Put the names of the columns in its first row."
        )
    error = unknown_name("column", name, filter(None, sheet.headings.values()))
    raise FileError(f"{sheet.path}: {error}")


def _repeated(sheet: Sheet, name: str) -> FileError:
    return FileError(f"{sheet.path} has several columns headed {brief(name)}. Rename all but one.")


def _is_id(sheet: Sheet, k: int) -> bool:
    """By its heading, and for one such as `row` or `index`, by its distinct whole numbers too."""
    heading, cells = sheet.headings[k], column(sheet.rows, k)
    if _ID_HEADING.fullmatch(heading):
        return True
    is_index = heads_labels(heading) and not heads_names(heading)
    return is_index and all(map(is_integer, cells)) and len(set(cells)) == len(cells)
