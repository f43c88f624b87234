"""The paper's cells as event-driven NMODL mechanisms, run by PyNN on NEURON."""

from __future__ import annotations

import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from portable_fhrr import ranks
from portable_fhrr.backend import Backend, Job, Program, Recording, Status, UnsupportedError
from portable_fhrr.errors import InvalidValueError, brief
from portable_fhrr.network import Network

from .. import custom
from ..scripted import ScriptedProgram, Simulator, write_requirements
from . import lowering
from .script.phasors import launcher, mechanisms

__all__ = ["Neuron"]

SCRIPT = Path(__file__).with_name("script")
SCRIPT_FILES = ("run.py", "phasors/*.py", "phasors/mod/*.mod", "phasors/mod/*.inc")
PRELOAD = ("phasors.control", "phasors.recording", "phasors.wiring")
#: What NEURON and PyNN were measured to hold, rounded down.
BYTES_PER_CELL = 2000
BYTES_PER_SYNAPSE = 800


class Neuron(Backend):
    """Under a launcher such as mpirun, the ranks share each run and all get its whole result.

    With `mpi=False`, each rank runs alone, as a sweep over seeds needs.
    """

    name = "neuron"
    resolution = custom.RESOLUTION
    margin = custom.MARGIN

    def __init__(self, *, mpi: bool = True) -> None:
        if not isinstance(mpi, bool):
            raise InvalidValueError(f"mpi is {brief(mpi)}. Give True or False.")
        self._shared = mpi and ranks.rank_count() > 1

    def status(self) -> Status:
        if self._shared:
            status = Status.of_packages("PyNN", "neuron", "mpi4py", extra="mpi")
        else:
            status = Status.of_packages("PyNN", "neuron", extra="neuron")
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
        lowering.require_mechanisms(network)
        return _Program(network, self._shared)


def cache_folder() -> Path:
    chosen = os.environ.get("PORTABLE_FHRR_CACHE") or user_cache_path("portable-fhrr")
    return Path(chosen).expanduser().absolute()


class _Program(ScriptedProgram):
    def __init__(self, network: Network, shared: bool) -> None:
        self._network, self._shared = network, shared
        self._schedule = custom.schedule(network)
        self.timing = self._schedule.timing

    def describe(self) -> dict[str, Any]:
        return {"neurons": self._network.neuron_count, "synapses": self._network.synapse_count}

    def run(self, job: Job) -> Recording:
        cells, synapses = self._network.neuron_count, self._network.synapse_count
        sharers = ranks.rank_count() if self._shared else 1
        needed = (cells * BYTES_PER_CELL + synapses * BYTES_PER_SYNAPSE) / sharers
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if needed > memory:
            raise UnsupportedError(
                f"NEURON needs about {needed / 1e9:.3g} GB a process for {cells:,} cells and "
                f"{synapses:,} synapses, and this machine has {memory / 1e9:.3g} GB. Use the "
                "backend reference, a smaller model, or several machines under MPI."
            )
        return super().run(job)

    def export(self, job: Job, folder: Path) -> None:
        description, arrays = lowering.describe(self._network, self._schedule, job)
        text = json.dumps(description, indent=1) + "\n"
        (folder / "network.json").write_text(text, encoding="utf-8")
        np.savez(folder / "arrays.npz", **arrays)
        (folder / "phasors" / "mod").mkdir(parents=True)
        for source in (path for pattern in SCRIPT_FILES for path in SCRIPT.glob(pattern)):
            shutil.copyfile(source, folder / source.relative_to(SCRIPT))
        write_requirements(folder, ("PyNN", "neuron", "numpy"))

    def arguments(self) -> list[str]:
        return ["run.py", "--save-on-every-rank"]  # each rank has a folder of its own

    def simulator(self) -> Simulator:
        search_path = filter(None, [str(SCRIPT), os.environ.get("PYTHONPATH")])
        environment: dict[str, str | None] = {
            "PYTHONPATH": os.pathsep.join(search_path),
            "PORTABLE_FHRR_CACHE": str(cache_folder()),
            "OPENBLAS_NUM_THREADS": "1",
        }
        if not self._shared:
            return Simulator(PRELOAD, environment | dict.fromkeys(launcher.VARIABLES))
        return Simulator(PRELOAD, environment, fork=False, descriptors=_launcher_descriptors())

    def on_output(self, line: str) -> None:
        if line == mechanisms.NOTICE.format(cache_folder()):
            print(line, file=sys.stderr)


def _launcher_descriptors() -> tuple[int, ...]:
    """MPICH's launcher talks to each rank through a socket that it leaves open."""
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized():
        raise UnsupportedError(
            "This program has started MPI itself, so NEURON's process cannot. Do not import "
            'mpi4py.MPI or, to run alone on each rank, use pf.get_backend("neuron", mpi=False).'
        )
    descriptor = os.environ.get("PMI_FD", "")
    return (int(descriptor),) if descriptor.isdecimal() else ()
