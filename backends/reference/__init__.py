"""The built-in backend: the paper's cells, simulated from spike to spike in NumPy."""

from __future__ import annotations

from typing import Any

import numpy as np

from portable_fhrr.backend import Backend, Job, Program, Recording, Seed, Status
from portable_fhrr.graph import Network, with_look_ups_wired

from ..paper_cells import timetable
from .engine import simulate
from .lowerings import LOWERINGS
from .noise import Intercept, Noise

__all__ = ["Reference"]


class Reference(Backend):
    """The paper's cells in NumPy. It is exact, unless options disturb it as hardware would.

    They act on every population: sources, the clock, and a clean-up's word cells and inhibitor too.
    The recording holds the spikes as they were delivered.

    Args:
        jitter: The standard deviation of each spike's time, in cycles, up to 0.25.
        loss: The chance that a spike is lost, to all of its targets.
        dead: The chance that a cell never fires.
        rounding: Ticks a cycle, to which spikes are rounded. `check` then judges by that tick.
        seed: That of the first three.
        intercept: A function `(population, cycle, phases)` that returns the phases to deliver. They
            are fractions of the cycle, with NaN for no spike. Write NaN to cut a spike, or add to
            delay it. Of a clean-up's word cells it sees those still in the race, before inhibition.
    """

    name = "reference"
    resolution = timetable.RESOLUTION
    margin = timetable.MARGIN
    lowerings = LOWERINGS

    def __init__(
        self,
        *,
        jitter: float = 0.0,
        loss: float = 0.0,
        dead: float = 0.0,
        rounding: int | None = None,
        seed: Seed = 0,
        intercept: Intercept | None = None,
    ) -> None:
        self._noise = Noise(jitter, loss, dead, rounding, seed, intercept)
        if (rounding := self._noise.rounding) is not None:
            self.resolution = max(self.resolution, 2 * np.pi / rounding)
            # Rounding can move a word's spike in the race, and then the inhibitor's.
            self.margin += 2 / rounding / timetable.RACE_SLOPE

    def status(self) -> Status:
        return Status(versions={"numpy": np.__version__})

    def lower(self, network: Network) -> Program:
        return _Program(with_look_ups_wired(network), self._noise)


class _Program(Program):
    def __init__(self, network: Network, noise: Noise) -> None:
        self._network, self._noise = network, noise
        self._schedule = timetable.schedule(network)
        self.timing = self._schedule.timing

    def run(self, job: Job) -> Recording:
        return Recording(simulate(self._network, self._schedule, job, self._noise))

    def describe(self) -> dict[str, Any]:
        return {"neurons": self._network.neuron_count, "synapses": self._network.synapse_count}
