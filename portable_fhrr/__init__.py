"""Describe a hypervector computation once, and run it in spikes on any backend."""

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
    "cleanup",
    "evaluate",
    "get_backend",
    "invert",
    "permute",
    "power",
    "run",
    "similarity",
    "transform",
    "unbind",
]
