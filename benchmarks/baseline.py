"""The baseline: phase-sum and phase-subtraction neurons, clock-driven in Brian2 at 0.1 ms."""

import time

import brian2 as b2
import numpy as np

from portable_fhrr.backend import Complex

PERIOD = 100 * b2.ms
STEP = 0.1 * b2.ms
CLOCK = """
cycle = timestep(t, dt) // 1000 : integer (shared)
phase = (timestep(t, dt) % 1000) / 1000.0 : 1 (shared)
"""

# Holds the time of a cycle's first spike, and counts it down from the second.
SUM = """
dleft/dt = -counting / PERIOD : 1
counting : 1
held : 1
first_in : integer
"""
SUM_ON_SPIKE = """
is_second = int(first_in == cycle + 1)
left += is_second * (held - left)
counting += is_second * (1 - counting)
held = phase
first_in = cycle + 1
"""

# Times the interval from b's spike to a's, and fires that long into each cycle.
SUBTRACTION = """
dsince/dt = 1 / PERIOD : 1
interval : 1
fired_in : integer
"""


def bind_then_unbind(a: Complex, b: Complex, cycles: int) -> tuple[float, Complex]:
    """The CPU seconds of the simulation loop alone, and the vector that it ends on: `a` again."""
    b2.prefs.codegen.target = "cython"
    b2.defaultclock.dt = STEP
    # It warns that the order of a projection's spikes may matter. One to one, it cannot.
    b2.BrianLogger.suppress_hierarchy("brian2.codegen.generators.base")
    # Fixed names let Brian2 reuse what it has compiled.
    first, second = _source(a, "a"), _source(b, "b")
    bound = b2.NeuronGroup(
        len(a),
        SUM + CLOCK,
        threshold="counting > 0 and left <= 0",
        reset="counting = 0",
        method="euler",
        name="bound",
    )
    unbound = b2.NeuronGroup(
        len(a),
        SUBTRACTION + CLOCK,
        threshold="phase >= interval and fired_in <= cycle",
        reset="fired_in = cycle + 1",
        method="euler",
        name="unbound",
    )
    wiring = [
        (first, bound, SUM_ON_SPIKE),
        (second, bound, SUM_ON_SPIKE),
        (second, unbound, "since = 0"),
        (bound, unbound, "interval = since"),
    ]
    synapses = [
        b2.Synapses(pre, post, on_pre=rule, name=f"synapses{number}")
        for number, (pre, post, rule) in enumerate(wiring)
    ]
    for projection in synapses:
        projection.connect(j="i")
    monitor = b2.SpikeMonitor(unbound, name="monitor")

    # Brian2 reports when the loop starts and ends, which leaves code generation out.
    marks: list[float] = []
    b2.Network(first, second, bound, unbound, synapses, monitor).run(
        cycles * PERIOD,
        report=lambda *_: marks.append(time.process_time()),
        namespace={"PERIOD": PERIOD},
    )
    vector = np.zeros(len(a), complex)
    vector[monitor.i] = np.exp(2j * np.pi * np.asarray(monitor.t / PERIOD))
    return marks[-1] - marks[0], vector


def _source(vector: Complex, name: str) -> b2.SpikeGeneratorGroup:
    steps = np.round(np.angle(vector) / (2 * np.pi) * 1000) % 1000
    cells = np.arange(len(vector))
    return b2.SpikeGeneratorGroup(len(vector), cells, steps * STEP, period=PERIOD, name=name)
