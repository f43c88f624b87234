"""Backends, models, neuron types and exporters are entry points: ours just as anyone's."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

from .errors import InvalidValueError, NotInstalledError, unknown_name


def group(kind: str) -> str:
    return f"portable_fhrr.{kind}s"


@cache
def _entry_points(kind: str) -> dict[str, metadata.EntryPoint]:
    found = metadata.entry_points(group=group(kind))
    return {entry.name: entry for entry in sorted(found, key=lambda entry: entry.name)}


def names(kind: str) -> list[str]:
    return list(_entry_points(kind))


@cache
def package_of(kind: str, name: str) -> str | None:
    """The installed distribution that has this entry point."""
    entry = _entry_points(kind).get(name)
    return entry.dist.name if entry and entry.dist else None


def load(kind: str, name: str) -> Callable[..., Any]:
    entries = _entry_points(kind)
    if not isinstance(name, str) or name not in entries:
        raise unknown_name(kind, name, entries)
    try:
        loaded: Callable[..., Any] = entries[name].load()
    except (ImportError, AttributeError) as error:
        raise NotInstalledError(
            f"The {kind} {name} cannot be loaded from {entries[name].value}: {error}. "
            "Reinstall the package that provides it."
        ) from error
    return loaded


def require_parameters(function: Callable[..., Any], given: Mapping[str, Any], kind: str) -> None:
    """Refuse keyword arguments that the function does not take, and say which it needs."""
    parameters = inspect.signature(function).parameters.values()
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    for name in given:
        if name not in named and not any(p.kind is p.VAR_KEYWORD for p in parameters):
            raise unknown_name(kind, name, named)
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in given:
            raise InvalidValueError(f"{name!r} is a required {kind}. Give it a value.")
