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
    """The cases of the suite. A name is `kind/variant`, and these are the kinds:

    - `source`: the awkward phases, which are 0, pi, just to either side of each, and silence.
    - `bind`: pairs of those, coincident spikes, sums past a period, one signal on both ports.
    - `power`: exponents from -16 to 16, with 0, and a square root bound to itself.
    - `bundle`: opposites, negative and tiny weights, and up to 32 members.
    - `permute`: a permutation on each kind of port.
    - `transform`: to more and fewer dimensions, with rows that cancel or are empty.
    - `cleanup`: ties, close calls, the threshold, sparse probes, repeated words, chains, a space.
    - `state`: silent updates, loops, and a second run of one lowered network.
    - `phase-transform`, `accumulate`, `gate`, `look-up`, `select`: the later types.
    - `dimension`, `frequency`: every type at dimension 1, and from 0.5 to 1,000 Hz.
    - `chain`: twelve operations in a row.
    - `sweep`: 100 phases through three operations, with a mean error under half a tick.
    - `drift`: steady inputs and a held state for 1,000 cycles.
    - `burst`: 512 cells that fire at once.
    - `random`: seeded random graphs.
    - `paper`: the stopwatch at 100 dimensions, and spatial memory at 200.
    - `model`: a small instance of each other model. These may be "too coarse".
    - `bias`: each type on 64 to 256 phases, each with its negative. No result lies midway between
      two ticks, so rounding to the nearest passes on any grid, however it breaks ties.
    - `count`: 260 steps, words, members or columns, or 1,088 cells, rows or indices. The answer
      depends on the last of them.

    The required cases are `source/awkward`, `bind/awkward`, `bind/both-ports`, `cleanup/choices`,
    `cleanup/sparse`, `cleanup/leads`, `paper/stopwatch`, and the `bias` cases of `source`, `bind`,
    `power`, `average` and `cleanup`.

    Args:
        *patterns: Names, kinds, or patterns such as `*/wide`. One that fits no quick case picks
            from all.
        full: Whether to add the cases that are not in the quick tier.
        extensions: Whether to add the cases of types that the first release did not have. The
            command always runs them.

    Raises:
        UnknownNameError: A pattern fits no case.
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
    """Run cases, by default the quick tier, on one backend or several, by default all.

    Args:
        backend: As for `check`. Backends that drive hardware run only if they are named.
        selection: The cases, as `cases` gives them.
        progress: Called from time to time with the fraction that is done.
    """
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
