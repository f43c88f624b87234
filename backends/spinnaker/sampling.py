"""Chooses which steps of a long job to rehearse. The algebra ranks them, and does no more."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from portable_fhrr import evaluate
from portable_fhrr.backend import Complex, Floats, Ints, Job
from portable_fhrr.graph import Network
from portable_fhrr.neurons import Accumulator, Stateful

from ..circuits.accumulator import COARSENESS
from ..circuits.netlist import phase_ticks

#: As many take a few seconds on a network that fills a board.
STEPS_REHEARSED = 24
#: The algebra's vectors are held this many elements at a time, which is 128 MiB.
VALUES_AT_ONCE = 2**23


@dataclass(frozen=True)
class Sample:
    """Some `steps` of a job, and in words `which` they are.

    `excess` is by how much another step is more crowded than any of them, as a share of a vector.
    """

    steps: Ints
    which: str
    excess: float = 0.0

    def of(self, job: Job) -> Job:
        inputs = {name: rows[self.steps] for name, rows in job.inputs.items()}
        return replace(job, steps=len(self.steps), inputs=inputs)


def whole(job: Job) -> Sample:
    return Sample(
        np.arange(job.steps), "the step" if job.steps == 1 else f"all {job.steps:,} steps"
    )


def sample_of(network: Network, job: Job, ticks_per_cycle: int) -> Sample:
    """A short job whole; else its distinct steps, or those in which most cells fire together."""
    if job.steps <= STEPS_REHEARSED:
        return whole(job)
    among = f"of the {job.steps:,} steps"
    if _has_states(network):  # a step depends on all before it
        crowding = _crowding(network, job, ticks_per_cycle)
        excess = crowding.max(axis=0) - crowding[:STEPS_REHEARSED].max(axis=0)
        which = f"the first {STEPS_REHEARSED} {among}"
        return Sample(np.arange(STEPS_REHEARSED), which, float(excess.max()))

    distinct = _distinct_steps(job, ticks_per_cycle)
    if len(distinct) <= STEPS_REHEARSED:
        # Twice over, since consecutive steps overlap in the pipeline.
        which = f"the {len(distinct)} distinct {among}"
        if len(distinct) == 1:
            which = f"one of {job.steps:,} equal steps"
        return Sample(np.tile(distinct, 2)[:STEPS_REHEARSED], which)
    length = max(1, VALUES_AT_ONCE // network.neuron_count)
    parts = (distinct[first : first + length] for first in range(0, len(distinct), length))
    crowding = np.concatenate(
        [_crowding(network, Sample(part, "").of(job), ticks_per_cycle) for part in parts]
    )
    chosen, excess = _most_crowded(crowding)
    return Sample(distinct[chosen], f"the {STEPS_REHEARSED} most crowded {among}", excess)


def _has_states(network: Network) -> bool:
    return any(isinstance(each.neuron, Stateful) for each in network.populations.values())


def _distinct_steps(job: Job, ticks_per_cycle: int) -> Ints:
    """The first step with each pattern of input spikes."""
    first: dict[bytes, int] = {}
    for step in range(job.steps):
        ticks = (_ticks(rows[step], ticks_per_cycle) for rows in job.inputs.values())
        first.setdefault(b"".join(each.astype(np.uint16).tobytes() for each in ticks), step)
    return np.array(list(first.values()))


def _ticks(vectors: Complex, ticks_per_cycle: int) -> Ints:
    """A silent element gets the tick after the cycle's last."""
    return np.where(vectors == 0, ticks_per_cycle, phase_ticks(vectors, ticks_per_cycle))


def _crowding(network: Network, job: Job, ticks_per_cycle: int) -> Floats:
    """For each step and node, the largest share of its elements that fire in one tick."""
    if any(isinstance(each.neuron, Accumulator) for each in network.populations.values()):
        ticks_per_cycle = COARSENESS.phases  # it fires a whole sector's elements in one tick
    columns, bins = [], ticks_per_cycle + 1
    for names in _in_batches(network, VALUES_AT_ONCE // job.steps):
        answers = evaluate(network, job.inputs, steps=job.steps, record=names)
        for name in names:
            places = _ticks(answers[name], ticks_per_cycle) + bins * np.arange(job.steps)[:, None]
            counts = np.bincount(places.ravel(), minlength=bins * job.steps).reshape(-1, bins)
            columns.append(counts[:, :-1].max(axis=1) / places.shape[1])
    return np.array(columns).T


def _in_batches(network: Network, cells: int) -> Iterator[list[str]]:
    batch: list[str] = []
    total = 0
    for name in network.carriers:
        size = network.populations[name].size
        if batch and total + size > cells:
            yield batch
            batch, total = [], 0
        batch.append(name)
        total += size
    yield batch


def _most_crowded(crowding: Floats) -> tuple[Ints, float]:
    """Each node's most crowded step, then each one's second, and so on; and the excess left."""
    nodes = np.argsort(crowding.mean(axis=0) - crowding.max(axis=0))  # the most uneven first
    ranked = np.argsort(-crowding[:, nodes], axis=0, kind="stable")[:STEPS_REHEARSED]
    chosen = np.sort(list(dict.fromkeys(ranked.ravel().tolist()))[:STEPS_REHEARSED])
    return chosen, float((crowding.max(axis=0) - crowding[chosen].max(axis=0)).max())
