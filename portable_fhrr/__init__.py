"""Describe a hypervector computation once, and run it in spikes on any backend."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import FHRRError, FHRRWarning
from .evaluation import evaluate
from .network import Network
from .registry import get_backend
from .result import Answers, Result
from .running import run
from .signals import Signal
from .space import Space
from .verbs import bind, bundle, cleanup, invert, permute, power, similarity, transform, unbind
from .vocabulary import Vocabulary

__all__ = [
    "Answers",
    "FHRRError",
    "FHRRWarning",
    "Network",
    "Result",
    "Signal",
    "Space",
    "Vocabulary",
    "bind",
    "bundle",
    "check",
    "cleanup",
    "decode",
    "evaluate",
    "export",
    "get_backend",
    "invert",
    "load",
    "permute",
    "power",
    "read_vectors",
    "read_vocabulary",
    "run",
    "save",
    "similarity",
    "transform",
    "unbind",
    "write_vectors",
    "write_vocabulary",
]

# These are imported on first use, so that a plain run starts quickly.
_HOMES = {
    "check": "conformance",
    "decode": "folders",
    "export": "folders",
    "load": "nir_file",
    "save": "nir_file",
    "read_vectors": "vector_files",
    "read_vocabulary": "vector_files",
    "write_vectors": "vector_files",
    "write_vocabulary": "vector_files",
}
_SUBPACKAGES = ("conformance", "interop", "plots")

if TYPE_CHECKING:
    from .conformance import check
    from .folders import decode, export
    from .nir_file import load, save
    from .vector_files import read_vectors, read_vocabulary, write_vectors, write_vocabulary
else:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in _SUBPACKAGES:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_SUBPACKAGES]
