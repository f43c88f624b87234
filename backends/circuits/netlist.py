"""A circuit of IF_curr_exp cells, static synapses and spike sources. It knows no simulator.

Times are in ticks, the simulator's time steps; "step" always means a step of the network's inputs.
A spike at tick t has the phase 2 pi t / ticks_per_cycle.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from portable_fhrr.backend import Complex, Ints, Job, Limit, Timing

#: The shortest delay. NEST and Brian2 take a tick to cross a cell, and one more for a synapse.
HOP = 2
#: The tau_m of a memoryless cell, whose v is its current. Brian2 needs exp(1 / INSTANT) finite.
INSTANT = 2.0**-8
SOURCE_SPIKES = Limit(100_000_000, "spikes", "Split the run into shorter ones.")


class Role(StrEnum):
    """What a population does in its circuit. Its name is only a label, and is never parsed."""

    # Spike sources
    INPUT = auto()
    CONSTANT = auto()
    INITIAL = auto()  # starts a state
    CLOCK = auto()
    # Logic on boxes of current
    GATE = auto()  # passes one cycle of a vector
    HOLD = auto()  # repeats a spike in every cycle until the step ends
    STATE = auto()  # repeats a spike in every cycle until an update replaces it
    LEADER = auto()  # repeats the earliest spikes of a race
    WINNER = auto()  # one cell fires in a step, with one synapse a receptor onto each target
    # Analogue cells
    RAMP = auto()  # fires at a weighted sum of spike times
    SINE = auto()  # fires at the phase of a sum of phasors
    SCORE = auto()  # fires the sooner, the better its word matches
    JUDGE = auto()  # fires on the first spike of a race, and vetoes the later ones


@dataclass(frozen=True)
class Cells:
    """Identical IF_curr_exp cells with v_rest = i_offset = 0 and a resistance of 1 MOhm.

    They start at `v_reset`. Both receptors have the time constant `tau_syn`, and every weight onto
    them is a whole number of `quantum` nA. Two spikes of a cell are `refractory + 1` or more apart.
    `node` names the population of the graph that they help to realise.
    """

    node: str
    role: Role
    size: int
    tau_m: float
    tau_syn: float
    v_thresh: float
    v_reset: float
    refractory: int
    quantum: float

    @property
    def memoryless(self) -> bool:
        """Whether v is simply the synaptic current."""
        return self.tau_m == INSTANT

    @property
    def fires_at_rest(self) -> bool:
        """Whether all of them fire together while they have no input."""
        return self.v_thresh < 0


@dataclass(frozen=True, eq=False)
class Source:
    """A SpikeSourceArray that fires `vector` in every cycle or, without one, the job's input.

    In the role INITIAL, it fires only in the cycle before the first step.
    """

    node: str
    role: Role
    size: int
    vector: Complex | None = None

    @property
    def once(self) -> bool:
        return self.role is Role.INITIAL

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        vectors = job.inputs[self.node] if self.vector is None else self.vector
        vectors = np.broadcast_to(vectors, (1 if self.once else job.steps, self.size))
        cycles = np.array([-1]) if self.once else np.arange(timing.cycles_per_step)
        cell, step = np.nonzero(vectors.T)
        first = timing.starts(job.steps)[step] * ticks_per_cycle
        first += phase_ticks(vectors[step, cell], ticks_per_cycle)
        return np.repeat(cell, len(cycles)), (first[:, None] + cycles * ticks_per_cycle).ravel()


@dataclass(frozen=True)
class ClockSource:
    """A SpikeSourceArray whose cell k fires `offsets[k]` ticks after each step begins."""

    offsets: tuple[int, ...]
    node: str = "clock"
    role: ClassVar[Role] = Role.CLOCK

    @property
    def size(self) -> int:
        return len(self.offsets)

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        starts = timing.starts(job.steps) * ticks_per_cycle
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
    populations: Mapping[str, Cells | Source | ClockSource]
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
        return self.timing.length(job.steps) * self.ticks_per_cycle

    def spike_interval(self, name: str) -> int:
        """Ticks between the spikes of one cell of this population, in the long run."""
        population, cycle = self.populations[name], self.ticks_per_cycle
        if isinstance(population, Cells) and population.refractory >= cycle // 2:
            # Such a cell may fire whenever it has recovered, but only once in a cycle.
            return max(cycle, population.refractory + 1)
        if population.role in (Role.INPUT, Role.CONSTANT, Role.STATE):
            return cycle
        return self.timing.cycles_per_step * cycle  # the clock lets the others fire once a step

    def require_few_spikes(self, cells: int, job: Job, culprit: str) -> None:
        """Refuse a job in which this many source cells, firing in every cycle, are too many."""
        SOURCE_SPIKES.check(cells * self.timing.cycles_per_step * job.steps, culprit)

    def source_spikes(self, job: Job) -> dict[str, tuple[Ints, Ints]]:
        """The cells and ticks of each source's spikes, sorted by cell and then by tick."""
        sources = [each for each in self.populations.values() if isinstance(each, Source)]
        cells = sum(source.size for source in sources if not source.once)
        self.require_few_spikes(cells, job, "The sources of stock circuits")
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
