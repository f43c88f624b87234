"""The paper's cells as event-driven NMODL mechanisms, run by PyNN on NEURON."""

from __future__ import annotations

import copy
import hashlib
import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

from portable_fhrr.backend import (
    Backend,
    InvalidValueError,
    Job,
    Program,
    Recording,
    Status,
    UnsupportedError,
    brief_repr,
    launched_task,
    rank_count,
    write_environment,
)
from portable_fhrr.graph import Network, with_look_ups_wired

from ..paper_cells import timetable
from ..process import (
    ScriptedProgram,
    Simulator,
    cache,
    simulator_status,
    write_requirements,
)
from . import lowering, sharing
from .mechanism_table import MECHANISMS
from .script.phasors import launcher, mechanisms

__all__ = ["NeuronBackend"]

SCRIPT = Path(__file__).with_name("script")
SCRIPT_FILES = ("run.py", "phasors/*.py", "phasors/mod/*.mod", "phasors/mod/*.inc")
PRELOAD = ("phasors.control", "phasors.recording", "phasors.startup", "phasors.wiring")
#: What NEURON and PyNN were measured to hold, rounded down.
BYTES_PER_CELL = 2000
BYTES_PER_SYNAPSE = 800


class NeuronBackend(Backend):
    """The paper's cells as NEURON mechanisms.

    Args:
        mpi: Under a launcher such as mpirun, the ranks share each run and all get its whole result.
            Ranks with different networks or inputs run alone, with a warning. With False they
            always do, and never wait for each other, as a sweep needs.
    """

    name = "neuron"
    resolution = timetable.RESOLUTION
    margin = timetable.MARGIN
    lowerings = MECHANISMS

    def __init__(self, *, mpi: bool = True) -> None:
        if not isinstance(mpi, bool):
            raise InvalidValueError(f"mpi is {brief_repr(mpi)}. Give True or False.")
        self._mpi = mpi

    def status(self) -> Status:
        if self._mpi and rank_count() > 1:
            status = simulator_status("PyNN", "neuron", "mpi4py", extra="mpi")
        else:
            status = simulator_status("PyNN", "neuron", extra="neuron")
        if not status.ready:
            return status
        try:
            missing = [] if mechanisms.compiled(cache_folder()) else mechanisms.missing_tools()
        except mechanisms.BuildError:
            missing = ["nrnivmodl"]
        if not missing:
            return status
        problem = f"its cells must be compiled once, which needs {' and '.join(missing)}"
        return Status(problem, mechanisms.remedy(missing), status.versions)

    def lower(self, network: Network) -> Program:
        return _Program(with_look_ups_wired(network), self._mpi)


def cache_folder() -> Path:
    return cache.cache_folder(mechanisms.compiled)


class _Program(ScriptedProgram):
    def __init__(self, network: Network, mpi: bool) -> None:
        self._network, self._mpi = network, mpi
        self._shared = False
        for population in network.populations.values():
            MECHANISMS.of(population)  # refuses a type that has none
        self._schedule = timetable.schedule(network)
        self.timing = self._schedule.timing

    def describe(self) -> dict[str, Any]:
        return {"neurons": self._network.neuron_count, "synapses": self._network.synapse_count}

    def run(self, job: Job) -> Recording:
        runner, role = copy.copy(self), None
        if self._mpi and sharing.possible():
            runner._shared = True
            digest = lowering.describe(self._network, self._schedule, job)[0]["digest"]
            seconds = sharing.PATIENCE if launched_task.command else 0
            role = sharing.meet(runner.simulator(), digest, self._purpose(), seconds)
            runner._shared = role not in launcher.WHY_ALONE
        launched_task.repeats_another = False
        runner._require_memory()
        recording = ScriptedProgram.run(runner, job)
        launched_task.repeats_another = role is launcher.Role.REPEATS
        return recording

    def _purpose(self) -> str:
        """Equal for ranks that would print and save the same, given the same spikes."""
        if not launched_task.command:
            return ""
        return hashlib.sha256(json.dumps(launched_task.command).encode()).hexdigest()

    def _require_memory(self) -> None:
        cells, synapses = self._network.neuron_count, self._network.synapse_count
        sharers = rank_count() if self._shared else 1
        needed = (cells * BYTES_PER_CELL + synapses * BYTES_PER_SYNAPSE) / sharers
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if needed > memory:
            raise UnsupportedError(
                f"NEURON needs about {needed / 1e9:.3g} GB a process for {cells:,} cells and "
                f"{synapses:,} synapses, and this machine has {memory / 1e9:.3g} GB. Use the "
                "backend reference, a smaller model, or several machines under MPI."
            )

    def export(self, job: Job, folder: Path) -> None:
        description, arrays = lowering.describe(self._network, self._schedule, job)
        text = json.dumps(description, indent=1) + "\n"
        (folder / "network.json").write_text(text, encoding="utf-8")
        np.savez(folder / "arrays.npz", **arrays)
        (folder / "phasors" / "mod").mkdir(parents=True)
        for source in (path for pattern in SCRIPT_FILES for path in SCRIPT.glob(pattern)):
            shutil.copyfile(source, folder / source.relative_to(SCRIPT))
        write_environment(folder)
        write_requirements(folder, ("PyNN", "neuron", "numpy"))

    def arguments(self) -> list[str]:
        return ["run.py", "--save-on-every-rank"]

    def simulator(self) -> Simulator:
        search_path = filter(None, [str(SCRIPT), os.environ.get("PYTHONPATH")])
        environment = {
            "PYTHONPATH": os.pathsep.join(search_path),
            "PORTABLE_FHRR_CACHE": str(cache_folder()),
            "OPENBLAS_NUM_THREADS": "1",
        }
        if not self._shared:
            return Simulator(PRELOAD, environment)
        # Nothing is preloaded, as the ranks first meet to see whether they share the run.
        return Simulator((), environment, fork=False, descriptors=sharing.launcher_descriptors())

    def on_output(self, line: str) -> None:
        if line == mechanisms.NOTICE.format(cache_folder()):
            print(line, file=sys.stderr)
