"""Describe a hypervector computation once, and run it in spikes on any backend."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._common.errors import (
    FHRRError,
    FHRRWarning,
    FileError,
    InvalidValueError,
    NotExecutedError,
    NotInstalledError,
    SimulationError,
    UnknownNameError,
    UnsupportedError,
)
from .algebra.features import Features
from .algebra.memory import cleanup
from .algebra.routing import accumulate, concatenate, gate, veto
from .algebra.space import Space
from .algebra.verbs import (
    bind,
    bundle,
    invert,
    permute,
    phase_transform,
    power,
    similarity,
    transform,
    unbind,
)
from .algebra.vocabulary import Vocabulary
from .backend.discovery import get_backend
from .graph.network import Network
from .graph.signals import Signal
from .results.evaluation import evaluate
from .results.result import Answers, Result
from .results.running import run

__all__ = [
    "Answers",
    "FHRRError",
    "FHRRWarning",
    "Features",
    "FileError",
    "InvalidValueError",
    "Network",
    "NotExecutedError",
    "NotInstalledError",
    "Result",
    "Signal",
    "SimulationError",
    "Space",
    "UnknownNameError",
    "UnsupportedError",
    "Vocabulary",
    "accumulate",
    "bind",
    "bundle",
    "check",
    "cleanup",
    "concatenate",
    "decode",
    "evaluate",
    "export",
    "gate",
    "get_backend",
    "invert",
    "load",
    "permute",
    "phase_transform",
    "power",
    "read_vectors",
    "read_vocabulary",
    "run",
    "save",
    "similarity",
    "transform",
    "unbind",
    "veto",
    "write_vectors",
    "write_vocabulary",
]

# These are imported on first use, so that a plain run starts quickly.
_HOMES = {
    "check": "conformance",
    "decode": "io.exported_folders",
    "export": "io.exported_folders",
    "load": "io.nir_file",
    "save": "io.exporters",
    "read_vectors": "io.vector_files",
    "read_vocabulary": "io.vector_files",
    "write_vectors": "io.vector_files",
    "write_vocabulary": "io.vector_files",
}
_SUBPACKAGES = ("conformance", "interop", "learn", "plots")

if TYPE_CHECKING:
    from .conformance import check
    from .io.exported_folders import decode, export
    from .io.exporters import save
    from .io.nir_file import load
    from .io.vector_files import read_vectors, read_vocabulary, write_vectors, write_vocabulary
else:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in _SUBPACKAGES:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_SUBPACKAGES]
