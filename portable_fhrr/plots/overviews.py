"""One page that shows a whole result, and the file that holds it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from .._common.atomic import replacing
from .._common.destination import check_destination
from .._common.errors import InvalidValueError
from ..algebra.space import Space
from ..algebra.vocabulary import Vocabulary
from ..io.result_files.contents import require_answers
from ..results.result import Answers, Result
from . import canvas
from .positions import MAX_CURVES, draw_together, similarity_map
from .rasters import raster
from .words import panel_height, similarity_bars

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
_PANELS = 6


def overview(result: Answers) -> Figure:
    """The raster, and under it up to six panels: for each output, the plot that suits it.

    Past six steps, outputs with the same one-axis `Space` share a panel.

    Args:
        result: From `run` or `evaluate`. The latter has no raster.
    """
    groups = _panels(require_answers(result))
    shown = groups[:_PANELS]
    heights = [_height(result, decoder, names[0]) for decoder, names in shown]
    if isinstance(result, Result):
        heights.insert(0, 4.0)
    if not heights:
        raise InvalidValueError(
            "There is nothing to plot: pf.evaluate makes no spikes, and no output has a decoder. "
            "Use pf.run, or pass decode= to net.output."
        )
    with canvas.styled():
        figure = canvas.new_figure(canvas.WIDTH, sum(heights))
        panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights).flat)
        if isinstance(result, Result):
            raster(result, ax=panels.pop(0))
        for (decoder, names), ax in zip(shown, panels, strict=True):
            if len(names) > 1:
                draw_together(ax, result, names)
            elif isinstance(decoder, Space):
                similarity_map(result, names[0], ax=ax)
            else:
                similarity_bars(result, names[0], ax=ax)
        if left_out := sum(len(names) for _, names in groups[_PANELS:]):
            figure.supxlabel(f"Not shown: {left_out} more of the outputs", size=9)
    return figure


def _height(result: Answers, decoder: Vocabulary | Space, name: str) -> float:
    if isinstance(decoder, Space):
        return 4.2 if decoder.axes == 2 else 2.5
    return panel_height(result, name)


def _panels(result: Answers) -> list[tuple[Vocabulary | Space, list[str]]]:
    """The decoded outputs. Over many steps, those on the same line share a panel."""
    panels: list[tuple[Vocabulary | Space, list[str]]] = []
    for name in result:
        decoder = result.network.outputs[name].decode
        shares = isinstance(decoder, Space) and decoder.axes == 1 and result.steps > MAX_CURVES
        alike = [names for other, names in panels if shares and other == decoder]
        if alike:
            alike[0].append(name)
        elif decoder is not None:
            panels.append((decoder, [name]))
    return panels


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Refuse, before a long run, a path that `save_plot` would refuse after it.

    Args:
        path: The file that is to be written.

    Raises:
        FHRRError: As for `save_plot`.
    """
    _format_of(path)


def save_plot(result: Answers, path: str | os.PathLike[str]) -> None:
    """Write the overview as PNG, SVG or PDF, whole or not at all.

    Args:
        result: From `run` or `evaluate`.
        path: It ends in `.png`, `.svg` or `.pdf`.

    Raises:
        FHRRError: The suffix is unknown, the file cannot be written, or matplotlib is missing.
    """
    check_plot_path(path)
    save_figure(overview(result), path)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    kind = _format_of(path)
    with replacing(path) as draft, canvas.styled():
        figure.savefig(draft, format=kind, dpi=130)


def _format_of(path: str | os.PathLike[str]) -> str:
    ending = check_destination(path, _FORMATS, " or ".join(_FORMATS))
    canvas.require_matplotlib()
    return ending.removeprefix(".")
