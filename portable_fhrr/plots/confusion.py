"""A classifier's answers against the true labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..algebra.vocabulary import Vocabulary
from ..io.result_files.contents import require_answers
from ..results.confusion import confusion_of
from ..results.result import Answers
from . import canvas, lettering

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

#: The classes whose counts, and whose names, fit on a page.
_COUNTED, _NAMED = 25, 110


def confusion_matrix(
    result: Answers,
    labels: Iterable[str | int | None],
    name: str | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """For each true label, how often each word was the answer.

    Args:
        result: From `run` or `evaluate`.
        labels: The true label of each step.
        name: An output that is decoded by a vocabulary. By default, the first such.
        ax: Axes to draw in, for a window or a figure of your own.

    Raises:
        FHRRError: There is no such output, or the labels are not one for each step.
    """
    name = canvas.chosen_output(require_answers(result), name, Vocabulary)
    confusion = confusion_of(result, name, labels)
    classes, counts = len(confusion.labels), confusion.counts
    rows = lettering.shortened(confusion.labels, 18)
    columns = rows + ["(silent)"] * bool(counts[:, -1].any())
    counts = counts[:, : len(columns)]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = float(np.clip(3 + 0.3 * classes, 5, 12))
    with canvas.drawing(ax, side + 0.8, side) as axes:
        # An empty cell stays white and any other is tinted, so that a rare error still shows.
        shown = np.where(shares > 0, shares, np.nan)
        image = axes.imshow(shown, cmap=_tints(), vmin=0, vmax=1, interpolation="nearest")
        if ax is None:
            # With square cells, the layout leaves long names too little room at the left edge.
            axes.set_aspect("auto")
        for row, column in np.argwhere(counts) if classes <= _COUNTED else ():
            colour = "white" if shares[row, column] > 0.5 else canvas.INK
            axes.text(column, row, counts[row, column], ha="center", va="center", color=colour)
        every = -(-classes // _NAMED)
        style = {"size": 9 if classes <= 50 else 6.5, **lettering.VERBATIM}
        upright = max(map(len, columns)) * len(columns) > 9 * side
        axes.set_xticks(
            range(0, len(columns), every), columns[::every], rotation=90 * upright, **style
        )
        axes.set_yticks(range(0, classes, every), rows[::every], **style)
        axes.set(xlabel="answer", ylabel="true label")
        axes.spines[:].set_visible(True)
        canvas.colour_bar(axes, image, "share of the true label's steps", 0.025)
        lettering.set_title(
            axes,
            f"{canvas.short(name)} on {result.backend}: {confusion.accuracy:.1%} correct "
            f"({confusion.correct:,} of {confusion.total:,})",
        )
        return lettering.finished(axes)


def _tints() -> Colormap:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("share", ["#c6dbef", "#08306b"])
