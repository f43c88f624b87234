"""What the plots share: figures, the style, and labels."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from .._common import scalars
from .._common.errors import InvalidValueError, brief
from .._common.extras import install_extra, require_package
from ..results.result import Answers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ACCENT, SECOND, MUTED, INK = "#1f6fb2", "#e07b27", "#b4bcc6", "#30363d"
WIDTH = 10.0

_STYLE: Any = {
    # Names are the user's: a dollar sign in one is not mathematics, nor a backslash TeX.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def require_matplotlib() -> None:
    require_package("matplotlib", "A plot", install_extra("plot"))
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    # A notebook names its own backend, which may not be installed here. That would fail the
    # import, though our figures need no backend.
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


@contextmanager
def styled() -> Iterator[None]:
    require_matplotlib()
    import matplotlib

    with matplotlib.rc_context(_STYLE):
        yield


def new_figure(width: float, height: float) -> Figure:
    from .notebook import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


@contextmanager
def drawing(ax: Axes | None, width: float, height: float) -> Iterator[Axes]:
    """The caller's axes, or those of a new figure."""
    with styled():
        yield new_figure(width, height).add_subplot() if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure


def colour_bar(ax: Axes, image: Any, label: str, width: float = 0.014) -> None:
    """For values from 0 to 1, beside the axes."""
    beside = ax.inset_axes((1 + width, 0, width, 1))
    ax.figure.colorbar(image, cax=beside, label=label, ticks=[0, 0.5, 1])


def legend_beside(ax: Axes, lines: Iterable[Any], labels: Iterable[str]) -> None:
    # The space keeps matplotlib from hiding a label that starts with an underscore.
    spaced = [f" {label}" for label in labels]
    ax.legend(lines, spaced, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)


def label_steps(ax: Axes, steps: list[int]) -> None:
    """Numbers an x axis on which these steps stand at 1, 2, ..."""
    from matplotlib.ticker import MaxNLocator

    round_numbers = MaxNLocator(integer=True, steps=[1, 2, 5, 10]).tick_values(0, len(steps))
    places = sorted({1, *(int(place) for place in round_numbers if 1 <= place <= len(steps))})
    ax.set_xticks(places, [str(steps[place - 1] + 1) for place in places])
    ax.set(xlabel="step", xlim=(0.5, len(steps) + 0.5))


def short(name: str, length: int = 24) -> str:
    return name if len(name) <= length else name[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"


def queries(result: Answers, steps: Sequence[int], length: int = 24) -> list[str]:
    """What tells each step from the others: the expressions of its inputs, or else its number."""
    inputs = {
        name: stimulus
        for name, stimulus in result._stimuli.items()
        if stimulus.labels and (stimulus.steps or result.steps == 1)
    }
    texts = [", ".join(f"{name}={s.label(step)}" for name, s in inputs.items()) for step in steps]
    if max(map(len, texts)) > length:
        texts = [", ".join(str(s.label(step)) for s in inputs.values()) for step in steps]
    return [short(t, length) or f"step {step + 1}" for t, step in zip(texts, steps, strict=True)]


def chosen_output(result: Answers, name: str | None, decoder: type = object) -> str:
    """The name given, or else the first output that has such a decoder."""
    outputs = result.network.outputs
    fitting = (name for name in result if isinstance(outputs[name].decode, decoder))
    return next(fitting, next(iter(result))) if name is None else name


def chosen_steps(result: Answers, steps: Iterable[int] | int | None) -> list[int]:
    """Indices into the result's rows: those given, or all."""
    if steps is None:
        return list(range(result.steps))
    given = steps if isinstance(steps, Iterable) else [steps]
    chosen = []
    for step in given:
        chosen.append(scalars.whole_number(step, "A step to plot", minimum=None))
        if not -result.steps <= chosen[-1] < result.steps:
            chosen.clear()
            break
    if not chosen:
        raise InvalidValueError(
            f"The steps to plot are {brief(steps)}. Give indices from 0 to {result.steps - 1}."
        )
    return [step % result.steps for step in chosen]
