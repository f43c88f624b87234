"""Prepares a run.py that a user started, alone or under a launcher. NEURON is imported later."""

import runpy
import sys
from pathlib import Path

from . import launcher


def prepare(folder: Path, digest: str) -> bool:
    """Shield this process and meet the other ranks. Return whether it is to save the spikes."""
    shield = runpy.run_path(str(folder / "environment.py"))["shield_script"]
    reason = launcher.obstacle()
    if meeting := not reason and launcher.launched_ranks() > 1:
        shield(mpi=True)
        role = launcher.meet(digest, str(folder))
        if role not in launcher.WHY_ALONE:
            return role is launcher.Role.DELIVERS
        reason = launcher.WHY_ALONE[role]
    if reason:
        print(f"Warning: {reason}", file=sys.stderr, flush=True)
    shield(restart=meeting)  # PyNN and NEURON would use the MPI that has ended
    return True
