"""An output's similarity to the points of its space."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .. import algebra
from .._common.arrays import Complex, Floats
from ..algebra.space import Space
from ..io.result_files.contents import require_answers
from ..results.result import Answers
from . import canvas, lettering
from .canvas import ACCENT, INK, SECOND

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CURVES = 6
#: How many phasors are encoded at once.
_BATCH = 2_000_000


def similarity_map(
    result: Answers,
    name: str | None = None,
    *,
    steps: Iterable[int] | int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Similarity against position, with the decoded points marked.

    One axis gives a curve for each step, or past six steps a map of position by step. Two axes
    give a map of the best similarity in any step, or past six steps the decoded path over the map
    of the last. More axes give each coordinate against the step.

    Args:
        result: From `run` or `evaluate`.
        name: An output that is decoded by a space. By default, the first such.
        steps: Indices into the result's rows, from 0. The picture counts steps from 1.
        ax: Axes to draw in, for a window or a figure of your own.

    Raises:
        FHRRError: There is no such output, or a step is not in the result.
    """
    name = canvas.chosen_output(require_answers(result), name, Space)
    space, chosen = result._decoder(name, Space), canvas.chosen_steps(result, steps)
    vectors = result[name][chosen]
    points = space.decode(vectors)
    with canvas.drawing(ax, *((6, 5) if space.axes == 2 else (canvas.WIDTH, 3))) as axes:
        if space.axes == 2:
            subject = _draw_plane(axes, space, vectors, points, chosen)
        elif space.axes > 2:
            subject = _draw_coordinates(axes, points, chosen)
        elif len(chosen) > MAX_CURVES:
            subject = _draw_course(axes, space, vectors, points, chosen)
        else:
            labels = lettering.shortened(canvas.queries(result, chosen), 24)
            subject = _draw_curves(axes, space, vectors, points, labels)
        silent = " (silent)" * (not vectors.any())
        lettering.set_title(axes, f"{canvas.short(name, 40)}: {subject}{silent}")
        return lettering.finished(axes)


def draw_together(ax: Axes, result: Answers, names: list[str]) -> None:
    """The positions of outputs on one line, so that one can be seen to follow another."""
    numbers = np.arange(result.steps) + 1
    lines = [ax.plot(numbers, result.positions(name), ".-", markersize=4)[0] for name in names]
    canvas.legend_beside(ax, lines, map(canvas.short, names))
    canvas.label_steps(ax, list(range(result.steps)))
    ax.set(ylabel="position", title="The decoded positions in each step")


def _resolution(space: Space, low: int, high: int) -> int:
    """Points along an axis: eight to each half turn of the fastest element."""
    turns = (np.ptp(space.bounds, axis=1) * np.abs(space.phases).max(axis=1)).max() / np.pi
    return int(np.clip(8 * turns, low, high))


def _coordinate(space: Space, axis: int, value: float) -> str:
    """To about a thousandth of the bounds."""
    decimals = 2 - int(np.floor(np.log10(np.ptp(space.bounds[axis]))))
    return f"{round(value, decimals):z.10g}"


def _along_line(space: Space, vectors: Complex, places: Floats) -> Floats:
    batches = np.array_split(places, min(len(places), len(places) * space.dimensions // _BATCH + 1))
    return np.hstack([algebra.scores(vectors, space.encode(part[:, None])) for part in batches])


def _draw_curves(
    ax: Axes, space: Space, vectors: Complex, points: Floats, labels: list[str]
) -> str:
    low, high = space.bounds[0]
    # With the peaks among them, no grid is too coarse to show one.
    places = np.union1d(
        np.linspace(low, high, _resolution(space, 300, 2000)), points[np.isfinite(points)]
    )
    curves, lines = _along_line(space, vectors, places), []
    for number, (curve, point) in enumerate(zip(curves, points, strict=True)):
        colour = f"C{number}" if number else ACCENT
        lines += ax.plot(places, curve, color=colour)
        if np.isfinite(point):
            peak = curve[np.searchsorted(places, point)]
            ax.plot([point, point], [0, peak], ":o", color=colour, markevery=[1], markersize=4)
            ax.text(point, peak + 0.06, _coordinate(space, 0, point), ha="center", color=colour)
    if len(lines) > 1:
        canvas.legend_beside(ax, lines, labels)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set(xlim=(low, high), ylim=(min(curves.min(), 0) - 0.08, 1.2))
    ax.set(xlabel="position", ylabel="similarity")
    return "similarity against position"


def _draw_course(ax: Axes, space: Space, vectors: Complex, points: Floats, steps: list[int]) -> str:
    low, high = space.bounds[0]
    edges = np.linspace(low, high, _resolution(space, 120, 600) + 1)
    fits = _along_line(space, vectors, (edges[:-1] + edges[1:]) / 2)
    extent = (0.5, len(steps) + 0.5, low, high)
    image = ax.imshow(
        fits.T,
        cmap="Blues",
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        vmin=0,
        vmax=1,
        extent=extent,
    )
    ax.plot(np.arange(len(steps)) + 1, points, ".-", color=SECOND, linewidth=1, markersize=3)
    canvas.label_steps(ax, steps)
    ax.set_ylabel("position")
    canvas.colour_bar(ax, image, "similarity")
    return "the decoded position in each step"


def _draw_plane(ax: Axes, space: Space, vectors: Complex, points: Floats, steps: list[int]) -> str:
    few = len(steps) <= MAX_CURVES
    count = max(2, min(_resolution(space, 100, 400), 5 * _BATCH // space.dimensions))
    maps = [space.similarity_map(vector, count) for vector in (vectors if few else vectors[-1:])]
    (xs, ys), fits = maps[0][0], np.max([fit for _, fit in maps], axis=0)
    image = ax.pcolormesh(xs, ys, fits.T, cmap="Blues", vmin=0, vmax=1, rasterized=True)
    if not few:
        ax.plot(*points.T, ".-", color=SECOND, linewidth=1.2, markersize=4)
    for number, row in enumerate(range(len(steps)) if few else (0, -1)):
        if np.isfinite(points[row]).all():
            _mark_point(ax, space, points[row], steps[row], number)
    ax.set(xlim=space.bounds[0], ylim=space.bounds[1], xlabel="axis 1", ylabel="axis 2")
    width, height = np.ptp(space.bounds, axis=1)
    ax.set_box_aspect(height / width if 1 / 3 <= height / width <= 3 else 1)
    canvas.colour_bar(ax, image, "similarity", width=0.035)
    return "similarity" if few else "the decoded path"


def _mark_point(ax: Axes, space: Space, point: Floats, step: int, number: int) -> None:
    """Named in a legend, since labels beside close points would hide each other."""
    x, y = point
    label = f"step {step + 1}: ({_coordinate(space, 0, x)}, {_coordinate(space, 1, y)})"
    ax.plot(x, y, "o", color=f"C{number + 1}", markeredgecolor="white", markersize=7, label=label)
    ax.legend(fontsize=8, handletextpad=0, framealpha=0.8)


def _draw_coordinates(ax: Axes, points: Floats, steps: list[int]) -> str:
    lines = ax.plot(np.arange(len(steps)) + 1, points, ".-")
    canvas.legend_beside(ax, lines, [f"axis {k + 1}" for k in range(len(lines))])
    canvas.label_steps(ax, steps)
    ax.set_ylabel("position")
    return "the decoded position in each step"
