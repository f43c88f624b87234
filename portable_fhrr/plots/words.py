"""An output's similarity to the words of its vocabulary."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .. import algebra, neurons
from .._common.arrays import Floats, Ints
from ..algebra.vocabulary import Vocabulary
from ..io.result_files.contents import require_answers
from ..results.result import Answers
from . import canvas, lettering
from .canvas import ACCENT, INK, MUTED, SECOND

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: More than these cannot be told apart on a page.
_QUERIES, _BARS, _MAP_ROWS = 12, 48, 100
#: A map shows this many words even if they are never the answer.
_MIN_MAP_ROWS = 20
#: In inches, measured on the default font: a bold letter, and a line of the map's labels.
_LETTER, _LINE = 0.095, 0.125


def similarity_bars(
    result: Answers,
    name: str | None = None,
    *,
    steps: Iterable[int] | int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """A group of bars for each query, or past 12 queries a map of words by steps.

    Of a large vocabulary it shows the nearest words. If the input of the output's clean-up was
    recorded, its similarities are marked too.

    Args:
        result: From `run` or `evaluate`.
        name: An output that is decoded by a vocabulary. By default, the first such.
        steps: Indices into the result's rows, from 0. The picture counts steps from 1.
        ax: Axes to draw in, for a window or a figure of your own.

    Raises:
        FHRRError: There is no such output, or a step is not in the result.
    """
    name = canvas.chosen_output(require_answers(result), name, Vocabulary)
    words, chosen = result._decoder(name, Vocabulary), canvas.chosen_steps(result, steps)
    scores = algebra.scores(result[name][chosen], words.vectors)
    with canvas.drawing(ax, canvas.WIDTH, max(3.0, _height(scores))) as axes:
        if len(chosen) > _QUERIES:
            count = _draw_map(axes, list(words), scores, chosen)
        else:
            count = _draw_bars(axes, result, name, words, scores, chosen)
        among = (
            "each word" if count == len(words) else f"the nearest {count} of {len(words):,} words"
        )
        lettering.set_title(axes, f"{canvas.short(name, 40)}: similarity to {among}")
        return lettering.finished(axes)


def panel_height(result: Answers, name: str) -> float:
    """In inches, what an output's words need to be legible."""
    return _height(algebra.scores(result[name], result._decoder(name, Vocabulary).vectors))


def _height(scores: Floats) -> float:
    return max(2.5, 0.8 + _LINE * len(_map_rows(scores))) if len(scores) > _QUERIES else 2.5


def _map_rows(scores: Floats) -> Ints:
    """The words that are most often the answer, and then those that come nearest."""
    wins = np.bincount(algebra.winner(scores[scores.any(axis=1)]), minlength=scores.shape[1])
    count = min(max(int(np.count_nonzero(wins)), _MIN_MAP_ROWS), _MAP_ROWS)
    return np.sort(np.lexsort((-scores.max(axis=0), -wins))[:count])


def _draw_bars(
    ax: Axes, result: Answers, name: str, words: Vocabulary, scores: Floats, steps: list[int]
) -> int:
    names, count = list(words), min(len(words), _BARS // len(steps), 16)
    nearest = np.sort(np.argsort(-scores, axis=1, kind="stable")[:, :count], axis=1)
    heights = np.take_along_axis(scores, nearest, axis=1)
    places = np.arange(len(steps))[:, None] + (np.arange(count) + 1) / (count + 1)
    silent = result.silent(name)[steps] == words.dimensions
    wins = nearest == algebra.winner(scores)[:, None]
    colours = [ACCENT if win else MUTED for win in wins.ravel()]
    ax.bar(places.ravel(), heights.ravel(), 0.8 / (count + 1), color=colours)
    lowest = heights.min()

    if (noisy := _before_cleanup(result, name, words)) is not None:
        before = np.take_along_axis(noisy[steps], nearest, axis=1)
        style = {"color": SECOND, "edgecolors": "white", "linewidths": 0.6, "zorder": 3}
        ax.scatter(places, before, 26, label="before the clean-up", **style)  # type: ignore[arg-type]
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), borderaxespad=0, handletextpad=0)
        lowest = min(lowest, before.min())

    for group in range(len(steps)):
        if silent[group]:
            ax.text(group + 0.5, 0.5, "silent", ha="center", color=INK, style="italic")
            continue
        place, height = places[group][wins[group]][0], heights[group].max()
        ax.text(place, max(height, 0) + 0.03, f"{height:.2f}", ha="center", color=ACCENT)
    labels = lettering.shortened([names[k] for k in nearest.ravel()], 16)
    slot = ax.bbox.width / ax.figure.dpi / ((count + 1) * len(steps))
    upright = (max(map(len, labels)) + 0.5) * _LETTER > slot and max(map(len, labels)) > 1
    ax.set_xticks(places.ravel(), labels, rotation=90 * upright, **lettering.VERBATIM)
    for label, win in zip(ax.get_xticklabels(), (wins & ~silent[:, None]).ravel(), strict=True):
        if win:
            label.set(color=ACCENT, fontweight="bold")
    width = 108 // len(steps)
    for group, query in enumerate(lettering.shortened(canvas.queries(result, steps, width), width)):
        ax.text(group + 0.5, 1.2, query, ha="center")
    ax.vlines(range(1, len(steps)), -2, 2, color=INK, linewidth=0.8)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_yticks([-1, -0.5, 0, 0.5, 1])
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(0, len(steps)), ylim=(min(lowest, 0) - 0.08, 1.34), ylabel="similarity")
    return count


def _before_cleanup(result: Answers, name: str, words: Vocabulary) -> Floats | None:
    tap, network = result._output(name).tap, result.network
    if not isinstance(network.populations[tap.population].neuron, neurons.CleanupElements):
        return None
    source = network.cleanup_of(tap.population).source
    if source.pre not in result.recorded:
        return None
    return algebra.scores(tap.read(source.transmit(result._population(source.pre))), words.vectors)


def _draw_map(ax: Axes, names: list[str], scores: Floats, steps: list[int]) -> int:
    rows = _map_rows(scores)
    extent = (0.5, len(steps) + 0.5, len(rows) - 0.5, -0.5)
    image = ax.imshow(
        scores[:, rows].T,
        cmap="Blues",
        aspect="auto",
        interpolation="nearest",
        vmin=0,
        vmax=1,
        extent=extent,
    )
    labels = lettering.shortened([names[k] for k in rows], 18)
    # A caller's axes may be too low for every label. The layout will add about a third to ours.
    every = math.ceil(len(rows) * _LINE / (1.4 * ax.bbox.height / ax.figure.dpi))
    ax.set_yticks(range(0, len(rows), every), labels[::every], size=8, **lettering.VERBATIM)
    canvas.label_steps(ax, steps)
    canvas.colour_bar(ax, image, "similarity")
    return len(rows)
