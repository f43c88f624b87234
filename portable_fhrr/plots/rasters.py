"""Spikes against time, with the cycles and steps marked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .. import neurons
from .._common import scalars
from .._common.errors import InvalidValueError
from ..io.result_files.contents import recorded_names, require_spikes, size_of
from ..results.result import Result
from .canvas import INK, WIDTH, chosen_steps, colour_bar, drawing, queries, short
from .lettering import VERBATIM, finished, legible, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

#: More than these cannot be told apart on a page.
_POPULATIONS, _ROWS, _CYCLES, _MARKED_CYCLES, _NAMED_STEPS = 6, 60, 100, 200, 12


def raster(
    result: Result,
    names: str | Iterable[str] | None = None,
    *,
    steps: Iterable[int] | int | None = None,
    cells: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The spikes of the first `cells` cells of each name, coloured by phase.

    By default it shows as many recorded populations, cells and steps as stay legible. The time
    axis runs from the first of `steps` to the last.

    Args:
        result: From `run`.
        names: Outputs or recorded populations.
        steps: Indices into the result's rows, from 0. The picture counts steps from 1.
        cells: How many of each population to show.
        ax: Axes to draw in, for a window or a figure of your own.

    Raises:
        FHRRError: The result has no spikes, or a name or a step is not in it.
    """
    require_spikes(result, "A raster")
    shown = _default_names(result) if names is None else names
    shown = [shown] if isinstance(shown, str) else list(shown)
    if not shown:
        raise InvalidValueError("raster: names is empty. Name an output or a recorded population.")
    rows = max(_ROWS // len(shown), 10) if cells is None else scalars.whole_number(cells, "cells")
    if steps is None:
        steps = range(min(result.steps, max(_CYCLES // result.timing.cycles_per_step, 6)))
    chosen = chosen_steps(result, steps)
    first, last = min(chosen), max(chosen)
    # Where steps overlap, the last is still in the pipeline after the next has entered.
    start, end = result.step_times[first, 0], result.timing.length(last + 1) * result.period

    counts = [min(rows, size_of(result, name)) for name in shown]
    bands = np.maximum(counts, 2 * max(counts) // 3)  # a control's one cell needs room for a label
    tops = np.cumsum([0, *(bands[:-1] + max(2, rows // 8))])
    height = tops[-1] + bands[-1]
    with drawing(ax, WIDTH, 4.0) as axes:
        _mark_time(axes, result, first, last)
        tall = np.clip(190 / height, 1, 8)
        for name, count, band, top in zip(shown, counts, bands, tops, strict=True):
            indices, times = result.spikes(name)
            inside = (indices < count) & (times >= start) & (times < end)
            marks = axes.scatter(
                times[inside],
                indices[inside] + top + (band - count) / 2,
                s=tall**2,
                c=times[inside] / result.period % 1,
                marker="|",
                linewidths=np.clip(200 * result.period / (end - start), 0.5, 2.2),
                cmap=_phase_colours(),
                vmin=0,
                vmax=1,
                rasterized=inside.sum() > 20_000,
            )
            if top:
                axes.axhline(top - max(2, rows // 8) / 2 - 0.5, color=INK, linewidth=0.4)
        labels = [
            f"{short(legible(name), 18)}\n{_share(count, size_of(result, name))}"
            for name, count in zip(shown, counts, strict=True)
        ]
        axes.set_yticks(tops + (bands - 1) / 2, labels, **VERBATIM)
        axes.tick_params(axis="y", length=0)
        axes.set(xlim=(start, end), ylim=(height + 0.5, -1.5))
        axes.set_xlabel("time (ms); answers are read from the shaded cycles")
        part = f", steps {first + 1} to {last + 1} of {result.steps:,}"
        axes.set_title(f"Spikes on {result.backend}" + part * (last + 1 - first < result.steps))
        colour_bar(axes, marks, "phase (turns)")
        return finished(axes)


def _share(count: int, size: int) -> str:
    return "1 cell" if size == 1 else f"{count} of {size:,} cells"


def _default_names(result: Result) -> list[str]:
    """What changes from step to step, from the inputs down to the outputs."""
    populations, outputs = result.network.populations, list(result)[:_POPULATIONS]
    others = recorded_names(result)[len(result) :]
    others = [n for n in others if not isinstance(populations[n].neuron, neurons.Constant)]
    return others[: _POPULATIONS - len(outputs)] + outputs


def _phase_colours() -> Colormap:
    """A cycle of colours, none of which fades into the page."""
    from matplotlib.colors import LinearSegmentedColormap

    stops = ["#1f6fb2", "#1aa389", "#d9a400", "#d9472b", "#8e44ad", "#1f6fb2"]
    return LinearSegmentedColormap.from_list("phase", stops)


def _mark_time(ax: Axes, result: Result, first: int, last: int) -> None:
    spans, read = result.step_times[first : last + 1], result.read_times[first : last + 1]
    full_height = ax.get_xaxis_transform()
    cycles = result.timing.length(last + 1) - result.timing.start(first)
    if cycles <= _MARKED_CYCLES:
        starts = spans[0, 0] + result.period * np.arange(cycles)
        ax.vlines(starts, 0, 1, transform=full_height, color="#dde1e6", linewidth=0.5, zorder=0.6)
    # The last step's inputs end before the run does, if a pipeline has yet to drain.
    share = len(spans) * result.timing.cycles_per_step / cycles
    ax.vlines(
        spans[: None if share < 1 else -1, 1], 0, 1, transform=full_height, color=INK, linewidth=0.8
    )
    windows = [(begin, end - begin) for begin, end in read]
    ax.broken_barh(windows, (0, 1), transform=full_height, color="#eceff3", linewidth=0, zorder=0.5)
    if result.timing.read == result.timing.cycles_per_step:  # the shaded spans touch
        ax.vlines(read[1:, 0], 0, 1, transform=full_height, color="white", linewidth=3, zorder=0.7)
    if len(spans) <= _NAMED_STEPS:
        top = ax.secondary_xaxis("top")
        width = max(int(108 * share) // len(spans), 4)
        labels = shortened(queries(result, range(first, last + 1), width), width)
        top.set_xticks(spans.mean(axis=1), labels)
        top.tick_params(length=0)
        top.spines["top"].set_visible(False)
