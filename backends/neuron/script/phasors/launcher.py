"""Starts MPI when a launcher such as mpirun has started several of us with the same network."""

import contextlib
import os
import re
import stat
import sys
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Any

#: For each kind of launcher, the variable that shows it and the one that counts its ranks.
VARIABLES = {
    "PMI_RANK": "PMI_SIZE",
    "OMPI_COMM_WORLD_RANK": "OMPI_COMM_WORLD_SIZE",
    "MV2_COMM_WORLD_RANK": "MV2_COMM_WORLD_SIZE",
    "PMIX_RANK": "SLURM_STEP_NUM_TASKS",
}


class Role(StrEnum):
    """A task's part in a run. Of the ranks that share it for one purpose, the first delivers it."""

    DELIVERS = "delivers"
    REPEATS = "repeats"
    DIFFERS = "differs"
    UNREACHED = "unreached"


WHY_ALONE = {
    Role.DIFFERS: "The tasks were given different networks or inputs, so each runs alone. To share "
    "one run among the ranks, seed whatever is random.",
    Role.UNREACHED: "A launcher's variables are set, but MPI finds no other rank, so this task "
    "runs the whole network alone. To share it, use the launcher of the MPI library that mpi4py "
    "loads.",
}


def launched_ranks() -> int:
    counts = (os.environ.get(count, "") for rank, count in VARIABLES.items() if rank in os.environ)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def obstacle() -> str:
    """Why the tasks that were started cannot meet, where that shows without starting MPI."""
    if launched_ranks() > 1:
        descriptor = os.environ.get("PMI_FD", "")
        lost = descriptor.isdecimal() and not _is_socket(int(descriptor))
        if VARIABLES.keys() & os.environ.keys() == {"PMIX_RANK"}:
            lost = "PMIX_NAMESPACE" not in os.environ  # by this a rank finds its job
        return WHY_ALONE[Role.UNREACHED] if lost else ""
    tasks = os.environ.get("SLURM_STEP_NUM_TASKS", "")
    if tasks.isdecimal() and int(tasks) > 1 and not VARIABLES.keys() & os.environ.keys():
        return (
            f"srun started {tasks} tasks without MPI, so each runs the whole network alone. To "
            "share one run among the ranks, use srun --mpi=pmix or mpirun."
        )
    return ""


def _is_socket(descriptor: int) -> bool:
    try:
        return stat.S_ISSOCK(os.fstat(descriptor).st_mode)
    except (OSError, OverflowError):
        return False


def meet(digest: str, purpose: str) -> Role:
    """Compare networks with the other ranks. Unless all have the same, they all leave MPI."""
    mpi = start_mpi()
    digests, purposes = zip(*mpi.COMM_WORLD.allgather((digest, purpose)), strict=True)
    if len(digests) > 1 and len(set(digests)) == 1:
        return Role.DELIVERS if purposes.index(purpose) == mpi.COMM_WORLD.rank else Role.REPEATS
    mpi.Finalize()  # together and now: at the end, the first would have to wait for the last
    return Role.DIFFERS if len(digests) > 1 else Role.UNREACHED


def start_mpi() -> Any:
    """This must come before NEURON is imported, or each rank runs the whole network alone."""
    try:
        mpi = import_module("mpi4py.MPI")
    except (ImportError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        sys.exit(
            f"Running on several ranks needs mpi4py and an MPI library ({reason}). "
            "On one machine, run: pip install mpi4py mpich"
        )

    def abort(*exception: Any) -> None:
        sys.__excepthook__(*exception)
        mpi.COMM_WORLD.Abort(1)  # else the other ranks wait for this one for ever

    sys.excepthook = abort
    # NEURON must load the same library, which it cannot find by itself in a wheel.
    with contextlib.suppress(OSError):
        mapped = Path("/proc/self/maps").read_text()
        if library := re.search(r"/.*/libmpi(ch)?\.so[.\d]*$", mapped, re.MULTILINE):
            os.environ.setdefault("MPI_LIB_NRN_PATH", library[0])
    return mpi
