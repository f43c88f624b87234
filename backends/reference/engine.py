"""Steps a network from cycle to cycle.

An operation's cells have no memory beyond their window, so they repeat their last volley until
their input changes. The engine wakes them only then. Under noise every volley is new.
"""

from __future__ import annotations

from collections import defaultdict

from portable_fhrr import neurons
from portable_fhrr.backend import Job, Spikes
from portable_fhrr.graph.network import Network

from ..paper_cells.timetable import LATENCY, Schedule
from . import cells, cleanup
from .axons import Axons
from .noise import Noise
from .synapses import Synapses


def simulate(network: Network, schedule: Schedule, job: Job, noise: Noise) -> dict[str, Spikes]:
    engine = _Engine(network, schedule, job, noise)
    cycles = schedule.timing.start(job.steps)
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
        self._cells: dict[str, cells.Cells] = {}
        self._always: list[str] = []
        #: For each population, who must wake when its volley changes, and how many cycles later.
        self._listeners: dict[str, set[tuple[str, int]]] = defaultdict(set)
        self._waking: dict[int, set[str]] = defaultdict(set)
        for name, population in populations.items():
            if not isinstance(population.neuron, neurons.CleanupInhibitor):
                self._add(name, noise.present)

    def advance(self, cycle: int) -> None:
        for name in (*self._always, *self._waking.pop(cycle, ())):
            if self.axons[name].send(cycle, self._cells[name](cycle)):
                for listener, lag in self._listeners.get(name, ()):
                    self._waking[cycle + lag].add(listener)

    def _add(self, name: str, noisy: bool) -> None:
        population = self._network.populations[name]
        ports: cells.Ports = defaultdict(list)
        for projection in self._network.afferents(name):
            line = Synapses(projection, self.axons[projection.pre], population.size)
            ports[projection.port].append(line)
        self._cells[name] = self._build(name, ports)

        if noisy or not isinstance(population.neuron, neurons.Operation | neurons.Constant):
            self._always.append(name)
        elif isinstance(population.neuron, neurons.Constant):
            self._waking[0].add(name)
        else:
            for line in (line for lines in ports.values() for line in lines):
                lags = (LATENCY, LATENCY + line.delayed)
                self._listeners[line.projection.pre].update((name, lag) for lag in lags)

    def _build(self, name: str, ports: cells.Ports) -> cells.Cells:
        population, disturb = self._network.populations[name], self._noise[name]
        timing, races = self._schedule.timing, self._schedule.races
        match population.neuron:
            case neurons.CleanupWords(threshold=threshold):
                inhibitor = ports["inhibition"][0].projection.pre
                race = races[ports["input"][0].projection.pre]
                return cleanup.Words(threshold, race, ports, (disturb, self._noise[inhibitor]))
            case neurons.CleanupElements():
                fire = cleanup.elements(population.size, races[name], ports)
            case neurons.Operation() as neuron:
                fire = cells.operation(neuron, ports)
            case neurons.State(initial=initial):
                fire = cells.state(initial, ports)
            case neurons.Constant(vector=vector):
                fire = cells.constant(vector)
            case neurons.Clock():
                fire = cells.clock(population.size, timing)
            case _:
                fire = cells.source(self._job.inputs[name], timing)
        return lambda cycle: disturb(cycle, fire(cycle))
