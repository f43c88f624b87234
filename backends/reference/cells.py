"""Sources, operations and states. Each is a function from the cycle to that cycle's volley."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from portable_fhrr import neurons
from portable_fhrr._common.arrays import Complex, Floats
from portable_fhrr.algebra.phases import fractions_of
from portable_fhrr.backend import Timing

from ..paper_cells.timetable import LATENCY, TICK, VOTES
from . import rules
from .synapses import Synapses

Cells = Callable[[int], Floats]
Ports = dict[str, list[Synapses]]


def constant(vector: Complex) -> Cells:
    volley = fractions_of(vector)
    return lambda cycle: volley


def source(vectors: Complex, timing: Timing) -> Cells:
    volley = fractions_of(vectors[0])

    def fire(cycle: int) -> Floats:
        nonlocal volley
        step, age = divmod(cycle, timing.step)
        if step and not age:
            volley = fractions_of(vectors[step])
        return volley

    return fire


def clock(size: int, timing: Timing) -> Cells:
    tick, rest = np.full(size, TICK), np.full(size, np.nan)
    return lambda cycle: rest if cycle % timing.step else tick


def operation(neuron: neurons.Operation, ports: Ports) -> Cells:
    if isinstance(neuron, neurons.Resonator):
        return _resonators(ports["input"])
    lines = [ports[port][0] for port in neuron.ports]
    rule = _rule(neuron)
    return lambda cycle: rule(*(line.last_spike(cycle - LATENCY) for line in lines))


def _rule(neuron: neurons.Operation) -> Callable[..., Floats]:
    if isinstance(neuron, neurons.PhaseMultiplication):
        return lambda time: rules.phase_multiplication(time, neuron.exponent)
    return {
        neurons.PhaseSum.kind: rules.phase_sum,
        neurons.PhaseSubtraction.kind: rules.phase_subtraction,
        neurons.PhaseAveraging.kind: rules.phase_averaging,
    }[neuron.kind]


def _resonators(lines: Sequence[Synapses]) -> Cells:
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


def state(initial: Complex, ports: Ports) -> Cells:
    (update,), age = ports["update"], Age(*ports["clock"])
    held = fractions_of(initial)
    recent: deque[Floats] = deque(maxlen=VOTES)

    def fire(cycle: int) -> Floats:
        nonlocal held
        window = cycle - LATENCY
        if age(window) == 0:
            heard = rules.consensus(np.array(recent))
            held = np.where(np.isnan(heard), held, heard)
        recent.append(update.last_spike(window))
        return held

    return fire
