"""Backends and models are found through entry points: ours in the same way as anyone's."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

from .backend import Backend
from .errors import InvalidValueError, NotInstalledError, brief, unknown_name


@cache
def _entry_points(kind: str) -> dict[str, metadata.EntryPoint]:
    found = metadata.entry_points(group=f"portable_fhrr.{kind}s")
    return {entry.name: entry for entry in sorted(found, key=lambda entry: entry.name)}


def backend_names() -> list[str]:
    """Every registered backend, ready or not, with the default first."""
    return sorted(_entry_points("backend"), key=lambda name: name != "reference")


def model_names() -> list[str]:
    return list(_entry_points("model"))


def get_backend(name: str, /, **options: Any) -> Backend:
    """The backend of that name, with its options set. `status()` says whether it can run here."""
    factory = _load("backend", name)
    require_parameters(factory, options, f"option of the backend {name}")
    backend: Backend = factory(**options)
    return backend


def get_model(name: str) -> Callable[..., Any]:
    return _load("model", name)


def get_exporter(name: str) -> Callable[..., Any]:
    return _load("exporter", name)


def as_backend(backend: str | Backend) -> Backend:
    if isinstance(backend, str):
        return get_backend(backend)
    if not isinstance(backend, Backend):
        raise InvalidValueError(
            f"backend is {brief(backend)}. Give a name, or what pf.get_backend(name) returns."
        )
    return backend


def require_ready(backend: Backend) -> None:
    status = backend.status()
    if not status.ready:
        raise NotInstalledError(
            f"The backend {backend.name} cannot run here: {status.problem}. {status.remedy}"
        )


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


def _load(kind: str, name: str) -> Callable[..., Any]:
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
