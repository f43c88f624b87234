"""This process's place in an MPI job, from the launcher's environment. MPI is not imported."""

import os
from dataclasses import dataclass

# The variables for rank and size: MPICH and Intel MPI, Open MPI, MVAPICH, then Slurm's srun.
_LAUNCHERS = (
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
)


@dataclass
class Task:
    """What the command line and a backend that shares runs among ranks tell each other."""

    #: The command's working directory and arguments. It is empty in a Python program.
    command: tuple[str, ...] = ()
    #: Whether the last run was shared with an earlier rank that has the same command and model.
    repeats_another: bool = False


#: For a backend that shares one run among ranks. Its `command` is equal on ranks that would print
#: and save the same, and is empty in a Python program. Set its `repeats_another` on all but one of
#: those, to keep them quiet.
task = Task()


def _place() -> tuple[int, int]:
    for names in _LAUNCHERS:
        own, count = (os.environ.get(name, "") for name in names)
        if own.isdecimal() and count.isdecimal():
            return int(own), int(count)
    return 0, 1


def rank() -> int:
    return _place()[0]


def rank_count() -> int:
    """How many ranks a launcher such as mpirun has started, or 1. It imports no MPI."""
    return _place()[1]
