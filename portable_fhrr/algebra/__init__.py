"""Vectors without neurons: operations, words, spaces and expressions.

The names here take arrays that are already checked. The public verbs are in `verbs` and `memory`.
"""

from .operations import (
    CANCELLED,
    CUT,
    bind,
    bundle,
    cleanup,
    invert,
    permute,
    phase_of_sum,
    power,
    principal_phase,
    scores,
    similarity,
    transform,
    unbind,
    winner,
)

__all__ = [
    "CANCELLED",
    "CUT",
    "bind",
    "bundle",
    "cleanup",
    "invert",
    "permute",
    "phase_of_sum",
    "power",
    "principal_phase",
    "scores",
    "similarity",
    "transform",
    "unbind",
    "winner",
]
