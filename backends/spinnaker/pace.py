"""How fast a board may run a job, and how that was reckoned."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from portable_fhrr.backend import Job
from portable_fhrr.graph import Network

from ..circuits.netlist import Netlist
from . import cpu_budget, sampling
from .fit import Fit
from .rehearsal import rehearse

#: For steps that were not rehearsed. The algebra ranks them by exact phases, from which a
#: circuit's differ by a tick or so. The tests compare with a rehearsal of every step.
HEADROOM = 0.1


@dataclass(frozen=True)
class Load:
    """The `instructions` of the busiest core in its busiest tick, and in words their `basis`."""

    instructions: int
    basis: str


def worst_load(fit: Fit) -> Load:
    instructions = int(cpu_budget.worst_case(fit.netlist, fit.layout).max())
    return Load(instructions, "the worst case, in which all cells fire in one tick")


def job_load(network: Network, fit: Fit, job: Job) -> Load:
    """Raises `UnsupportedError` if a step that is rehearsed overflows a core."""
    netlist, layout = fit.netlist, fit.layout
    if fit.safe_for_any_input:
        sample = sampling.sample_of(network, job, netlist.ticks_per_cycle)
    else:
        sample = sampling.whole(job)
    peaks = rehearse(netlist, layout, sample.of(job), lambda step: int(sample.steps[step]))
    basis = f"{sample.which}, rehearsed on the host"
    if len(sample.steps) == job.steps:
        return Load(int(peaks.max()), basis)
    worst = cpu_budget.worst_case(netlist, layout)
    raised = peaks * (1 + HEADROOM) + sample.excess * worst
    instructions = math.ceil(np.minimum(raised, worst).max())
    return Load(instructions, f"{basis}, plus {instructions / peaks.max() - 1:.0%} for the others")


def describe(netlist: Netlist, slow_down: int, basis: str) -> dict[str, float | str]:
    """The pace on a board, whose tick takes `slow_down` ms. Loading and reading come on top."""
    cycle = netlist.ticks_per_cycle * slow_down
    query = netlist.timing.cycles_per_step * cycle
    return {
        "slow_down": slow_down,
        "slow_down_from": basis,
        "seconds_per_query": query / 1000,
        "queries_per_second": 1000 / query,
        "latency_seconds": netlist.timing.step * cycle / 1000,
    }
