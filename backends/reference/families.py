"""Cells for any source, operation or stateful type. They fire by the type's own rule."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Complex, Floats, fractions_of, phasors_of
from portable_fhrr.graph import Population

from ..paper_cells.timetable import LATENCY, VOTES
from . import rules
from .cells import Cells, Site, by_rule


def source(site: Site) -> Cells:
    population, timing = site.population, site.schedule.timing
    neuron, given = population.neuron, site.job.inputs.get(population.name)
    assert isinstance(neuron, neurons.Source)
    if given is None:
        volley = _volley(population, neuron.vectors(None))
        return lambda cycle: volley

    @lru_cache(maxsize=1)
    def volley_in(step: int) -> Floats:
        return _volley(population, neuron.vectors(given[step]))

    return lambda cycle: volley_in(timing.step_at(cycle)[0])


def operation(site: Site) -> Cells:
    population, neuron = site.population, site.population.neuron
    assert isinstance(neuron, neurons.Operation)
    total_weight = np.array(float(len(neuron.operand_ports())))
    return by_rule(
        lambda *times: _volley(population, neuron.compute(_inputs(neuron, times), total_weight)),
        site,
    )


class StatefulCells:
    """The memory advances once a step, on the tick, by the spikes of the step's last windows.

    A delayed type fires that memory. An immediate one fires what the memory would become by the
    latest window, and so a stray spike shows for one cycle and is never stored.
    """

    def __init__(self, site: Site) -> None:
        neuron = site.population.neuron
        assert isinstance(neuron, neurons.Stateful)
        self._population, self._neuron = site.population, neuron
        self._lines = [site.ports[port][0] for port in neuron.operand_ports()]
        (self._ticks,) = site.ports["clock"]
        self._recent: deque[list[Floats]] = deque(maxlen=VOTES)
        # The first tick ends no step, so it counts as seen even if its spikes are lost.
        self._last_tick = site.schedule.timing.start(0)
        self._heard: bytes | None = None
        self._store(neuron.start(site.population.size))

    def __call__(self, cycle: int) -> Floats:
        window = cycle - LATENCY
        # Jitter can spread one tick's spikes over neighbouring windows. A step is longer.
        if window >= self._last_tick + VOTES and self._ticks.any_spike(window):
            self._last_tick = window
            by_port = zip(*self._recent, strict=True)
            self._store(self._advanced(rules.consensus(np.array(times)) for times in by_port))
        self._recent.append([line.last_spike(window) for line in self._lines])
        # Most windows of a step repeat the one before, and then so does the volley.
        heard = b"".join(times.tobytes() for times in self._recent[-1])
        if heard != self._heard:
            memory = self._memory if self._neuron.delayed else self._advanced(self._recent[-1])
            self._heard, self._volley = heard, self._fired(memory)
        return self._volley

    def _fired(self, memory: Complex) -> Floats:
        return _volley(self._population, self._neuron.read(memory))

    def _advanced(self, times: Iterable[Floats]) -> Complex:
        return self._neuron.advance(self._memory, _inputs(self._neuron, times))

    def _store(self, memory: Complex) -> None:
        self._memory = np.array(memory, complex)
        self._memory.flags.writeable = False  # a change in place would count in every cycle
        self._heard = None


class AccumulatorCells(StatefulCells):
    """Resonators that keep their oscillation, and the count of its kicks, until a reset."""

    def _advanced(self, times: Iterable[Floats]) -> Complex:
        spike, reset = times
        kept = np.where(np.isnan(reset), self._memory, 0)
        return np.asarray(kept + np.stack([phasors_of(spike), ~np.isnan(spike)]))

    def _fired(self, memory: Complex) -> Floats:
        oscillation, kicks = memory
        return rules.resonator(oscillation, kicks.real)


def _inputs(neuron: neurons.Neuron, times: Iterable[Floats]) -> dict[str, Complex]:
    return dict(zip(neuron.operand_ports(), map(phasors_of, times), strict=True))


def _volley(population: Population, vector: Complex) -> Floats:
    return fractions_of(population.neuron.checked_vector(vector, population.name, population.size))
