"""Choosing cases, and running them."""

from __future__ import annotations

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from .._common.errors import InvalidValueError, brief, unknown_name
from .case import Case
from .checking import Progress, survey
from .report import Report

if TYPE_CHECKING:
    from .checking import Backends


def cases(*patterns: str, full: bool = False, extensions: bool = False) -> list[Case]:
    """The quick tier or, with `full`, all cases. Patterns such as `bind` or `*/wide` narrow that.

    A pattern that fits no quick case picks from all. These are the cases of the first release's
    neuron types, and `extensions` adds those of later types.
    """
    from .catalogue import CASES

    known = [case for case in CASES if extensions or not case.extension]
    tier = [case for case in known if full or case.quick]
    if not patterns:
        return tier
    chosen: set[Case] = set()
    for pattern in patterns:
        fitting = _fitting(tier, pattern) or _fitting(known, pattern)
        if not fitting:
            raise unknown_name("case", pattern, (case.name for case in known))
        chosen.update(fitting)
    return [case for case in known if case in chosen]


def run_suite(
    backend: Backends = None,
    selection: Case | Iterable[Case] | None = None,
    *,
    progress: Progress | None = None,
) -> Report:
    """Run cases, by default the quick tier, on one backend or several, by default all."""
    chosen = cases() if selection is None else selection
    named: dict[str, Case] = {}
    for case in chosen if isinstance(chosen, Iterable) else [chosen]:
        if not isinstance(case, Case):
            raise InvalidValueError(f"selection is {brief(selection)}. Give what cases() returns.")
        if named.setdefault(case.name, case) is not case:
            raise InvalidValueError(f"Two cases are named {case.name!r}. Rename one.")
    return survey({name: case._examine for name, case in named.items()}, backend, progress)


def _fitting(among: Iterable[Case], pattern: str) -> list[Case]:
    shapes = (str(pattern), f"{pattern}/*")
    return [case for case in among if any(fnmatchcase(case.name, shape) for shape in shapes)]
