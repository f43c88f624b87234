"""The error family. Each message gives the culprit, the limit and a remedy."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class FHRRError(Exception):
    """The base of every error that portable-fhrr raises."""


class FHRRWarning(UserWarning):
    """The base of every warning that portable-fhrr gives."""


class InvalidValueError(FHRRError, ValueError):
    """A value that cannot be used, or is past a limit."""


class UnknownNameError(FHRRError, KeyError):
    """A name that is not among the known ones."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the message in quotes


class FileError(FHRRError):
    """A file that cannot be read or written."""


class NotInstalledError(FHRRError):
    """A simulator, tool or optional package is missing."""


class UnsupportedError(FHRRError):
    """A backend cannot run this network, or cannot do what was asked of it."""


class NotExecutedError(FHRRError):
    """The network was mapped to hardware, but nothing executed it."""


class SimulationError(FHRRError):
    """A simulator crashed or gave no usable recording."""


def warn(message: str) -> None:
    """Give a warning that points at the caller's line, not at ours.

    Args:
        message: The text of the `FHRRWarning`.
    """
    level, frame = 1, inspect.currentframe()
    ours = ("portable_fhrr.", "portable_fhrr_backends.")
    while frame is not None and frame.f_globals.get("__name__", "").startswith(ours):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FHRRWarning, stacklevel=level)


def brief(value: object, width: int = 60) -> str:
    """The value's repr on one line, cut to fit a message.

    Args:
        value: Anything.
        width: The most characters.
    """
    try:
        text = repr(value) if isinstance(value, str) else " ".join(repr(value).split())
    except ValueError:  # Python refuses to print integers of thousands of digits
        text = f"a very long {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def listing(names: Iterable[str]) -> str:
    """The names between commas, in quotes where one could not be told from its neighbours."""
    return ", ".join(
        name if name.strip() == name and name.isprintable() and "," not in name else repr(name)
        for name in names
    )


def unknown_name(kind: str, name: object, known: Iterable[str]) -> UnknownNameError:
    """An error that suggests the nearest known name and lists the first few."""
    names = list(known)
    by_lower_case = {other.lower(): other for other in names}
    nearest = difflib.get_close_matches(str(name).lower()[:200], by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    choices = f"Choose from: {listing(names[:12])}{more}." if names else f"There is no {kind}."
    return UnknownNameError(f"Unknown {kind} {brief(name)}.{hint} {choices}")
