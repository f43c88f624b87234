"""Finds backends by name, and asks whether they can run here."""

from typing import Any

from .._common import plugins
from .._common.errors import InvalidValueError, NotInstalledError, brief
from .contract import Backend


def backend_names() -> list[str]:
    """Every registered backend, ready or not, with the default first."""
    return sorted(plugins.names("backend"), key=lambda name: name != "reference")


def get_backend(name: str, /, **options: Any) -> Backend:
    """The backend of that name, with its options set. `status()` says whether it can run here.

    Args:
        name: One that `portable-fhrr backends` lists.
        **options: The keyword arguments of its class.

    Raises:
        UnknownNameError: The backend or an option does not exist.
        InvalidValueError: An option's value cannot be used.
    """
    factory = plugins.load("backend", name)
    plugins.require_parameters(factory, options, f"option of the backend {name}")
    backend: Backend = factory(**options)
    return backend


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
