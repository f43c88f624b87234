"""One backend against another, or against the algebra."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._common.errors import InvalidValueError
from ..algebra.phases import fractions_of
from ..algebra.vocabulary import Vocabulary
from ..io.result_files.contents import require_answers
from ..results.result import Answers
from . import canvas
from .canvas import ACCENT, MUTED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 20_000


def compare(first: Answers, second: Answers, name: str | None = None) -> Figure:
    """Each element's phase in one result against the other, and how far apart they lie.

    Args:
        first: From `run` or `evaluate`.
        second: Another, with as many steps.
        name: An output or a population that both recorded. By default, the first output.

    Raises:
        FHRRError: One lacks that name, or the shapes differ.
    """
    name = canvas.chosen_output(require_answers(first), name)
    a, b = first[name], require_answers(second)[name]
    if a.shape != b.shape:
        raise InvalidValueError(
            f"compare: {name!r} has the shape {a.shape} in one result and {b.shape} in the other. "
            "Run the same network on the same inputs."
        )
    both = (a != 0) & (b != 0)
    gaps = np.angle(b[both] * a[both].conj())
    facts = [f"largest difference {np.abs(gaps).max():.2g} rad"] if gaps.size else []
    facts.append(f"elements silent in only one: {np.count_nonzero((a == 0) != (b == 0)):,}")
    if all(
        name in list(r) and isinstance(r._output(name).decode, Vocabulary) for r in (first, second)
    ):
        same = sum(x == y for x, y in zip(first.symbols(name), second.symbols(name), strict=True))
        facts.insert(0, f"the same answer in {same:,} of {len(a):,} steps")

    x_name, y_name = first.backend, second.backend
    if x_name == y_name:
        x_name, y_name = f"{x_name}, first run", f"{y_name}, second run"

    with canvas.styled():
        figure = canvas.new_figure(canvas.WIDTH, 4.0)
        phases, spread = figure.subplots(1, 2, width_ratios=(2, 3))
        some = slice(None, None, gaps.size // _MOST_POINTS + 1)
        phases.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, zorder=0)
        phases.scatter(
            fractions_of(a[both][some]), fractions_of(b[both][some]), 6, ACCENT, linewidths=0
        )
        phases.set(xlabel=f"phase on {x_name} (turns)", aspect="equal")
        phases.set(ylabel=f"phase on {y_name} (turns)")
        reach = max(np.abs(gaps).max(initial=0) * 1.05, 1e-6)
        spread.hist(gaps, bins=41, range=(-reach, reach), color=ACCENT)
        spread.set(xlabel=f"{y_name} \N{MINUS SIGN} {x_name} (rad)", ylabel="elements")
        figure.suptitle(f"{canvas.short(name)}: {'; '.join(facts)}", x=0.01, ha="left", size=10)
    return figure
