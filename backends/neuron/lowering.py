"""A network as the data that the exported script builds it from."""

from __future__ import annotations

import hashlib
import json
import math
from typing import Any

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import CANCELLATION_TOLERANCE, CUT_TOLERANCE, WRAP_TOLERANCE, Job
from portable_fhrr.graph import Network

from ..paper_cells import timetable
from .mechanism_table import MECHANISMS, Site

#: In cycles: what each synapse adds to its delay. A cell subtracts it and answers over a cycle
#: later, so a long one changes no spike, and lets ranks exchange spikes rarely. Only a clean-up's
#: inhibition keeps the timetable's short latency.
SYNAPSE_LATENCY = 1 / 16
#: Up to this many synapses, a clean-up's word cells stay on one rank with their inhibitor. Past it,
#: sharing out their work is worth the frequent exchanges that the short latency calls for.
MAX_SYNAPSES_ON_ONE_RANK = 1_000_000

SYNAPSE = np.dtype([("pre", "<i4"), ("post", "<i4"), ("weight", "<f8"), ("delay", "<f8")])
CONSTANTS = {
    "link": SYNAPSE_LATENCY,
    "tie": WRAP_TOLERANCE,
    "cut": CUT_TOLERANCE / (2 * math.pi),
    "cancelled": CANCELLATION_TOLERANCE,
    "race_start": timetable.RACE_START,
    "race_slope": timetable.RACE_SLOPE,
    "tie_break_span": timetable.TIE_BREAK_SPAN,
}


def describe(
    network: Network, schedule: timetable.Schedule, job: Job
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What goes into network.json, and what into arrays.npz."""
    numbers = {name: number for number, name in enumerate(network.populations)}
    arrays: dict[str, Any] = {"step_starts": schedule.timing.starts(job.steps)}
    populations, homes = [], _homes(network)
    for name, population in network.populations.items():
        shared, keys = {}, {}
        mechanism, site = MECHANISMS.of(population), Site(name, network, schedule, job)
        for parameter, value in mechanism.parameters(population.neuron, site).items():
            if isinstance(value, np.ndarray):
                keys[parameter] = f"{parameter}{numbers[name]}"
                arrays[keys[parameter]] = np.atleast_2d(value)
            else:
                shared[parameter] = float(value)
        populations.append(
            {
                "name": name,
                "size": population.size,
                "cell": mechanism.name,
                "ports": population.neuron.ports,
                "parameters": shared,
                "arrays": keys,
                "home": homes.get(name),
            }
        )
    projections, arrays["synapses"] = _projections(network, numbers)
    description = {
        "period": network.period,
        "cycles": schedule.timing.length(job.steps),
        "constants": CONSTANTS,
        "populations": populations,
        "projections": projections,
        "record": [numbers[name] for name in job.record],
    }
    return {"digest": _digest(description, arrays), **description}, arrays


def _homes(network: Network) -> dict[str, int]:
    """The populations that stay on one rank, numbered so that clean-ups take the ranks in turn."""
    homes = {}
    for number, name in enumerate(_inhibitors(network)):
        words = network.afferents(name)[0].pre
        if network.afferents(words, "input")[0].weight.size <= MAX_SYNAPSES_ON_ONE_RANK:
            homes[name] = homes[words] = number
    return homes


def _inhibitors(network: Network) -> list[str]:
    everyone = network.populations.items()
    return [name for name, each in everyone if isinstance(each.neuron, neurons.CleanupInhibitor)]


def _projections(network: Network, numbers: dict[str, int]) -> tuple[list[dict[str, Any]], Any]:
    """One table holds all synapses, and each projection names its rows."""
    entries, table, end = [], np.empty(network.synapse_count, SYNAPSE), 0
    inhibitors = set(_inhibitors(network))
    for name, population in network.populations.items():
        for projection in network.afferents(name):
            pre, post, weight, delay = projection.synapses(population.size)
            start, end = end, end + len(pre)
            rows = table[start:end]
            rows["pre"], rows["post"] = pre, post
            link = timetable.LINK if {projection.pre, name} & inhibitors else SYNAPSE_LATENCY
            rows["weight"], rows["delay"] = weight, delay + link
            ends = {"pre": numbers[projection.pre], "post": numbers[name]}
            entries.append({**ends, "port": projection.port, "rows": [start, end]})
    return entries, table[:end]


def _digest(description: dict[str, Any], arrays: dict[str, Any]) -> str:
    """By this, the ranks of an MPI job make sure that they build the same network."""
    digest = hashlib.sha256(json.dumps(description).encode())
    for array in arrays.values():
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]
