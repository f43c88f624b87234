"""The contract between the core and a backend: check, lower, run, return spikes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from .._common.arrays import Complex, Floats, Ints
from .._common.errors import UnsupportedError
from .._common.extras import install_extra
from ..graph import Network
from ..neurons import Neuron
from ..neurons.tolerance import Coarseness
from .timing import Timing


class Spikes(NamedTuple):
    """Spike k came from cell `indices[k]` at `times[k]` ms.

    Attributes:
        indices: Of shape (spikes,), counted from 0.
        times: Of shape (spikes,), from the start of the run.
    """

    indices: Ints
    times: Floats


@dataclass(frozen=True)
class Status:
    """Whether a backend can run here and, if not, why and what mends it.

    Attributes:
        problem: Why it cannot run. It is empty if it can.
        remedy: What the user should do about that.
        versions: Those of the packages that it runs on, by name.
    """

    problem: str = ""
    remedy: str = ""
    versions: Mapping[str, str] = field(default_factory=dict)

    @property
    def ready(self) -> bool:
        """Whether there is no problem."""
        return not self.problem

    @classmethod
    def of_packages(cls, *distributions: str, extra: str) -> Status:
        """Ready if all these distributions are installed. None of them is imported.

        Args:
            *distributions: Their names, as pip knows them.
            extra: The extra of portable-fhrr that the remedy names.
        """
        versions = {}
        for name in distributions:
            try:
                versions[name] = metadata.version(name)
            except metadata.PackageNotFoundError:
                return cls(f"{name} is not installed", install_extra(extra), versions)
        return cls(versions=versions)


@dataclass(frozen=True)
class Job:
    """One simulation.

    Attributes:
        steps: How many it has.
        inputs: For each input population, phasors of shape (steps, cells).
        record: The populations whose spikes are wanted. Of a clean-up, only G is ever named.
        progress: May be called with the fraction that is done.
    """

    steps: int
    inputs: Mapping[str, Complex]
    record: tuple[str, ...]
    progress: Callable[[float], None] = lambda fraction: None


@dataclass(frozen=True)
class Recording:
    """The spikes of each recorded population, and what went wrong while they were made.

    Attributes:
        spikes: For each name in `job.record`, its spikes in any order. Times are in ms at the
            network's own frequency, with phase 0 at multiples of the period.
        faults: The platform's complaints, such as dropped packets. Any fails a conformance case.
    """

    spikes: Mapping[str, Spikes]
    faults: tuple[str, ...] = ()


class Program(ABC):
    """A network lowered for one backend."""

    #: Which cycles belong to which step.
    timing: Timing

    @abstractmethod
    def run(self, job: Job) -> Recording:
        """Simulate `timing.length(job.steps)` cycles from rest.

        Args:
            job: The inputs, and the populations to record.

        Raises:
            SimulationError: The simulator crashed.
            NotExecutedError: The network was mapped, but nothing ran it.
        """

    def for_job(self, job: Job) -> Program:
        """The program that is to run, export or describe this job.

        A lowering may build only what `job.record` needs, or size itself by the job's inputs.

        Args:
            job: What is about to be asked of it.
        """
        return self

    def describe(self) -> dict[str, Any]:
        """Facts for `info`, as JSON values: `neurons`, `synapses` and whatever else matters."""
        return {}

    def export(self, job: Job, folder: Path) -> None:
        """Fill an empty folder with `run.py`, its data and `requirements.txt`.

        `run.py` writes `spikes.npz` beside itself. That holds `indices0` and `times0` for the
        first name in `job.record`, and so on, and may hold `faults`, an array of strings.

        Args:
            job: The inputs, and the populations to record.
            folder: A draft, which takes the place of the user's folder if nothing is raised.
        """
        raise UnsupportedError(
            "This backend cannot export a folder. Choose another: "
            "`portable-fhrr backends` lists them."
        )


class Backend(ABC):
    """A way to run networks. Its options are the keyword arguments of its constructor."""

    #: The name of its entry point.
    name: str
    #: In radians, from 1e-9 to pi/4: one tick, or the precision of an event-driven simulator.
    resolution: float
    #: From 0 to 0.2. Scores closer than this to each other, or to the threshold, may fall either
    #: way.
    margin: float
    #: How coarse its accumulators are, if they count in whole numbers. `check` holds it to that.
    coarseness: Coarseness | None = None
    #: What it makes of each neuron type. Any other type reaches `lower` only as its decomposition.
    #: Without a table, a backend is taken to know the twelve types of the first release.
    lowerings: Mapping[type[Neuron], Any] | None = None
    #: Whether a run goes to a board. `check` and `conformance` then use it only if it is named.
    #: They still call its constructor, which must not contact the board.
    drives_hardware: bool = False

    def status(self) -> Status:
        """Whether it can run here. This must be quick, and must not import the simulator."""
        return Status()

    @abstractmethod
    def lower(self, network: Network) -> Program:
        """Translate the graph, or raise `UnsupportedError` with the node, limit and remedy.

        Args:
            network: It has only the types of `lowerings`, and must be left unchanged.
        """
