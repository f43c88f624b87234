"""Warm child processes that run Python scripts, and the pool that keeps them between runs."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import re
import secrets
import select
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from portable_fhrr.backend import child_environment

MAX_IDLE_WORKERS = 4
SECONDS_TO_FINISH = 10
#: These take effect as a process starts or imports, so a change calls for a new worker.
READ_AT_START = re.compile(r"PYTHON.*|(DY)?LD_.*|.*_NUM_THREADS|LIBUNICORN_PATH|NRN_PYLIB")


@dataclass(frozen=True)
class Simulator:
    """How to start a worker, which stays for later runs. Equal `Simulator`s share one.

    Attributes:
        preload: The modules to import once. They must leave no thread running, as threads do not
            survive a fork.
        environment: Laid over the caller's shielded variables. None removes one.
        fork: Whether each job is a fresh fork. Without it, all run in one process. MPI needs that,
            as it can be started only once, and it needs the launcher's variables.
        descriptors: Open files that the worker inherits, such as an MPI launcher's.
        grace: When the caller is interrupted or dies, the job is killed. One that must first give
            something back, such as a board, gets SIGTERM and this many seconds to end by itself.
        python: The interpreter of another environment, 3.11 or later, to use in place of this one.
    """

    preload: tuple[str, ...] = ()
    environment: Mapping[str, str | None] = field(default_factory=dict)
    fork: bool = True
    descriptors: tuple[int, ...] = ()
    grace: float = 0.0
    python: str | None = None

    def variables(self) -> dict[str, str]:
        """The environment for a job that starts now."""
        return child_environment(self.environment, mpi=not self.fork)


class Worker:
    """A child process with a temporary folder, `home`. Neither outlives this process."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator
        self.home = Path(tempfile.mkdtemp(prefix="portable-fhrr-"))
        self.usable = True
        self._marker = secrets.token_hex(8)
        self._variables = self._environment()
        far_end, near_end = os.pipe()
        self._lifeline = os.fdopen(near_end, "wb", buffering=0)
        output, far_output = os.pipe()
        self._output = os.fdopen(output, "rb")
        settings = {
            "preload": simulator.preload,
            "search_path": [] if simulator.python else _added_search_path(),
            "fork": simulator.fork,
            "lifeline": far_end,
            "output": output,
            "grace": simulator.grace,
            "marker": self._marker,
        }
        program = Path(__file__).with_name("worker_process.py")
        try:
            self._process = subprocess.Popen(
                [simulator.python or sys.executable, "-P", "-u", program, json.dumps(settings)],
                cwd=self.home,
                env=self._variables,
                stdin=subprocess.PIPE,
                stdout=far_output,
                stderr=subprocess.STDOUT,
                pass_fds=(far_end, output, *simulator.descriptors),
                start_new_session=True,  # Ctrl-C goes to the caller alone, who then closes us
            )
        except BaseException:
            self._lifeline.close()
            self._output.close()
            shutil.rmtree(self.home, ignore_errors=True)
            raise
        finally:
            os.close(far_end)
            os.close(far_output)
        assert self._process.stdin
        self._requests = self._process.stdin

    def _environment(self) -> dict[str, str]:
        return {**self.simulator.variables(), "TMPDIR": str(self.home)}

    def suits(self, simulator: Simulator) -> bool:
        """One that holds MPI must do, whatever has changed: no other could be started."""
        if self.simulator != simulator or not self.alive:
            return False
        return not (simulator.fork and any(map(READ_AT_START.fullmatch, self._changes())))

    def _changes(self) -> dict[str, str | None]:
        """How the caller's variables differ from the worker's. None stands for a removal."""
        old, new = self._variables, self._environment()
        return {name: new.get(name) for name in old | new if old.get(name) != new.get(name)}

    @property
    def alive(self) -> bool:
        return self.usable and self.home.is_dir() and not _signals(self._requests, 0, seconds=0)

    def run(self, arguments: Sequence[str], folder: Path, on_line: Callable[[str], None]) -> int:
        """Run `python ARGUMENTS` in `folder`. Return its exit status, or minus its signal."""
        self.usable = False
        changes, self._variables = self._changes(), self._environment()
        request = json.dumps(
            {
                "arguments": list(arguments),
                "folder": _as_utf8(str(folder)),
                "changes": {name: value and _as_utf8(value) for name, value in changes.items()},
            }
        )
        try:
            with contextlib.suppress(BrokenPipeError):  # it has died, and its output says why
                os.write(self._requests.fileno(), f"{request}\n".encode())
            return self._follow(on_line)
        except BaseException:
            self.close()  # at once, so that the job still has its folder while it ends
            raise

    def _follow(self, on_line: Callable[[str], None]) -> int:
        for raw in self._output:
            line = raw.decode(errors="replace").rstrip()
            if line.startswith(self._marker):
                _, who, status = line.split()
                if who == "server":
                    return int(status) or 1
                self.usable = self.simulator.fork or status == "0"
                return int(status)
            on_line(line)
        return self._process.wait() or 1

    def close(self) -> None:
        """End its processes, whatever they are doing, and remove its folder."""
        if self.alive and not self.simulator.fork:  # let MPI take its leave
            self._requests.close()
            while _signals(self._output, select.POLLIN, SECONDS_TO_FINISH):
                if not os.read(self._output.fileno(), 1 << 16):
                    break
        self.disown()
        self._process.wait()
        shutil.rmtree(self.home, ignore_errors=True)

    def disown(self) -> None:
        """Close this process's ends of the pipes."""
        self.usable = False
        for pipe in (self._lifeline, self._requests, self._output):
            if not pipe.closed:
                getattr(pipe, "raw", pipe).close()  # a buffer's lock may be held across a fork


def _as_utf8(text: str) -> str:
    """The same bytes as the worker spells them, whatever the caller's locale."""
    return os.fsencode(text).decode(errors="surrogateescape")


def _added_search_path() -> list[str]:
    """The caller's, which a notebook may have extended, less the folder of its own scripts."""
    own = {Path(), Path(sys.argv[0] if sys.argv else "").parent}
    skipped = {os.path.realpath(folder) for folder in own}
    return [path for path in map(os.path.realpath, map(str, sys.path)) if path not in skipped]


def _signals(pipe: IO[bytes], events: int, seconds: float) -> bool:
    """Whether one of these events comes in time. A closed far end always counts."""
    poll = select.poll()
    poll.register(pipe, events)
    return bool(poll.poll(1000 * seconds))


class Pool:
    """Lends each run a worker of its own, so that threads can run side by side."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()

    @contextlib.contextmanager
    def lend(self, simulator: Simulator) -> Iterator[Worker]:
        worker = self._take_idle(simulator) or Worker(simulator)
        self._all.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._idle.append(worker)
                # One that holds MPI could not be started again, so it is the last to go.
                self._idle.sort(key=lambda other: not other.simulator.fork)
                keep = [other for other in self._idle if other.alive][-MAX_IDLE_WORKERS:]
                surplus = [other for other in self._idle if other not in keep]
                self._idle = keep
            self._close(surplus)

    def close(self) -> None:
        """End the idle workers. A busy one ends with its run, or with this process."""
        with self._lock:
            idle, self._idle = self._idle, []
        self._close(idle)

    def disown(self) -> None:
        """In a forked copy of the caller: the workers belong to the original."""
        for worker in self._all:
            worker.disown()
        self._lock, self._idle, self._all = threading.Lock(), [], set()

    def _take_idle(self, simulator: Simulator) -> Worker | None:
        with self._lock:
            for worker in self._idle:
                if worker.suits(simulator):
                    self._idle.remove(worker)
                    return worker
        return None

    def _close(self, workers: list[Worker]) -> None:
        for worker in workers:
            worker.close()
            self._all.discard(worker)


pool = Pool()
atexit.register(pool.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=pool.disown)
