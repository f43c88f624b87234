"""Bind, unbind and power: sums of phases with real coefficients.

A slowly decaying box is a nearly straight ramp that measures the time since its spike. If input i,
at time x_i, opens a box of height -c_i, and the clock one of height sum(c) - 1, they reach -1 when

    exp(t / tau) = sum(c_i exp(x_i / tau)) + 1 - sum(c),

which is at t = sum(c_i x_i), but for a curvature of the order of cycle**2 / tau.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portable_fhrr.backend import Floats, Ints

from ....circuits.fixed_point import core_tau
from ....circuits.linear import require_exponent
from ....circuits.logic import box, window
from ....circuits.netlist import HOP, INSTANT, Cells, Role
from ....circuits.wiring import Group
from .circuit import SteadyCircuit, Train, hold, sample

#: Shorter ramps curve more, and longer ones drown in SpiNNaker's rounding.
TAU_RAMP = core_tau(8192)
#: The largest with which the currents that build up over many steps stay inside s16.15.
RAMP_QUANTUM = 2.0**-4
#: Ticks between the two taps that close a ramp's box.
TRIM = 8
#: Beyond this exponent one ramp curves by more than a tick.
ONE_RAMP_EXPONENT = 3
#: The ticks that the v of a CubaLIF ramp needs to come within half a tick of its current.
SLACK = 14


@dataclass(frozen=True)
class _Schedule:
    """Ticks after a step begins. The last axis of `samples` and `lowest` runs over the inputs."""

    samples: Ints  # where the cycle begins in which each input is sampled
    lowest: Ints  # the phase that a spike at that tick stands for
    opens: Ints  # the ramp may fire from here ...
    closes: Ints  # ... to here
    zero: Ints  # when it fires for a sum of 0
    delay: Ints  # from the ramp to the output


def power(circuit: SteadyCircuit, base: Train, exponent: float) -> Train:
    """A large exponent is staged as doublings and sums, which are exact, and one last fraction."""
    require_exponent(circuit.node, exponent)
    if abs(exponent) <= ONE_RAMP_EXPONENT:
        return linear(circuit, [(exponent, base)])
    whole = round(abs(exponent))
    doubled = [base]
    while 2 ** len(doubled) <= whole:
        doubled.append(linear(circuit, [(2, doubled[-1])]))
    result, *others = (vector for bit, vector in enumerate(doubled) if whole >> bit & 1)
    for other in others:
        result = linear(circuit, [(1, result), (1, other)])
    if exponent == whole:
        return result
    sign = math.copysign(1, exponent)
    fraction = exponent - sign * whole
    return linear(circuit, [(sign, result), (fraction, base)] if fraction else [(sign, result)])


def linear(circuit: SteadyCircuit, terms: Sequence[tuple[float, Train]]) -> Train:
    """The sum of coefficient * phase over one or two terms, each phase read in (-pi, pi]."""
    coefficients = np.array([coefficient for coefficient, _ in terms], dtype=float)
    plan = _soonest_schedule(circuit, coefficients, [vector.ready for _, vector in terms])
    opens, closes, delay = int(plan.opens), int(plan.closes), int(plan.delay)
    samples = [int(start) for start in plan.samples]
    gates = [
        sample(circuit, vector, start) for (_, vector), start in zip(terms, samples, strict=True)
    ]
    ramp = _ramp(circuit, gates, coefficients, plan)

    # A ramp also fires at rest, and when an input is missing. The output ignores both.
    output = hold(circuit, len(ramp), boxes=2 + len(gates))
    box(circuit, ramp, output, delay)
    window(circuit, output, opens + delay, closes - opens + 1)
    for gate, start in zip(gates, samples, strict=True):
        last_spike = start + circuit.cycle - 1 + HOP
        box(circuit, gate, output, opens + delay - last_spike, closes - opens + circuit.cycle)
    return Train.of(output, closes + delay - circuit.cycle + 1)


def _schedule(circuit: SteadyCircuit, coefficients: Floats, samples: Ints) -> _Schedule:
    cycle = circuit.cycle
    past_cut = 1 - cycle // 2
    lowest = (samples - past_cut) % cycle + past_cut
    ends = coefficients * lowest, coefficients * (lowest + cycle - 1)
    opens = samples.max(axis=-1) + cycle - 1 + 2 * HOP
    zero = opens + SLACK - np.floor(np.minimum(*ends).sum(axis=-1)).astype(np.int64)
    closes = zero + SLACK + np.ceil(np.maximum(*ends).sum(axis=-1)).astype(np.int64)
    return _Schedule(samples, lowest, opens, closes, zero, circuit.shortest_delay(-zero))


def _soonest_schedule(
    circuit: SteadyCircuit, coefficients: Floats, ready: Sequence[int]
) -> _Schedule:
    """Choose when to sample each input so that the result need not wait for its phase."""
    cycle = circuit.cycle
    choices = []
    for coefficient, tick in zip(coefficients, ready, strict=True):
        starts = max(tick, max(ready) - cycle + 1) + np.arange(cycle)
        if coefficient % 1:  # the edges of the sampled cycle are the branch cut
            starts = starts[starts % cycle == cycle // 2 + 1]
        choices.append(starts)
    samples = np.stack(np.meshgrid(*choices), axis=-1).reshape(-1, len(choices))
    plans = _schedule(circuit, coefficients, samples)
    spread = np.ptp(samples, axis=-1)  # inputs that are sampled far apart need long delays
    best = np.argmin((plans.closes + plans.delay) * 4 * cycle + spread)
    return _schedule(circuit, coefficients, samples[best])


def _ramp(circuit: SteadyCircuit, gates: Sequence[Group], c: Floats, plan: _Schedule) -> Group:
    """Cells that fire at `plan.zero` plus the sum."""
    opens, closes = int(plan.opens), int(plan.closes)
    refractory = closes - opens
    # At rest a ramp is above its threshold. A mask quietens it in time to recover for the read-out.
    masked = opens - refractory - 1
    # It outweighs the threshold's depth of 1, with a quarter to spare, and the inputs' excitatory
    # boxes, with a tenth.
    mask = 1.25 + 1.1 * np.maximum(-c, 0).sum()
    heights = np.r_[-c, -mask, mask - 1 + c.sum()]
    first_landing = np.r_[plan.samples + 2 * HOP, masked, opens]

    # The age of each box when the ramp should fire, over a grid of inputs.
    axes = np.meshgrid(*[np.linspace(0, circuit.cycle - 1, 9)] * len(c))
    offsets = np.stack(axes, axis=-1).reshape(-1, len(c))
    target = plan.zero + (plan.lowest + offsets) @ c
    ages = target[:, None] - first_landing - np.pad(offsets, ((0, 0), (0, 2)))

    unit = heights * np.exp(ages.mean(axis=0) / TAU_RAMP)
    scale = (2**15 - 1 - len(unit) * TAU_RAMP / TRIM) / np.abs(unit).sum()
    weights = np.rint(scale * unit).astype(int)
    # A threshold half a tick early rounds to the nearest tick. It is centred on the curvature.
    v = RAMP_QUANTUM * np.exp(-(ages - 0.5) / TAU_RAMP) @ weights
    threshold = float(v.min() + v.max()) / 2
    size = len(gates[0])
    cells = Cells(
        circuit.node,
        Role.RAMP,
        size,
        INSTANT,
        TAU_RAMP,
        threshold,
        2 * threshold,
        refractory,
        RAMP_QUANTUM,
    )
    ramp = circuit.add(cells)
    drivers = [*gates, circuit.clock(masked - HOP), circuit.clock(opens - HOP)]
    for driver, weight, landing in zip(drivers, weights, first_landing, strict=True):
        length = closes + 1 - landing
        # A tail that is off by a fraction of a quantum would linger for many steps. Moving part
        # of the closing tap TRIM ticks later cancels it to TRIM / (2 tau) of a quantum.
        tail = weight * math.exp(-length / TAU_RAMP)
        trim = round((round(tail) - tail) / math.expm1(TRIM / TAU_RAMP))
        circuit.connect(driver, ramp, weight, HOP)
        circuit.connect(driver, ramp, -round(tail) - trim, HOP + length)
        circuit.connect(driver, ramp, trim, HOP + length + TRIM)
    return ramp
