"""Tells row numbers, class numbers and numbered headings from elements, by how they are written."""

from collections.abc import Iterable, Sequence
from typing import Literal

from .cells import is_imaginary, is_integer, is_number, value_of

Verdict = Literal["elements", "doubtful", "numbering"]

#: Values do not count this far by chance.
LONG_COUNT = 8
#: The only integers of a table of phases are worth a warning if they are less likely than this.
#: Where the rest has some too, or they have a point, as from numpy.savetxt, they must be far rarer.
_UNLIKELY = 0.1
_VERY_UNLIKELY = 1e-3


def counts(cells: Sequence[str]) -> bool:
    """Whether they read 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1))


def judged(edge: Sequence[str], rest: Iterable[str]) -> Verdict:
    """What a row or a column at the edge of a table is, given the cells of the rest."""
    if not all(is_number(cell) and not is_imaginary(cell) for cell in edge):
        return "elements"
    if not all(map(_is_whole, edge)) or not (others := [c for c in rest if is_number(c)]):
        return "elements"
    if any(map(is_imaginary, others)):
        return _beside_complex_values(edge, others)
    return _beside_phases(edge, others)


def _is_whole(number: str) -> bool:
    return value_of(number).real.is_integer()


def _beside_complex_values(edge: Sequence[str], others: Sequence[str]) -> Verdict:
    if not all(map(is_integer, edge)):
        return "elements"  # if they are no phasors, their magnitude gets a warning
    if len(edge) > 2 and counts(edge):
        return "numbering"
    if not all(map(is_imaginary, others)):
        return "elements"
    # Python, which writes the brackets, would write an element 1 as (1+0j).
    is_python = any(cell.startswith("(") for cell in others)
    may_be_phasors = set(edge) <= {"0", "1", "-1"}
    if len(set(edge)) == 1 and not is_python:
        return "elements"
    if len(set(edge)) == 1 and may_be_phasors and list(edge) != ["0"]:
        return "doubtful"
    return "doubtful" if may_be_phasors and not is_python else "numbering"


def _beside_phases(edge: Sequence[str], others: Sequence[str]) -> Verdict:
    is_bare = all(map(is_integer, edge))
    if not is_bare and any(map(is_integer, edge)):
        return "elements"  # a decimal point on one of them is how the user says so
    alike = sum(map(is_integer if is_bare else _is_whole, others))
    if is_bare and len(edge) >= LONG_COUNT and counts(edge) and alike < len(others):
        return "numbering"
    # A constant element, such as the phase 0 of a Fourier bin, is common.
    if len(set(edge)) == 1 and (alike or not is_bare or len(others) < LONG_COUNT * len(edge)):
        return "elements"
    chance = ((alike + 1) / (len(others) + 2)) ** len(edge)
    bound = _UNLIKELY if is_bare and not alike else _VERY_UNLIKELY
    return "doubtful" if chance < bound else "elements"
