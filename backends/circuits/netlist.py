"""A circuit of IF_curr_exp cells, static synapses and spike sources. It knows no simulator.

Times are in ticks, the simulator's time steps; "step" always means a step of the network's inputs.
A spike at tick t has the phase 2 pi t / ticks_per_cycle.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from portable_fhrr.backend import Complex, Ints, Job, Limit, Recording, Timing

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
    RELAY = auto()  # repeats each spike, later
    GATE = auto()  # passes the spikes that fall into a window
    FOLD = auto()  # takes a spike time modulo a cycle
    READY = auto()  # fires if all inputs of a ramp have
    HOLD = auto()  # repeats a spike in every cycle until the next step
    PICK = auto()  # passes one spike of a steady train
    STATE = auto()  # repeats a spike until an update replaces it
    LEADER = auto()  # repeats the earliest spikes of a race
    FINALIST = auto()  # repeats the leaders at a fixed tick
    WINNER = auto()  # one cell fires in a step, with one synapse a receptor onto each target
    WORD = auto()  # fires the winner's word
    STROBE = auto()  # repeats a control at a fixed tick
    ABSENT = auto()  # fires if its input is silent
    DIGIT = auto()  # fires more often, the greater its input's cosine
    SECTOR = auto()  # fires the phase on which the signs of a sum agree
    ALARM = auto()  # fires if a counter is at its limit
    # Analogue cells
    RAMP = auto()  # fires at a weighted sum of spike times
    SINE = auto()  # fires at the phase of a sum of phasors
    SCORE = auto()  # fires the sooner, the better its word matches
    JUDGE = auto()  # fires on the first spike of a race, and vetoes the later ones
    LACKING = auto()  # fires if any input of a row is absent
    COARSE = auto()  # fires once for each whole cycle in a weighted sum of spike times
    FINE = auto()  # fires at the rest of that sum
    COUNTER = auto()  # fires once a frame, a tick sooner for each count that it holds
    SIGN = auto()  # fires if a pair of counters points its way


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
    """A SpikeSourceArray that fires `vector` or, without one, the job's input.

    It fires once a step, in the cycle that begins `start` ticks into the step. In the role
    INITIAL, it does so only in the first step.
    """

    node: str
    role: Role
    size: int
    vector: Complex | None = None
    start: int = 0

    @property
    def once(self) -> bool:
        return self.role is Role.INITIAL

    def vectors(self, job: Job) -> Complex:
        """A row for each step in which it fires."""
        vectors = job.inputs[self.node] if self.vector is None else self.vector
        return np.broadcast_to(vectors, (1 if self.once else job.steps, self.size))

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        vectors = self.vectors(job)
        cell, step = np.nonzero(vectors.T)
        late = (phase_ticks(vectors[step, cell], ticks_per_cycle) - self.start) % ticks_per_cycle
        return cell, timing.starts(job.steps)[step] * ticks_per_cycle + self.start + late


class Burst(NamedTuple):
    """Spikes in `length` ticks in a row, from `offset` ticks after each step begins."""

    offset: int
    length: int = 1


@dataclass(frozen=True)
class ClockSource:
    """A SpikeSourceArray with a cell for each burst."""

    bursts: tuple[Burst, ...]
    node: str = "clock"
    role: ClassVar[Role] = Role.CLOCK

    @property
    def size(self) -> int:
        return len(self.bursts)

    def spikes(self, job: Job, timing: Timing, ticks_per_cycle: int) -> tuple[Ints, Ints]:
        starts = timing.starts(job.steps) * ticks_per_cycle
        trains = [np.add.outer(starts, first + np.arange(n)).ravel() for first, n in self.bursts]
        return np.repeat(np.arange(self.size), list(map(len, trains))), np.concatenate(trains)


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
    """`carriers` gives, for each node of the graph that can be recorded, its population here.

    `timing` has the window of each such node.
    """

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

    @property
    def alarms(self) -> dict[str, str]:
        """The populations that fire only if a run has gone wrong, each with its fault."""
        return {
            name: f"{each.node!r} counted to its limit, so its sum may be wrong until a reset. "
            "Raise the capacity, or reset it sooner"
            for name, each in self.populations.items()
            if each.role is Role.ALARM
        }

    def duration(self, job: Job) -> int:
        return self.timing.length(job.steps) * self.ticks_per_cycle

    def faults(self, recording: Recording, steps: int, period: float) -> tuple[str, ...]:
        """A fault for each recorded node that fired outside its window, or twice within it."""
        found = []
        for node, (cells, times) in recording.spikes.items():
            latency, cycles = self.timing.window(node)
            step, age = self.timing.locate(times, period, latency)
            inside = (age < cycles) & (step >= 0) & (step < steps)
            if strays := len(cells) - len(np.unique((cells * steps + step)[inside])):
                found.append(
                    f"{node!r} fired outside its window, or twice within it (spikes: {strays:,})"
                )
        return tuple(found)

    def source_spikes(self, job: Job) -> dict[str, tuple[Ints, Ints]]:
        """The cells and ticks of each source's spikes, sorted by cell and then by tick."""
        per_step = 0
        for each in self.populations.values():
            if isinstance(each, ClockSource):
                per_step += sum(burst.length for burst in each.bursts)
            elif isinstance(each, Source) and not each.once:
                per_step += each.size
        SOURCE_SPIKES.check(per_step * job.steps, "The sources of stock circuits")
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
