"""Programs that run by exporting their folder and running its `run.py` in a child process.

One builder thus serves the script and the backend, and the caller sees nothing of a simulator's
global state, printing, files or crashes.
"""

from __future__ import annotations

import os
import re
import signal
import tempfile
from abc import abstractmethod
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache
from importlib import metadata
from pathlib import Path

from portable_fhrr import FHRRError
from portable_fhrr.backend import (
    FileError,
    Job,
    Program,
    Recording,
    SimulationError,
    Status,
    read_spikes,
)

from .worker import Simulator, pool

SPIKE_FILE = "spikes.npz"
#: A script reports its progress by printing lines such as "40% done".
PROGRESS = re.compile(r"(\d+(?:\.\d+)?)% done")
LOG_LINES_KEPT = 200
LOG_LINES_SHOWN = 8


class ScriptedProgram(Program):
    """A program that exports a folder, and runs its `run.py` in a child process.

    A subclass gives `export` and `simulator`, and may replace any other method.
    """

    @abstractmethod
    def export(self, job: Job, folder: Path) -> None: ...

    @abstractmethod
    def simulator(self) -> Simulator:
        """How to start the worker. It is asked before every run."""

    def arguments(self) -> list[str]:
        """What follows `python`. A wrapper goes here: `["-m", "some.wrapper", "run.py"]`."""
        return ["run.py"]

    def on_output(self, line: str) -> None:
        """Sees each line that the simulator prints. By default the caller sees none.

        Args:
            line: One that is neither blank nor a report of progress.
        """

    def collect(self, job: Job, folder: Path) -> Recording:
        """Read what the script left in its folder, which is removed afterwards.

        Args:
            job: The job that ran.
            folder: Where it ran. By default its `spikes.npz` is read.
        """
        if not (folder / SPIKE_FILE).exists():
            raise SimulationError("The simulator ended without writing its spikes.")
        return read_spikes(folder / SPIKE_FILE, job.record)

    def failure(self, status: int, log: list[str]) -> FHRRError:
        """The error for a script that ended with this status, after printing these lines.

        Args:
            status: The exit status, or minus the number of the signal that ended it.
            log: Its last lines.
        """
        if status >= 0:
            cause = f"stopped with exit status {status}"
        elif status == -signal.SIGKILL:
            cause = "was killed, perhaps for lack of memory"
        else:
            cause = f"crashed ({signal.strsignal(-status)})"
        tail = "".join(f"\n  {line[:300]}" for line in _without_frames(log)[-LOG_LINES_SHOWN:])
        return SimulationError(
            f"The simulator {cause}. To see all that it prints, export the model to a folder "
            f"and start its run.py.{' Its last lines were:' if tail else ''}{tail}"
        )

    def run(self, job: Job) -> Recording:
        log: deque[str] = deque(maxlen=LOG_LINES_KEPT)

        def on_line(line: str) -> None:
            if progress := PROGRESS.fullmatch(line):
                job.progress(min(float(progress[1]) / 100, 1.0))
            elif line:
                log.append(line)
                self.on_output(line)

        simulator = self.simulator()
        with ExitStack() as stack:
            try:
                worker = stack.enter_context(pool.lend(simulator))
                scratch = tempfile.TemporaryDirectory(dir=worker.home, ignore_cleanup_errors=True)
                folder = Path(stack.enter_context(scratch))
                self.export(job, folder)
            except OSError as error:
                raise FileError(
                    f"Cannot start the simulator in a temporary folder: {error.strerror or error}. "
                    "Free some space, or set TMPDIR to another folder."
                ) from error
            if status := worker.run(self.arguments(), folder, on_line):
                raise self.failure(status, list(log))
            return self.collect(job, folder)


def simulator_status(*distributions: str, extra: str) -> Status:
    """Ready if this platform can start a worker, and these distributions are installed.

    Args:
        *distributions: Their names, as pip knows them.
        extra: The extra of portable-fhrr that the remedy names.
    """
    if not hasattr(os, "fork"):
        return Status(
            "this platform has no fork, which a simulator's process needs",
            "Export works: write a folder with `portable-fhrr export MODEL --backend BACKEND -o "
            "FOLDER`, and start its run.py where the simulator runs. On Windows, WSL has fork.",
        )
    return Status.of_packages(*distributions, extra=extra)


def write_requirements(folder: Path, distributions: Iterable[str]) -> None:
    """Add requirements.txt, with the installed version of each distribution that has no pin.

    Args:
        folder: The folder that is being exported.
        distributions: Their names, each with or without `==` and a version.
    """
    pins = "".join(f"{name if '==' in name else _pinned(name)}\n" for name in distributions)
    (folder / "requirements.txt").write_text(pins, encoding="utf-8")


@cache
def _pinned(distribution: str) -> str:
    """The installed version if there is one, or else the range that this package asks for."""
    try:
        return f"{distribution}=={metadata.version(distribution)}"
    except metadata.PackageNotFoundError:
        for declared in metadata.requires("portable-fhrr") or ():
            wanted = declared.partition(";")[0].strip()
            if wanted.lower().startswith(distribution.lower()):
                return wanted
        return distribution


def _without_frames(log: list[str]) -> list[str]:
    """The log without the frames of its tracebacks, which would crowd out their messages."""
    kept, in_traceback = [], False
    for line in log:
        in_traceback = line.startswith("Traceback (") or (in_traceback and line.startswith(" "))
        if not in_traceback:
            kept.append(line)
    return kept
