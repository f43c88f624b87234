"""A circuit of IF_curr_exp cells, static synapses and spike sources. It knows no simulator.

Times are in ticks, the simulator's time steps; "step" always means a step of the network's inputs.
A spike at tick t has the phase 2 pi t / ticks_per_cycle.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portable_fhrr._common.arrays import Complex, Ints
from portable_fhrr._common.limits import Limit
from portable_fhrr.backend import Job, Timing

#: The shortest delay. NEST and Brian2 take a tick to cross a cell, and one more for a synapse.
HOP = 2
#: The tau_m of a memoryless cell, whose v is its current. Brian2 needs exp(1 / INSTANT) finite.
INSTANT = 2.0**-8
SOURCE_SPIKES = Limit(100_000_000, "spikes", "Split the run into shorter ones.")


@dataclass(frozen=True)
class Cells:
    """Identical IF_curr_exp cells with v_rest = i_offset = 0 and a resistance of 1 MOhm.

    They start at `v_reset`. Both receptors have the time constant `tau_syn`, and every weight onto
    them is a whole number of `quantum` nA. Two spikes of a cell are `refractory + 1` or more apart.
    `node` names the population of the graph that they help to realise.
    """

    node: str
    size: int
    tau_m: float
    tau_syn: float
    v_thresh: float
    v_reset: float
    refractory: int
    quantum: float


@dataclass(frozen=True, eq=False)
class Source:
    """A SpikeSourceArray that fires `vector` in every cycle or, without one, the job's input.

    If `once` is set, it fires only in the cycle before the first step.
    """

    node: str
    size: int
    vector: Complex | None = None
    once: bool = False

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        vectors = job.inputs[self.node] if self.vector is None else self.vector
        vectors = np.broadcast_to(vectors, (1 if self.once else job.steps, self.size))
        cycles = np.array([-1]) if self.once else np.arange(timing.step)
        cell, step = np.nonzero(vectors.T)
        first = (timing.lead + step * timing.step) * ticks_per_cycle
        first += phase_ticks(vectors[step, cell], ticks_per_cycle)
        return np.repeat(cell, len(cycles)), (first[:, None] + cycles * ticks_per_cycle).ravel()


@dataclass(frozen=True)
class Clock:
    """A SpikeSourceArray whose cell k fires `offsets[k]` ticks after each step begins."""

    offsets: tuple[int, ...]
    node: str = "clock"

    @property
    def size(self) -> int:
        return len(self.offsets)

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        starts = (timing.lead + np.arange(job.steps) * timing.step) * ticks_per_cycle
        ticks = np.add.outer(self.offsets, starts).ravel()
        return np.repeat(np.arange(self.size), job.steps), ticks


@dataclass(frozen=True, eq=False)
class Synapses:
    """All synapses from one population onto one receptor of another. A pair of cells may repeat.

    Weights are in nA, and negative on the inhibitory receptor. A delay counts from a spike to the
    first spike that it can cause.
    """

    pre: str
    post: str
    pre_cell: NDArray[np.int32]
    post_cell: NDArray[np.int32]
    weight: NDArray[np.float32]
    delay: NDArray[np.int32]

    @property
    def inhibitory(self) -> bool:
        return bool(self.weight[0] < 0)


@dataclass(frozen=True, eq=False)
class Netlist:
    """`carriers` gives, for each node of the graph that can be recorded, its population here."""

    ticks_per_cycle: int
    timing: Timing
    populations: Mapping[str, Cells | Source | Clock]
    synapses: tuple[Synapses, ...]
    carriers: Mapping[str, str]

    @property
    def neuron_count(self) -> int:
        return sum(population.size for population in self.populations.values())

    @property
    def synapse_count(self) -> int:
        return sum(len(synapses.weight) for synapses in self.synapses)

    @property
    def longest_delay(self) -> int:
        return max((int(synapses.delay.max()) for synapses in self.synapses), default=HOP)

    def duration(self, job: Job) -> int:
        return self.timing.start(job.steps) * self.ticks_per_cycle

    def source_spikes(self, job: Job) -> dict[str, tuple[Ints, Ints]]:
        """The cells and ticks of each source's spikes, sorted by cell and then by tick."""
        sources = [each for each in self.populations.values() if isinstance(each, Source)]
        cells = sum(source.size for source in sources if not source.once)
        SOURCE_SPIKES.check(cells * self.timing.step * job.steps, "The sources of stock circuits")
        return {
            name: population.spikes(job, self.timing, self.ticks_per_cycle)
            for name, population in self.populations.items()
            if not isinstance(population, Cells)
        }


def phase_ticks(phasors: Complex, ticks_per_cycle: int) -> Ints:
    """The tick of the cycle that is nearest to each phase."""
    ticks = np.angle(phasors) * ticks_per_cycle / (2 * np.pi)
    # Breaking ties one way, clear of float noise, keeps opposite phasors opposite.
    return np.floor(ticks + 0.5 + 1e-9).astype(np.int64) % ticks_per_cycle
