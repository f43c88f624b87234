"""A netlist fitted to SpiNNaker. A board, the emulator and the mapping report all use this."""

from __future__ import annotations

import copy
import json
import os
import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from portable_fhrr import FHRRError
from portable_fhrr.backend import (
    Job,
    NotExecutedError,
    Recording,
    SimulationError,
    Status,
    UnsupportedError,
    warn,
)

from ..circuits.netlist import Cells
from ..process import Simulator, simulator_status, write_requirements
from ..pynn.program import StockProgram
from . import cpu_budget, pace
from .arithmetic import for_core
from .configuration import LOCAL_FILE, LOCATING_VARIABLES, release_status
from .cores import Layout
from .fit import Fit
from .jobs import default_job, one_step
from .ranges import weight_scale
from .runtime import release

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

EMULATOR = Path(__file__).with_name("emulator")
RUNTIME = Path(__file__).with_name("runtime")
#: What simulator.py prints for the user, and the file in which it leaves its notes.
TOLD, NOTES = "SpiNNaker: ", "notes.txt"
#: How long an interrupted script may take to stop the board and free the allocation.
SECONDS_TO_STOP = 60.0
#: What simulator.py prints before it ends, if the board is virtual.
MAPPED = re.compile(r"Mapped, not executed: (\{.*\})")
UNPLACED = re.compile(r"pacman\.exceptions\.Pacman(PlaceException|TooBigToPlace):")
#: How sPyNNaker's messages name a core: by its population's label and its range of cells.
CORE_LABEL = re.compile(r"\b(\w+)(?=[:(]\d+:\d+)")
#: In an exported folder: the pace on a board, and how it was reckoned.
PACE_FILE = "pace.json"
REPORTS_SHOWN = 10


class MappedError(NotExecutedError):
    """The network went to a virtual board."""

    def __init__(self, mapping: dict[str, int]) -> None:
        super().__init__(
            f"Mapped, not executed: the network takes {mapping['cores']} cores on "
            f"{mapping['chips']} chips, but sPyNNaker's configuration has virtual_board = True, "
            "which gives no spikes. Configure a board, or use the backend spinnaker-emulated."
        )
        self.mapping = mapping

    def __reduce__(self) -> tuple[Any, ...]:
        return MappedError, (self.mapping,)


def emulator_status() -> Status:
    packages = simulator_status(*SpinnakerProgram.requirements, "unicorn", extra="spinnaker")
    return release_status(packages)


class SpinnakerProgram(StockProgram):
    """`emulator` holds the emulator's command-line options, or is None for the user's board."""

    simulator_file = Path(__file__).with_name("simulator.py")
    requirements = ("PyNN", "sPyNNaker", "numpy")
    lag = 0

    def __init__(
        self, network: Network, steps_per_cycle: int, emulator: tuple[str, ...] | None
    ) -> None:
        super().__init__(network, steps_per_cycle)
        self.emulator = emulator
        self._takes_configuration = False
        self._job: Job | None = None
        # Fitting this at once lets `lower` refuse a network.
        self._outputs_fit = Fit.of(self._outputs_only)

    @cached_property
    def _fit(self) -> Fit:
        return self._outputs_fit if self.netlist is self._outputs_only else Fit.of(self.netlist)

    @property
    def layout(self) -> Layout:
        return self._fit.layout

    @property
    def weight_error(self) -> float:
        return self._fit.weight_error

    def for_job(self, job: Job) -> Self:
        return super().for_job(job)._with_inputs_of(job)

    def _with_inputs_of(self, job: Job) -> Self:
        """The same netlist, with the load of this job."""
        if self._job and self._job.inputs is job.inputs and self._job.steps == job.steps:
            return self
        program = copy.copy(self)
        vars(program).pop("load", None)
        program._job = job
        return program

    @cached_property
    def load(self) -> pace.Load:
        """That of the job, or else of the stored defaults, or else the worst case.

        Reckoning it refuses a job that would overflow a core.
        """
        job = self._job or default_job(self.network)
        return pace.job_load(self.network, self._fit, job) if job else pace.worst_load(self._fit)

    def groups(self) -> dict[str, list[str]]:
        return {label: list(block.members) for label, block in self.layout.blocks.items()}

    def population_options(self, label: str) -> dict[str, Any]:
        options: dict[str, Any] = {"neurons_per_core": self.layout.blocks[label].per_core}
        if isinstance(cells := self.netlist.populations[label], Cells):
            options["max_expected_summed_weight"] = [weight_scale(cells)] * 2
            options["incoming_spike_buffer_size"] = self.layout.buffer_size(label)
        return options

    def cell_parameters(self, cells: Cells) -> dict[str, float]:
        asked = for_core(cells)
        return super().cell_parameters(asked) | {"v_thresh": asked.v_thresh}

    def slow_down(self) -> int:
        return cpu_budget.slow_down(self.load.instructions)

    def _pace(self) -> dict[str, Any]:
        return pace.describe(self.netlist, self.slow_down(), self.load.basis)

    def setup_options(self) -> dict[str, Any]:
        return {
            "slow_down": self.slow_down(),
            "emulated": self.emulator is not None,
        }

    def export(self, job: Job, folder: Path) -> None:
        if (program := self._with_inputs_of(job)) is not self:
            program.export(job, folder)
            return
        super().export(job, folder)
        (folder / PACE_FILE).write_text(json.dumps(self._pace(), indent=1) + "\n", encoding="utf-8")
        if self._takes_configuration:
            shutil.copyfile(LOCAL_FILE, folder / LOCAL_FILE)
        caches = shutil.ignore_patterns("*cache*")
        shutil.copytree(RUNTIME, folder / RUNTIME.name, ignore=caches)
        pins = [f"{n}=={release.VERSION}" if n == "sPyNNaker" else n for n in self.requirements]
        if self.emulator is not None:
            shutil.copytree(EMULATOR, folder / EMULATOR.name, ignore=caches)
            pins.append("unicorn")
        write_requirements(folder, pins)

    def simulator(self) -> Simulator:
        environment = {name: os.environ.get(name) for name in LOCATING_VARIABLES}
        # sPyNNaker imports matplotlib, which would fill a cache in the home folder.
        environment |= {"MPLCONFIGDIR": "matplotlib", "OMP_NUM_THREADS": "1"}
        emulation = () if self.emulator is None else ("unicorn", "unittest.mock")
        grace = SECONDS_TO_STOP if self.emulator is None else 0.0
        return Simulator(("pyNN.spiNNaker", *emulation), environment, grace=grace)

    def on_output(self, line: str) -> None:
        if line.startswith(TOLD):
            print(line, file=sys.stderr, flush=True)

    def arguments(self) -> list[str]:
        return ["run.py"] if self.emulator is None else ["-m", "emulator", *self.emulator, "run.py"]

    def run(self, job: Job) -> Recording:
        # The script runs elsewhere, so the working folder's configuration must go with it. An
        # export, which may be passed on, never holds it.
        runner = copy.copy(self._with_inputs_of(job))
        if self.emulator is not None and runner._fit.safe_for_any_input:
            # The emulator takes no time, and its binaries report a sum that saturates.
            runner.load = pace.worst_load(runner._fit)
        runner._takes_configuration = self.emulator is None and LOCAL_FILE.is_file()
        return StockProgram.run(runner, job)

    def collect(self, job: Job, folder: Path) -> Recording:
        recording = super().collect(job, folder)
        if (folder / NOTES).exists():
            notes = self._for_user((folder / NOTES).read_text(encoding="utf-8").splitlines())
            warn(f"SpiNNaker noted events that lose no spike: {' '.join(notes)}")
        return replace(recording, faults=self._for_user(recording.faults))

    def _for_user(self, reports: Sequence[str]) -> tuple[str, ...]:
        """The first few, with the nodes that each core holds."""
        shown = [CORE_LABEL.sub(self._with_nodes, report) for report in reports[:REPORTS_SHOWN]]
        if len(reports) > REPORTS_SHOWN:
            shown.append(f"And {len(reports) - REPORTS_SHOWN} more.")
        return tuple(shown)

    def _with_nodes(self, label: re.Match[str]) -> str:
        if block := self.layout.blocks.get(label[0]):
            nodes = dict.fromkeys(self.netlist.populations[name].node for name in block.members)
            return f"{', '.join(map(repr, nodes))} in {label[0]}"
        return label[0]

    def failure(self, status: int, log: list[str]) -> FHRRError:
        for line in log:
            if mapped := MAPPED.fullmatch(line):
                return MappedError(json.loads(mapped[1]))
        if unplaced := [line for line in log if UNPLACED.match(line)]:
            reason = unplaced[-1].partition(":")[2].partition(" Report written")[0].strip()
            return UnsupportedError(
                f"The network needs {self.layout.cores:,} cores, and sPyNNaker could not place "
                f"them: {reason[:200]} Use a larger machine, or fewer dimensions or steps."
            )
        return super().failure(status, log)

    def describe(self) -> dict[str, Any]:
        if self.record is None:
            return self.recording(()).describe()
        worst = pace.worst_load(self._fit)
        return {
            **super().describe(),
            **self._mapping(),
            "load": round(self.load.instructions / cpu_budget.CYCLES_PER_TICK, 3),
            "worst_load": round(worst.instructions / cpu_budget.CYCLES_PER_TICK, 3),
            **self._pace(),
            "largest_volley": max(map(self.layout.volley, self.layout.blocks)),
            "weight_error": self.weight_error,
        }

    def _mapping(self) -> dict[str, Any]:
        """Map one step to a virtual machine that is large enough, whatever the user's is."""
        if not (status := emulator_status()).ready:
            reason = f"not mapped: {status.problem}. {status.remedy}"
            return {"status": reason, "cores": self.layout.cores}
        job = one_step(self.netlist)
        mapper = self._with_inputs_of(job)
        mapper.load = self.load  # a mapping executes nothing, so its job needs no rehearsal
        mapper.emulator = ("--map-only",)
        try:
            mapper.run(job)
        except MappedError as outcome:
            return {"status": "mapped, not executed", **outcome.mapping}
        raise SimulationError("sPyNNaker gave no mapping. Install the version that is pinned.")
