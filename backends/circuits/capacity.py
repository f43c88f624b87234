"""Finds the running sums that a job takes past their capacity.

Counters add rounded members, so they cannot tell a magnitude exactly. The algebra is evaluated only
to report the fault: no value of it reaches an answer.
"""

from __future__ import annotations

import numpy as np

from portable_fhrr import evaluate, neurons
from portable_fhrr.backend import Complex, Floats, Job
from portable_fhrr.graph import Network

from .netlist import Netlist, Role

#: Room for the floating-point error of a sum that just fills its capacity.
ROUND_OFF = 1e-6


def overflows(network: Network, netlist: Netlist, job: Job) -> list[str]:
    """A fault for each accumulator in the netlist that passes its capacity."""
    names = [each.node for each in netlist.populations.values() if each.role is Role.COUNTER]
    if not names or not job.inputs.keys() >= network.inputs.keys():
        return []
    record = {operand.pre for name in names for operand in network.operands(name)}
    answers, faults = evaluate(network, job.inputs, steps=job.steps, record=record), []
    for name in names:
        neuron = network.populations[name].neuron
        assert isinstance(neuron, neurons.Accumulator)
        ports = {each.port: each.transmit(answers[each.pre]) for each in network.operands(name)}
        peaks = _peaks(ports["input"], ports["reset"])
        if len(over := np.flatnonzero(peaks > neuron.capacity + ROUND_OFF)):
            faults.append(
                f"{name!r} passes its capacity of {neuron.capacity:,} in step {over[0] + 1:,}, and "
                f"reaches a magnitude of {peaks.max():,.1f}. Raise the capacity, or reset it sooner"
            )
    return faults


def _peaks(members: Complex, resets: Complex) -> Floats:
    """For each step, the largest magnitude of any element's sum."""
    total, peaks = np.zeros(members.shape[1], complex), []
    for member, reset in zip(members, resets, strict=True):
        total = np.where(reset == 0, total, 0) + member
        peaks.append(np.abs(total).max())
    return np.array(peaks)
