"""Neuron types by their `kind`. Defining a class registers it; an entry point finds its module."""

from typing import Any

from .._common import plugins
from .._common.errors import InvalidValueError, brief

_TYPES: dict[str, type[Any]] = {}


def register(neuron_type: type[Any]) -> None:
    kind = neuron_type.kind
    if not isinstance(kind, str) or not kind.strip() or not kind.isprintable():
        raise InvalidValueError(
            f"The kind of {_path(neuron_type)} is {brief(kind)}. Give one line of text."
        )
    # A notebook may define the same class again.
    if _path(_TYPES.get(kind, neuron_type)) != _path(neuron_type):
        raise InvalidValueError(
            f"{_path(neuron_type)} has the kind {kind!r}, which {_path(_TYPES[kind])} has taken. "
            "Give it another."
        )
    _TYPES[kind] = neuron_type


def type_of_kind(kind: str) -> type[Any] | None:
    """The type that is registered, or that an installed package provides."""
    if kind not in _TYPES and kind in plugins.names("neuron"):
        plugins.load("neuron", kind)
    return _TYPES.get(kind)


def is_registered(neuron_type: type[Any]) -> bool:
    """False for a subclass with no `kind` of its own, which a file would take for its parent."""
    return "kind" in vars(neuron_type)


def _path(neuron_type: type[Any]) -> str:
    return f"{neuron_type.__module__}.{neuron_type.__qualname__}"
