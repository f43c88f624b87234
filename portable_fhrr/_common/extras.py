"""Optional packages: a missing one is one clear error."""

from importlib.util import find_spec

from .errors import NotInstalledError


def require_package(module: str, purpose: str, remedy: str) -> None:
    """Refuse unless the module is installed. It is not imported."""
    if find_spec(module) is None:
        raise NotInstalledError(f"{purpose} needs {module}, which is not installed. {remedy}")


def install_extra(extra: str) -> str:
    return f'In a clone of portable-fhrr, run: pip install ".[{extra}]"'
