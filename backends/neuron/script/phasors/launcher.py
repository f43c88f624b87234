"""Starts MPI when a launcher such as mpirun has started several of us."""

import contextlib
import os
import re
import sys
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


def launched_ranks() -> int:
    counts = (os.environ.get(count, "") for rank, count in VARIABLES.items() if rank in os.environ)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def start_mpi() -> None:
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
