"""Steps a network from cycle to cycle.

An operation's cells have no memory beyond their window, so they repeat their last volley until
their input changes. The engine wakes them only then. Under noise every volley is new.
"""

from __future__ import annotations

from collections import defaultdict

from portable_fhrr.backend import Job, Spikes
from portable_fhrr.graph import Network

from ..paper_cells.timetable import LATENCY, Schedule
from .axons import Axons
from .cells import Cells, Site
from .lowerings import LOWERINGS
from .noise import Noise
from .synapses import Synapses


def simulate(network: Network, schedule: Schedule, job: Job, noise: Noise) -> dict[str, Spikes]:
    engine = _Engine(network, schedule, job, noise)
    cycles = schedule.timing.length(job.steps)
    for cycle in range(cycles):
        engine.advance(cycle)
        job.progress((cycle + 1) / cycles)
    return {name: engine.axons[name].spikes(cycles, network.period) for name in job.record}


class _Engine:
    def __init__(self, network: Network, schedule: Schedule, job: Job, noise: Noise) -> None:
        self._network, self._schedule, self._job = network, schedule, job
        populations, recorded = network.populations, set(job.record)
        self.axons = {
            n: Axons(p.size, n in recorded, noise.present) for n, p in populations.items()
        }
        self._noise = {n: noise.of(n, k, p.size) for k, (n, p) in enumerate(populations.items())}
        self._cells: dict[str, Cells] = {}
        self._always: list[str] = []
        #: For each population, which others wake when its volley changes, and after what lag.
        self._targets: dict[str, set[tuple[str, int]]] = defaultdict(set)
        self._waking: dict[int, set[str]] = defaultdict(set)
        for name in populations:
            self._add(name, noise.present)

    def advance(self, cycle: int) -> None:
        for name in (*self._always, *self._waking.pop(cycle, ())):
            if self.axons[name].send(cycle, self._cells[name](cycle)):
                for target, lag in self._targets.get(name, ()):
                    self._waking[cycle + lag].add(target)

    def _add(self, name: str, noisy: bool) -> None:
        population = self._network.populations[name]
        lowering = LOWERINGS.of(population)
        if lowering.build is None:
            return
        ports: dict[str, list[Synapses]] = defaultdict(list)
        for projection in self._network.afferents(name):
            line = Synapses(projection, self.axons[projection.pre], population.size)
            ports[projection.port].append(line)
        fire = lowering.build(Site(population, ports, self._schedule, self._job, self._noise))
        disturb = self._noise[name]
        self._cells[name] = (
            fire if lowering.applies_own_noise else lambda cycle: disturb(cycle, fire(cycle))
        )

        if noisy or not lowering.memoryless:
            self._always.append(name)
            return
        self._waking[0].add(name)  # it may fire though no spike ever arrives
        for line in (line for lines in ports.values() for line in lines):
            lags = (LATENCY, LATENCY + line.delayed)
            self._targets[line.projection.pre].update((name, lag) for lag in lags)
