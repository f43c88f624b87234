"""A network as boxes and arrows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .. import neurons
from .._common import limits
from ..graph.elements import Projection
from ..graph.network import Network
from ..graph.nodes import node_of
from ..graph.validation import require_complete
from ..neurons.base import Decision, is_delayed
from . import canvas, lettering
from .canvas import INK, SECOND, short
from .layers import Point, lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BOXES = limits.Limit(150, "boxes", "Draw a part of it, or pass net.graph to a graph tool.")
#: Half a box, in columns and rows; and a column and a row, in inches.
_HALF_WIDTH, _HALF_HEIGHT = 0.33, 0.33
_COLUMN, _ROW = 1.9, 0.85
#: By family. The first that fits counts.
_FILLS: dict[type, str] = {
    neurons.Input: "#d5ecdf",
    neurons.Source: "#eceff3",
    neurons.Stateful: "#fde6cf",
    Decision: "#e9dcf2",
    neurons.Neuron: "#d8e8f6",
}


def diagram(network: Network) -> Figure:
    """The populations from the inputs to the outputs. A clean-up is one box; the clock has none.

    Args:
        network: What to draw.

    Raises:
        FHRRError: It would take more than 150 boxes.
    """
    require_complete(network)
    names = network.carriers
    _BOXES.check(len(names) + len(network.outputs), "The diagram")
    meanings = {name: node_of(network, name).meaning for name in names}
    operands = [p for name in names for p in network.operands(name)]
    forward = [p for p in operands if not is_delayed(meanings[p.post])]
    ends = [("output", name) for name in network.outputs]
    taps = [output.tap for output in network.outputs.values()]
    edges: list[tuple[Hashable, Hashable]] = [(p.pre, p.post) for p in forward]
    edges += [(tap.population, end) for tap, end in zip(taps, ends, strict=True)]
    notes = [_note(network, p) for p in forward] + ["permute" * (t.index is not None) for t in taps]
    places, routes = lay_out([*names, *ends], edges)

    heights = [y for route in routes for _, y in route] + [y for _, y in places.values()]
    updates = [p for p in operands if is_delayed(meanings[p.post])]
    top, bottom = min(heights) - 0.5, max(heights) + 0.5 + 0.25 * len(updates)
    columns = max(x for x, _ in places.values()) + 1
    size = (max(columns * _COLUMN, 5), (bottom - top) * _ROW + 0.4)
    with canvas.drawing(None, *size) as ax:
        ax.set(xlim=(-0.55, columns - 0.45), ylim=(bottom, top))
        ax.set_axis_off()
        ax.set_title(f"{network.neuron_count:,} neurons, {network.synapse_count:,} synapses")
        for route, note in zip(routes, notes, strict=True):
            _draw_arrow(ax, route, note)
        for lane, update in enumerate(updates):
            _draw_update(
                ax, places[update.pre], places[update.post], bottom - 0.25 * lane - 0.15, update
            )
        for name in names:
            fill = next(_FILLS[family] for family in _FILLS if isinstance(meanings[name], family))
            _draw_box(ax, places[name], name, _description(network, name), fill)
        for end in ends:
            _draw_box(ax, places[end], end[1], "output", "white")
        return lettering.finished(ax)


def _description(network: Network, name: str) -> str:
    node = node_of(network, name)
    caption = node.meaning.caption()
    if isinstance(node.meaning, neurons.Source) and name not in network.inputs:
        held, words = node.meaning.vectors(None), (network.vocabulary or {}).items()
        caption = caption if held.any() else "silence"  # such as the reset of a sum that has none
        caption = next((word for word, vector in words if np.array_equal(vector, held)), caption)
    if name in network.encoders:
        caption = "input of numbers"
    return f"{short(lettering.legible(caption), 20)}\n{node.size:,} cell{'s' * (node.size > 1)}"


def _note(network: Network, projection: Projection) -> str:
    notes = {"permuted": ["permute"], "dense": ["matrix"]}.get(projection.wiring, [])
    neuron = network.populations[projection.post].neuron
    if projection.port in neuron.gathering_ports:
        notes.append(
            f"{projection.synapse_count(0):,} of {network.populations[projection.pre].size:,}"
        )
    if projection.wiring != "dense" and projection.gain != 1:
        notes.append(f"\N{MULTIPLICATION SIGN} {float(projection.gain.real):.3g}")
    if projection.port in neuron.port_captions:
        notes.append(neuron.port_captions[projection.port])
    return ", ".join(notes)


def _draw_box(ax: Axes, place: Point, name: str, description: str, fill: str) -> None:
    from matplotlib.patches import Rectangle

    x, y = place
    corner = (x - _HALF_WIDTH, y - _HALF_HEIGHT)
    ax.add_patch(
        Rectangle(corner, 2 * _HALF_WIDTH, 2 * _HALF_HEIGHT, fc=fill, ec=INK, lw=0.7, zorder=2)
    )
    bold = 9 if len(name) <= 13 else 7
    ax.text(
        x,
        y - 0.17,
        short(lettering.legible(name), 19),
        ha="center",
        va="center",
        weight="bold",
        size=bold,
    )
    ax.text(x, y + 0.12, description, ha="center", va="center", size=7.5, color=INK)


def _draw_arrow(ax: Axes, route: Sequence[Point], note: str) -> None:
    """Level through each column, and an S-curve between two."""
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    *before, (x, y) = route
    # Arrows meet a box at different heights, so that their heads stay apart.
    route = [*before, (x, y + max(-0.22, min(0.22, 0.3 * (before[-1][1] - y))))]
    points, codes = [], []
    for (x0, y0), (x1, y1) in pairwise(route):
        middle = (x0 + x1) / 2
        points += [
            (x0 + _HALF_WIDTH, y0),
            (middle, y0),
            (middle - 0.05, y1),
            (x1 - _HALF_WIDTH, y1),
        ]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    path = Path(points, [Path.MOVETO, *codes[1:]])
    ax.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=9, color=INK, lw=0.8))
    if note:
        (x0, y0), (x1, y1) = route[-2:]
        _draw_note(ax, ((x0 + x1) / 2, (y0 + y1) / 2 - 0.12 * (abs(y1 - y0) < 0.2)), note, INK)


def _draw_update(ax: Axes, source: Point, state: Point, lane: float, update: Projection) -> None:
    """Back to a state, below everything else."""
    leave, enter = source[0] + _HALF_WIDTH, state[0] - _HALF_WIDTH
    out, back = source[1] + 0.27, state[1] + 0.15
    xs = [leave, leave + 0.06, leave + 0.06, enter - 0.14, enter - 0.14, enter - 0.05]
    ax.plot(xs, [out, out, lane, lane, back, back], "--", color=SECOND, linewidth=1, zorder=1)
    ax.plot([enter - 0.025], [back], ">", color=SECOND, markersize=5)
    note = "permute, " * (update.index is not None) + f"{short(update.post)} in the next step"
    _draw_note(ax, ((leave + enter) / 2, lane), note, SECOND)


def _draw_note(ax: Axes, place: Point, note: str, colour: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    ax.text(*place, note, ha="center", va="center", size=7, color=colour, bbox=box)
