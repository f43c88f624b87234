"""Bind, unbind and power: sums of phases with real coefficients.

In each frame the clock forces spikes, which empty a ramp cell, and masks it. The inputs kick it,
the clock lifts it, and it drifts to its threshold. A fold passes only that last spike.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from portable_fhrr.backend import Floats, Ints, UnsupportedError

from .circuit import PIPELINED, REACH, Circuit, Volley
from .fixed_point import TAU_MEMORY
from .logic import all_of, box, window
from .netlist import HOP, Cells, Role
from .ramp import MOST_TERMS, PULSE, RampPlan, closing, tune
from .volleys import fold, relayed

#: An exponent multiplies its input's rounding error: this one makes it a sixth of a cycle of 100.
LARGEST_EXPONENT = 32


class RampTimes(NamedTuple):
    lowest: Ints  # the phase, in ticks, at which each input's window begins
    zero: int  # ticks from `begin` until a sum of 0 fires
    soonest: int  # the first tick at which the windows of all inputs could land
    begin: int  # where they do, so that the result fires at its true phase


def ramp_times(circuit: Circuit, c: Floats, starts: Sequence[int]) -> RampTimes:
    """For the coefficients `c` of inputs whose windows begin at `starts`."""
    cycle, cut, plan = circuit.cycle, circuit.cut, RampPlan.of(c, circuit.cycle)
    lowest = (np.array(starts) - cut) % cycle + cut - cycle
    least = np.minimum(c * lowest, c * (lowest + cycle - 1)).sum()
    zero = plan.opens + plan.spare + bool((c % 1).any()) - math.floor(least + 1e-9)
    soonest = max(starts) + HOP
    return RampTimes(lowest, zero, soonest, soonest + (-zero - HOP - soonest) % cycle)


def one_ramp(circuit: Circuit, coefficients: Sequence[float]) -> bool:
    """Whether one ramp computes this sum within the frame of a pipeline."""
    if len(coefficients) > MOST_TERMS:
        return False
    return RampPlan.of(coefficients, circuit.cycle).ticks <= PIPELINED * circuit.cycle


def linear(circuit: Circuit, terms: Sequence[tuple[float, Volley]]) -> Volley:
    """The sum of coefficient * phase.

    Where a coefficient is not whole, its window must begin at the branch cut, `circuit.cut`.
    """
    c, volleys = np.array([each for each, _ in terms], float), [each for _, each in terms]
    cycle, size, plan = circuit.cycle, len(volleys[0].group), RampPlan.of(c, circuit.cycle)
    circuit.occupy(plan.ticks)
    lowest, zero, soonest, begin = ramp_times(circuit, c, [each.start for each in volleys])
    delays = [HOP + cycle * copy for copy in range(plan.folds)]
    start = begin + plan.opens + delays[-1]
    if circuit.dry:
        return Volley(all_of(circuit, Role.FOLD, size, boxes=1), start)

    kicks, mask, threshold, reset = tune(plan, c, lowest, zero)
    ramp = circuit.add(
        Cells(circuit.node, Role.RAMP, size, TAU_MEMORY, 1.0, threshold, reset, 0, 1.0)
    )
    circuit.burst(ramp, PULSE, begin + plan.reset - plan.force + 1, plan.force)
    circuit.burst(ramp, closing(plan.force), begin + plan.reset + 1)
    circuit.burst(ramp, mask, begin - plan.mask, plan.mask)
    lifting = begin + plan.lifted - plan.lift
    circuit.burst(ramp, PULSE, lifting + plan.enable, plan.lift - plan.enable)
    circuit.burst(ramp, closing(plan.lift), begin + plan.lifted)
    if plan.enable:
        ready = all_of(circuit, Role.READY, size, boxes=len(c) + 1)
        strobe = soonest + cycle - 1
        window(circuit, ready, strobe, 1)
        circuit.connect(ready, ramp, PULSE, lifting - strobe + np.arange(plan.enable)[:, None])
        for term, volley in enumerate(volleys):
            group, delay = relayed(circuit, volley, soonest, REACH - cycle)
            box(circuit, group, ready, delay, cycle)
            volleys[term] = Volley(group, soonest - delay)
    for kick, volley in zip(kicks, volleys, strict=True):
        group, delay = relayed(circuit, volley, begin, REACH - plan.taps)
        circuit.connect(group, ramp, kick, delay + np.arange(plan.taps)[:, None])
    return fold(circuit, ramp, delays, start)


def require_exponent(node: str, exponent: float) -> None:
    if abs(exponent) > LARGEST_EXPONENT:
        raise UnsupportedError(
            f"{node!r} has the exponent {exponent:g}, but stock circuits allow "
            f"-{LARGEST_EXPONENT} to {LARGEST_EXPONENT}: an exponent multiplies the rounding of "
            "its input to time steps. Give the power as an input or a constant, or use the "
            "backend reference or neuron."
        )


def power(circuit: Circuit, base: Volley, exponent: float) -> Volley:
    """One ramp or else, by Horner's rule, exact doublings and sums and then one fraction.

    If the exponent is not whole, the window of `base` must begin at the branch cut.
    """
    require_exponent(circuit.node, exponent)
    if one_ramp(circuit, [exponent]):
        return linear(circuit, [(exponent, base)])
    whole, sign = round(abs(exponent)), math.copysign(1, exponent)
    # Each stage has a coefficient for the result so far, and may have one for the base.
    stages: list[tuple[float, ...]] = []
    for bit in f"{whole:b}"[1:]:
        stages += [(2,), (1, 1)] if bit == "1" else [(2,)]
    stages[-1] = tuple(sign * c for c in stages[-1])
    if fraction := exponent - sign * whole:
        stages.append((1, fraction))
    result = base
    for stage in stages:
        result = linear(circuit, list(zip(stage, (result, base), strict=False)))
    return result
