"""Decides, with the other tasks of a launcher, whether they share a run."""

from __future__ import annotations

import os
import select
import signal
import sys
from contextlib import suppress

from portable_fhrr.backend import UnsupportedError, warn

from ..process.worker import SECONDS_TO_FINISH, Simulator, pool
from .script.phasors import launcher
from .script.phasors.launcher import Role

#: In seconds: how long a command waits for the other tasks, of which one may have failed or may
#: use another backend. They start together, and take about a second to get here.
PATIENCE = 60
ALONE_ON_PURPOSE = "For a sweep, set the backend's option mpi=False."

#: A rank can start MPI only once, so tasks that have parted run alone from then on.
_parted = False


def possible() -> bool:
    """Whether there are other tasks to meet. Tasks that MPI cannot reach get a warning."""
    if obstacle := launcher.obstacle():
        warn(f"{obstacle} {ALONE_ON_PURPOSE}")
    return not (obstacle or _parted) and launcher.launched_ranks() > 1


def meet(simulator: Simulator, digest: str, purpose: str, seconds: int) -> Role:
    """This task's part in the run. With 0 `seconds`, it waits for the others without limit."""
    global _parted
    log: list[str] = []
    with pool.lend(simulator) as worker:
        arguments = ["-m", "phasors.meeting", digest, purpose, str(seconds)]
        status = worker.run(arguments, worker.home, log.append)
    role = next((Role(line) for line in log if line in list(Role)), Role.UNREACHED)
    if role not in launcher.WHY_ALONE:
        return role
    _parted = True
    reason = launcher.WHY_ALONE[role]
    if status:
        _take_leave(simulator.descriptors)
    if status == -signal.SIGALRM:
        reason = f"The other tasks did not start NEURON within {seconds} s, so this one runs alone."
    elif status:
        reason += f" MPI said: {next(filter(None, reversed(log)), 'nothing')[:300]}"
    warn(f"{reason} {ALONE_ON_PURPOSE}")
    return role


def _take_leave(descriptors: tuple[int, ...]) -> None:
    """MPICH's launcher kills every task when one that began MPI_Init ends without this PMI line."""
    for descriptor in descriptors:
        with suppress(OSError):
            os.write(descriptor, b"cmd=finalize\n")
            if select.select([descriptor], [], [], SECONDS_TO_FINISH)[0]:
                os.read(descriptor, 1024)


def launcher_descriptors() -> tuple[int, ...]:
    """MPICH's launcher talks to each rank through a socket that it leaves open."""
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized():
        raise UnsupportedError(
            "This program has started MPI itself, so NEURON's process cannot. Do not import "
            'mpi4py.MPI or, to run alone on each rank, use pf.get_backend("neuron", mpi=False).'
        )
    descriptor = os.environ.get("PMI_FD", "")
    return (int(descriptor),) if descriptor.isdecimal() else ()
