"""What the backends share: a folder with the file of layers, and a script that a tool runs."""

from __future__ import annotations

import math
import os
import shutil
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from portable_fhrr.backend import (
    Backend,
    InvalidValueError,
    Job,
    Status,
    brief_repr,
    write_environment,
)
from portable_fhrr.graph import Network

from ..process import ScriptedProgram, Simulator, simulator_status
from . import nir_file
from .chain import CYCLE, MAX_WEIGHTS, Chain
from .cleanup import MARGIN
from .interpreters import OWN_PACKAGES, status_in
from .layout import entries_of, layout_of, origins_of, timing_of
from .lowering import LOWERINGS, lower, too_many_weights
from .script.run import ROUNDING

_HERE = Path(__file__).parent
#: Some tools keep every cell's value in every tick of a batch. This many take 130 MB.
_VALUES_PER_BATCH = 2**25
#: A batch with states is run again until they agree, so a long one would waste more than it saves.
_BATCH_WITH_STATES = 64


class LayersBackend(Backend):
    """A tool that loads NIR. It runs in `python`, which by default is this environment's.

    The variable PORTABLE_FHRR_<NAME>_PYTHON sets another default.
    """

    resolution = 2 * math.pi / CYCLE
    margin = MARGIN
    lowerings = LOWERINGS

    #: What it takes to run the tool, with the tool first.
    distributions: ClassVar[tuple[str, ...]]
    #: What pip must be asked for to get those, with the tool first.
    requirements: ClassVar[tuple[str, ...]]
    #: The modules that are slow to import.
    preload: ClassVar[tuple[str, ...]]
    split: ClassVar[bool] = False

    def __init__(self, python: str | os.PathLike[str] | None = None) -> None:
        if python is None:
            python = os.environ.get(self.variable) or None
        if python is not None and (not isinstance(python, str | os.PathLike) or not str(python)):
            raise InvalidValueError(
                f"python is {brief_repr(python)}. Give the path of an environment's bin/python."
            )
        self.python = None if python is None else _located(os.fspath(python))

    @property
    def variable(self) -> str:
        return f"PORTABLE_FHRR_{self.name.upper()}_PYTHON"

    def status(self) -> Status:
        platform = simulator_status(extra=self.name)
        if self.python is None or not platform.ready:
            return simulator_status(*self.distributions, extra=self.name)
        return status_in(self.python, self.distributions, self.requirements)

    def lower(self, network: Network) -> LayersProgram:
        return LayersProgram(self, network)

    def weight_count(self, chain: Chain) -> int:
        """The weights that the tool holds."""
        return chain.weight_count


class LayersProgram(ScriptedProgram):
    def __init__(self, tool: LayersBackend, network: Network, record: tuple[str, ...] = ()) -> None:
        self.tool, self.layers = tool, lower(network, record)
        if (count := tool.weight_count(self.layers.chain)) > MAX_WEIGHTS:
            raise too_many_weights(self.layers.chain, count, f"With those that {tool.name} adds,")
        self.layout = layout_of(self.layers)
        outputs = (output.tap.population for output in network.outputs.values())
        self.timing = timing_of(self.layout, outputs)

    def for_job(self, job: Job) -> LayersProgram:
        if set(job.record) == set(self.layers.recorded):
            return self
        return LayersProgram(self.tool, self.layers.network, job.record)

    @property
    def batch(self) -> int:
        """The most queries that run at once. In a loop, each must wait for the one before."""
        if self.layers.has_loop:
            return 1
        most = max(1, _VALUES_PER_BATCH // (self.layers.ticks * sum(self.layers.chain.sizes)))
        return min(most, _BATCH_WITH_STATES) if self.layers.updates else most

    def describe(self) -> dict[str, Any]:
        chain, weights = self.layers.chain, self.tool.weight_count(self.layers.chain)
        return {
            "layers": self.layers.depth,
            "neurons": sum(chain.sizes[1:]),
            "widest_layer": max(chain.sizes),
            "costliest_node": chain.costliest_node,
            "weights": weights,
            "weight_limit": MAX_WEIGHTS,
            "weight_megabytes": round(weights * np.dtype(np.float32).itemsize / 1e6, 3),
            "ticks_a_query": self.layers.ticks,
            "queries_a_batch": self.batch,
        }

    def simulator(self) -> Simulator:
        python = self.tool.python
        environment = dict.fromkeys(ROUNDING) | (OWN_PACKAGES if python else {})
        return Simulator(self.tool.preload, environment, python=python)

    def export(self, job: Job, folder: Path) -> None:
        missing = [name for name in job.record if name not in self.layers.recorded]
        if missing:
            raise InvalidValueError(
                f"This program was lowered without {missing[0]!r}. Run the one that for_job gives."
            )
        ports = {name: self.layout["populations"][name] for name in job.record}
        layout = self.layout | {"populations": ports}
        nir_file.write(self.layers.chain, layout, folder / "layers.nir", self.tool.split)
        np.savez(
            folder / "job.npz",
            entries=entries_of(layout, job),
            origins=np.array([origins_of(port, self.timing, job.steps) for port in ports.values()]),
            period=self.layers.network.period,
            batch=self.batch,
        )
        for script in ("run.py", "ports.py"):
            shutil.copyfile(_HERE / "script" / script, folder / script)
        shutil.copyfile(_HERE / "simulators" / f"{self.tool.name}.py", folder / "simulator.py")
        write_environment(folder)
        (folder / "requirements.txt").write_text(self._requirements(), encoding="utf-8")

    def _requirements(self) -> str:
        """Only the tool is pinned: it knows best which versions of the rest go with it."""
        own, *others = self.tool.requirements
        name = self.tool.distributions[0]
        if version := self.tool.status().versions.get(name):
            own = f"{name}=={version}"
        return "".join(f"{requirement}\n" for requirement in (own, *others))


def _located(python: str) -> str:
    """Links are not followed, since an environment's Python is a link to one outside it."""
    path = os.path.expanduser(python)  # noqa: PTH111 (Path.expanduser raises on "~nobody")
    return str(Path(shutil.which(path) or path).absolute())
