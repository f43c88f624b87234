"""The paper's operations and states. Each is a function from the cycle to that cycle's volley."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Floats, Job, fractions_of, wrap_fractions
from portable_fhrr.graph import Population

from ..paper_cells.timetable import LATENCY, TICK, VOTES, Schedule
from . import rules
from .noise import Disturbance
from .synapses import Synapses

Cells = Callable[[int], Floats]


@dataclass(frozen=True)
class Site:
    """All that a population's cells are built from. `noise` has that of every population."""

    population: Population
    ports: Mapping[str, list[Synapses]]
    schedule: Schedule
    job: Job
    noise: Mapping[str, Disturbance]


def clock(site: Site) -> Cells:
    size, timing = site.population.size, site.schedule.timing
    tick, rest = np.full(size, TICK), np.full(size, np.nan)
    return lambda cycle: rest if timing.step_at(cycle)[1] else tick


def by_rule(rule: Callable[..., Floats], site: Site) -> Cells:
    """Cells that fire by a rule of the last spike time at each port."""
    lines = [site.ports[port][0] for port in site.population.neuron.operand_ports()]
    return lambda cycle: rule(*(line.last_spike(cycle - LATENCY) for line in lines))


def phase_multiplication(site: Site) -> Cells:
    neuron = site.population.neuron
    assert isinstance(neuron, neurons.PhaseMultiplication)
    return by_rule(lambda time: rules.phase_multiplication(time, neuron.exponent), site)


def phase_transform(site: Site) -> Cells:
    def fire(cycle: int) -> Floats:
        shares = (
            rules.weighted_times(line.last_sent(cycle - LATENCY), line.projection.weight)
            for line in site.ports["input"]
        )
        return wrap_fractions(reduce(np.add, shares))

    return fire


def relay(site: Site) -> Cells:
    def fire(cycle: int) -> Floats:
        spikes = (line.last_spike(cycle - LATENCY) for line in site.ports["input"])
        return wrap_fractions(reduce(np.fmax, spikes))

    return fire


def resonators(site: Site) -> Cells:
    lines = site.ports["input"]
    total_weight = np.asarray(sum(line.projection.total_weight for line in lines))

    def fire(cycle: int) -> Floats:
        oscillation = np.asarray(sum(line.kicks(cycle - LATENCY) for line in lines))
        return rules.resonator(oscillation, total_weight)

    return fire


class Age:
    """Counts the windows since the clock's last tick. It must be called once for every cycle."""

    def __init__(self, ticks: Synapses) -> None:
        self._ticks = ticks
        self._age = -LATENCY - 1

    def __call__(self, window: int) -> int:
        self._age = 0 if self._ticks.any_spike(window) else self._age + 1
        return self._age


def state(site: Site) -> Cells:
    neuron = site.population.neuron
    assert isinstance(neuron, neurons.State)
    (update,), age = site.ports["update"], Age(*site.ports["clock"])
    held = fractions_of(neuron.initial)
    recent: deque[Floats] = deque(maxlen=VOTES)

    def fire(cycle: int) -> Floats:
        nonlocal held
        window = cycle - LATENCY
        if age(window) == 0:
            agreed = rules.consensus(np.array(recent))
            held = np.where(np.isnan(agreed), held, agreed)
        recent.append(update.last_spike(window))
        return held

    return fire
