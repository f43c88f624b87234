"""Draws a user's labels so that they can be read and told apart, whatever their script."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from .canvas import figure_of, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: For text on a caller's axes, which were not made in our style.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}


def legible(label: str) -> str:
    """In quotes if it starts or ends in a space, and with codes for what no font can draw."""
    if label != label.strip():
        label = f"'{label}'"
    return "".join(c if _can_draw(c) else c.encode("unicode_escape").decode() for c in label)


def shortened(labels: Sequence[str], width: int) -> list[str]:
    """Legible, and cut at the end or, where two would then look alike, in the middle."""
    shown = [legible(label) for label in labels]
    cut = {label: short(label, width) for label in shown}
    counts, head = Counter(cut.values()), width // 3
    for label, text in cut.items():
        if counts[text] > 1 and text != label:
            cut[label] = f"{label[:head]}\N{HORIZONTAL ELLIPSIS}{label[head + 1 - width :]}"
    return [cut[label] for label in shown]


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(legible(title), **VERBATIM)


def finished(ax: Axes) -> Figure:
    """The figure, once each text on the axes has fonts for all its characters."""
    from matplotlib.text import Text

    for text in ax.findobj(Text):
        needed = {_fallback_for(c) for c in text.get_text() if not _in_default_font(c)}
        if fallbacks := sorted(family for family in needed if family):
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    return figure_of(ax)


def _can_draw(character: str) -> bool:
    return character.isprintable() and bool(_in_default_font(character) or _fallback_for(character))


def _in_default_font(character: str) -> bool:
    from matplotlib.font_manager import FontProperties, findfont

    return character.isascii() or ord(character) in _code_points(findfont(FontProperties()))


@cache
def _fallback_for(character: str) -> str | None:
    """The family of an installed font that has the character."""
    from matplotlib.font_manager import fontManager

    for font in sorted(fontManager.ttflist, key=lambda font: font.name):
        # Last Resort has a placeholder for every character.
        regular = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if regular and ord(character) in _code_points(font.fname):
            return font.name
    return None


@cache
def _code_points(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # matplotlib's list may name a font that has been removed
        return frozenset()
