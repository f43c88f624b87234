"""A netlist fitted to SpiNNaker. A board, the emulator and the mapping report all use this."""

from __future__ import annotations

import copy
import json
import math
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from portable_fhrr import FHRRError
from portable_fhrr.backend import (
    Job,
    NotExecutedError,
    Recording,
    SimulationError,
    Status,
    UnsupportedError,
)

from ..circuits.fixed_point import tau_request
from ..circuits.netlist import Cells, Role
from ..process import Simulator, simulator_status, write_requirements
from ..pynn.program import StockProgram
from . import cpu_budget
from .configuration import LOCAL_FILE, LOCATING_VARIABLES
from .cores import Layout
from .ranges import check_ranges, weight_scale

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

EMULATOR = Path(__file__).with_name("emulator")
#: What simulator.py prints before it ends, if the board is virtual.
MAPPED = re.compile(r"Mapped, not executed: (\{.*\})")
UNPLACED = re.compile(r"pacman\.exceptions\.Pacman(PlaceException|TooBigToPlace):")
#: How sPyNNaker's messages name a core: by its population's label and its range of cells.
CORE_LABEL = re.compile(r"\b(\w+)(?=[:(]\d+:\d+)")
#: In ticks. Up to here a core's exponential is accurate.
SHORT_TAU = 16
FAULTS_SHOWN = 10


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
    return simulator_status(*SpinnakerProgram.requirements, "unicorn", extra="spinnaker")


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
        self.weight_error = check_ranges(self.netlist)
        self.layout = Layout(self.netlist)
        self.worst_load = cpu_budget.busiest_core(self.netlist, self.layout, at_once=True)

    def groups(self) -> dict[str, list[str]]:
        return {label: list(block.members) for label, block in self.layout.blocks.items()}

    def population_options(self, label: str) -> dict[str, Any]:
        options: dict[str, Any] = {"neurons_per_core": self.layout.blocks[label].per_core}
        if isinstance(cells := self.netlist.populations[label], Cells):
            options["max_expected_summed_weight"] = [weight_scale(cells)] * 2
            options["incoming_spike_buffer_size"] = self.layout.buffer_size(label)
        return options

    def cell_parameters(self, cells: Cells) -> dict[str, float]:
        # A core scales each weight by the current's mean over its first tick.
        tau, gain = cells.tau_syn, -cells.tau_syn * math.expm1(-1 / cells.tau_syn)
        if tau > SHORT_TAU:
            tau, gain = tau_request(tau)
        return super().cell_parameters(cells) | {
            "tau_syn_E": tau,
            "tau_syn_I": tau,
            "v_thresh": cells.v_thresh * gain,
            "v_reset": cells.v_reset * gain,
        }

    def setup_options(self) -> dict[str, Any]:
        return {
            "slow_down": cpu_budget.slow_down(self.worst_load),
            "emulated": self.emulator is not None,
        }

    def export(self, job: Job, folder: Path) -> None:
        super().export(job, folder)
        if self._takes_configuration:
            shutil.copyfile(LOCAL_FILE, folder / LOCAL_FILE)
        if self.emulator is not None:
            shutil.copytree(EMULATOR, folder / "emulator", ignore=shutil.ignore_patterns("*cache*"))
            write_requirements(folder, (*self.requirements, "unicorn"))

    def simulator(self) -> Simulator:
        environment = {name: os.environ.get(name) for name in LOCATING_VARIABLES}
        # sPyNNaker imports matplotlib, which would fill a cache in the home folder.
        environment |= {"MPLCONFIGDIR": "matplotlib", "OMP_NUM_THREADS": "1"}
        emulation = () if self.emulator is None else ("unicorn", "unittest.mock")
        return Simulator(("pyNN.spiNNaker", *emulation), environment)

    def arguments(self) -> list[str]:
        return ["run.py"] if self.emulator is None else ["-m", "emulator", *self.emulator, "run.py"]

    def run(self, job: Job) -> Recording:
        # The script runs elsewhere, so the working folder's configuration must go with it. An
        # export, which may be passed on, never holds it.
        runner = copy.copy(self)
        runner._takes_configuration = self.emulator is None and LOCAL_FILE.is_file()
        return StockProgram.run(runner, job)

    def collect(self, job: Job, folder: Path) -> Recording:
        recording = super().collect(job, folder)
        faults = [CORE_LABEL.sub(self._with_nodes, fault) for fault in recording.faults]
        if len(faults) > FAULTS_SHOWN:
            faults[FAULTS_SHOWN:] = [f"And {len(faults) - FAULTS_SHOWN} more."]
        return replace(recording, faults=tuple(faults))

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
        spread_load = cpu_budget.busiest_core(self.netlist, self.layout, at_once=False)
        return {
            **super().describe(),
            **self._mapping(),
            "load": round(spread_load / cpu_budget.CYCLES_PER_TICK, 3),
            "worst_load": round(self.worst_load / cpu_budget.CYCLES_PER_TICK, 3),
            "slow_down": cpu_budget.slow_down(self.worst_load),
            "largest_volley": max(map(self.layout.volley, self.layout.blocks)),
            "weight_error": self.weight_error,
        }

    def _mapping(self) -> dict[str, Any]:
        """Map one step to a virtual machine that is large enough, whatever the user's is."""
        if not (status := emulator_status()).ready:
            reason = f"not mapped: {status.problem}. {status.remedy}"
            return {"status": reason, "cores": self.layout.cores}
        inputs = {
            source.node: np.ones((1, source.size), dtype=complex)
            for source in self.netlist.populations.values()
            if source.role is Role.INPUT
        }
        mapper = copy.copy(self)
        mapper.emulator = ("--map-only",)
        try:
            mapper.run(Job(1, inputs, ()))
        except MappedError as outcome:
            return {"status": "mapped, not executed", **outcome.mapping}
        raise SimulationError("sPyNNaker gave no mapping. Install the version that is pinned.")
