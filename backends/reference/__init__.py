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
    """Exact by default. The options disturb every spike as hardware would, seeded by `seed`.

    `jitter` is the standard deviation of a spike's time, in cycles. `loss` is the chance that a
    spike is lost, and `dead` that a cell never fires. `rounding` puts spikes on a grid of that many
    steps a cycle. `intercept(population, cycle, phases)` sees each population's spikes in each
    cycle, as fractions of it with NaN for none, and returns those that are to be delivered.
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
