"""A netlist as a PyNN script with its data, and the backends that run such scripts."""

from __future__ import annotations

import copy
import json
import math
import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from portable_fhrr.backend import Backend, Floats, Job, Recording, Timing, write_environment

from ..circuits.accumulator import COARSENESS
from ..circuits.capacity import overflows
from ..circuits.lowering import LOWERINGS, checked_cycle_length, lower
from ..circuits.netlist import Cells, Netlist, Synapses
from ..circuits.weak_sums import check_sums
from ..process import ScriptedProgram, write_requirements

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

RUN_SCRIPT = Path(__file__).parent / "script" / "run.py"


class StockBackend(Backend):
    """A backend of stock circuits, with `steps_per_cycle` time steps in each cycle."""

    margin = 0.01
    coarseness = COARSENESS
    lowerings = LOWERINGS

    def __init__(self, steps_per_cycle: int = 100) -> None:
        self.steps_per_cycle = checked_cycle_length(steps_per_cycle)
        self.resolution = 2 * math.pi / self.steps_per_cycle


class StockProgram(ScriptedProgram):
    """A subclass names its `simulator.py` and packages, and says how its cells keep time.

    The defaults suit simulators that integrate exactly, in floating point.

    As `lower` returns it, a program can record every population, and so run any job. `for_job`
    gives a copy with a smaller netlist. Whatever a subclass derives from `netlist` must therefore
    be a `cached_property`, which that copy works out afresh.
    """

    #: The file that is exported as simulator.py. run.py says which functions it must have.
    simulator_file: ClassVar[Path]
    #: The distributions that the script needs, which are pinned to their installed versions.
    requirements: ClassVar[tuple[str, ...]]
    #: Ticks from the arrival of a spike to the first spike that it can cause.
    lag: ClassVar[int] = 1

    def __init__(self, network: Network, steps_per_cycle: int, timestep: float = 1.0) -> None:
        """The simulator's `timestep`, in ms, is unrelated to the network's frequency."""
        self.network = network
        self.timestep = timestep
        self.period = network.period
        #: The populations that it can record besides the outputs, or None for all.
        self.record: tuple[str, ...] | None = None
        # Most jobs need just this, and building it at once lets `lower` refuse a network.
        self._outputs_only = lower(network, steps_per_cycle, record=())

    @cached_property
    def netlist(self) -> Netlist:
        wanted = self.network.carriers if self.record is None else self.record
        if self._outputs_only.carriers.keys() >= set(wanted):
            return self._outputs_only
        return lower(self.network, self._outputs_only.ticks_per_cycle, record=wanted)

    @cached_property
    def timing(self) -> Timing:  # type: ignore[override]
        return self.netlist.timing

    def for_job(self, job: Job) -> Self:
        check_sums(self.network, job, self._outputs_only.ticks_per_cycle)
        return self.recording(job.record)

    def recording(self, record: Sequence[str]) -> Self:
        """A copy that builds only what the outputs and these populations need."""
        program = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(program, name)
        program.record = tuple(record)
        return program

    def describe(self) -> dict[str, Any]:
        """Without a job, it describes a run that records the outputs."""
        netlist = self._outputs_only if self.record is None else self.netlist
        return {
            "neurons": netlist.neuron_count,
            "synapses": netlist.synapse_count,
            "steps_per_cycle": netlist.ticks_per_cycle,
            "longest_delay_steps": netlist.longest_delay,
        }

    def cell_parameters(self, cells: Cells) -> dict[str, float]:
        """The parameters of IF_curr_exp, in PyNN's units."""
        # A memoryless cell first shows a current when that has decayed for a tick.
        gain = math.exp(-1 / cells.tau_syn) if cells.memoryless else 1.0
        return {
            "tau_m": cells.tau_m * self.timestep,
            "cm": cells.tau_m * self.timestep,
            "tau_syn_E": cells.tau_syn * self.timestep,
            "tau_syn_I": cells.tau_syn * self.timestep,
            "tau_refrac": cells.refractory * self.timestep,
            "v_thresh": cells.v_thresh * gain,
            "v_reset": cells.v_reset,
            "v_rest": 0.0,
            "i_offset": 0.0,
        }

    def groups(self) -> dict[str, list[str]]:
        """For each PyNN population, the populations of the netlist that it is made of.

        Few large populations run much faster than many small ones.
        """
        groups: dict[str, list[str]] = defaultdict(list)
        for name, population in self.netlist.populations.items():
            groups["cells" if isinstance(population, Cells) else "sources"].append(name)
        return dict(groups)

    def population_options(self, label: str) -> dict[str, Any]:
        """JSON values that `population` in simulator.py is given as keyword arguments."""
        return {}

    def setup_options(self) -> dict[str, Any]:
        """JSON values that `setup` in simulator.py is given as keyword arguments."""
        return {}

    def export(self, job: Job, folder: Path) -> None:
        arrays: dict[str, Any] = {}
        groups = self.groups()
        places = self._places(groups)
        sizes = {name: population.size for name, population in self.netlist.populations.items()}
        carriers = [self.netlist.carriers[node] for node in job.record]
        plan = {
            "time_unit": "ms",
            "timestep": self.timestep,
            "steps_per_cycle": self.netlist.ticks_per_cycle,
            "period": self.period,
            "duration": self.netlist.duration(job) * self.timestep,
            "max_delay": self.netlist.longest_delay * self.timestep,
            "options": self.setup_options(),
            "populations": self._populations(job, groups, places, arrays),
            "projections": self._projections(places, arrays),
            "record": [
                {"name": node, "population": label, "first": first, "size": sizes[name]}
                for node, name in zip(job.record, carriers, strict=True)
                for label, first in [places[name]]
            ],
            "alarms": [
                {"fault": fault, "population": label, "first": first, "size": sizes[name]}
                for name, fault in self.netlist.alarms.items()
                for label, first in [places[name]]
            ],
            "faults": overflows(self.network, self.netlist, job),
        }
        (folder / "circuit.json").write_text(json.dumps(plan, indent=1) + "\n", encoding="utf-8")
        np.savez(folder / "circuit.npz", **arrays)
        shutil.copyfile(RUN_SCRIPT, folder / "run.py")
        shutil.copyfile(self.simulator_file, folder / "simulator.py")
        write_environment(folder)
        write_requirements(folder, self.requirements)

    def collect(self, job: Job, folder: Path) -> Recording:
        recording = super().collect(job, folder)
        strays = self.netlist.faults(recording, job.steps, self.period)
        return replace(recording, faults=(*recording.faults, *strays))

    def _places(self, groups: dict[str, list[str]]) -> dict[str, tuple[str, int]]:
        """The PyNN population that holds each of the netlist's, and its first cell there."""
        places = {}
        for label, names in groups.items():
            first = 0
            for name in names:
                places[name] = label, first
                first += self.netlist.populations[name].size
        return places

    def _populations(
        self,
        job: Job,
        groups: dict[str, list[str]],
        places: dict[str, tuple[str, int]],
        arrays: dict[str, Any],
    ) -> list[dict[str, Any]]:
        spikes = self.netlist.source_spikes(job)
        entries = []
        for label, names in groups.items():
            parts = [self.netlist.populations[name] for name in names]
            described: list[dict[str, Any]] = []
            for name, part in zip(names, parts, strict=True):
                described.append({"label": name, "node": part.node, "size": part.size})
                if isinstance(part, Cells):
                    described[-1]["parameters"] = self.cell_parameters(part)
            if names[0] in spikes:
                cells = [spikes[name][0] + places[name][1] for name in names]
                ticks = [spikes[name][1] for name in names]
                arrays[f"{label}.cells"] = np.concatenate(cells)
                arrays[f"{label}.times"] = np.concatenate(ticks) * self.timestep
            entries.append(
                {"label": label, "options": self.population_options(label), "parts": described}
            )
        return entries

    def _projections(
        self, places: dict[str, tuple[str, int]], arrays: dict[str, Any]
    ) -> list[dict[str, str]]:
        merged: dict[tuple[str, str, bool], list[Synapses]] = defaultdict(list)
        for each in self.netlist.synapses:
            merged[places[each.pre][0], places[each.post][0], each.inhibitory].append(each)
        entries = []
        for number, ((pre, post, inhibitory), parts) in enumerate(merged.items()):
            key, receptor = f"projection{number}", "inhibitory" if inhibitory else "excitatory"
            arrays[key] = self._connection_list(parts, places)
            entries.append({"pre": pre, "post": post, "receptor": receptor, "connections": key})
        return entries

    def _connection_list(
        self, parts: Sequence[Synapses], places: dict[str, tuple[str, int]]
    ) -> Floats:
        """Rows of (pre cell, post cell, weight, delay), as FromListConnector takes them."""
        rows = np.empty((sum(len(part.weight) for part in parts), 4))
        end = 0
        for part in parts:
            own = rows[end : (end := end + len(part.weight))]
            own[:, 0] = part.pre_cell + places[part.pre][1]
            own[:, 1] = part.post_cell + places[part.post][1]
            own[:, 2] = part.weight
            own[:, 3] = (part.delay - self.lag) * self.timestep
        return rows
