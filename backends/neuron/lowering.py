"""A network as the data that the exported script builds it from."""

from __future__ import annotations

import hashlib
import json
import math
from typing import Any

import numpy as np

from portable_fhrr import algebra, neurons
from portable_fhrr._common.arrays import Complex, Floats
from portable_fhrr.algebra.phases import TIE, fractions_of
from portable_fhrr.backend import Job, UnsupportedError
from portable_fhrr.graph.elements import Population
from portable_fhrr.graph.network import Network

from ..paper_cells import timetable

#: A cell subtracts the link latency and answers over a cycle later, so a long one changes no spike.
#: It lets ranks exchange spikes rarely. Only a race's inhibition keeps the short `custom.LINK`.
LINK = 1 / 16
#: Up to this many synapses, H stays on one rank with its inhibitor. Past it, sharing out H's work
#: is worth an exchange after every `custom.LINK`.
MOST_SYNAPSES_TOGETHER = 1_000_000

SYNAPSE = np.dtype([("pre", "<i4"), ("post", "<i4"), ("weight", "<f8"), ("delay", "<f8")])
CONSTANTS = {
    "link": LINK,
    "tie": TIE,
    "cut": algebra.CUT / (2 * math.pi),
    "cancelled": algebra.CANCELLED,
    "race_start": timetable.RACE_START,
    "race_slope": timetable.RACE_SLOPE,
    "tie_break_span": timetable.TIE_BREAK_SPAN,
}
MECHANISMS = {
    neurons.Input: "PhasorSource",
    neurons.Constant: "PhasorSource",
    neurons.Clock: "PhasorSource",
    neurons.PhaseSum: "PhaseSum",
    neurons.PhaseSubtraction: "PhaseSubtraction",
    neurons.PhaseMultiplication: "PhaseMultiplication",
    neurons.PhaseAveraging: "PhaseAveraging",
    neurons.Resonator: "Resonator",
    neurons.State: "PhasorState",
    neurons.CleanupElements: "CleanupElements",
    neurons.CleanupWords: "CleanupWords",
    neurons.CleanupInhibitor: "CleanupInhibitor",
}


def require_mechanisms(network: Network) -> None:
    for name, population in network.populations.items():
        if type(population.neuron) not in MECHANISMS:
            raise UnsupportedError(
                f"{name}: the backend neuron has no mechanism for {population.neuron.kind} cells. "
                "Choose another backend."
            )


def describe(
    network: Network, schedule: timetable.Schedule, job: Job
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What goes into network.json, and what into arrays.npz."""
    numbers = {name: number for number, name in enumerate(network.populations)}
    arrays: dict[str, Any] = {}
    populations, homes = [], _homes(network)
    for name, population in network.populations.items():
        shared, keys = {}, {}
        for parameter, value in _parameters(population, network, schedule, job).items():
            if isinstance(value, np.ndarray):
                keys[parameter] = f"{parameter}{numbers[name]}"
                arrays[keys[parameter]] = np.atleast_2d(value)
            else:
                shared[parameter] = float(value)
        populations.append(
            {
                "name": name,
                "size": population.size,
                "cell": MECHANISMS[type(population.neuron)],
                "parameters": shared,
                "arrays": keys,
                "home": homes.get(name),
            }
        )
    projections, arrays["synapses"] = _projections(network, numbers)
    description = {
        "period": network.period,
        "cycles": schedule.timing.start(job.steps),
        "step_cycles": schedule.timing.step,
        "constants": CONSTANTS,
        "populations": populations,
        "projections": projections,
        "record": [numbers[name] for name in job.record],
    }
    return {"digest": _digest(description, arrays), **description}, arrays


def _parameters(
    population: Population, network: Network, schedule: timetable.Schedule, job: Job
) -> dict[str, float | Floats]:
    name, step = population.name, schedule.timing.step
    match population.neuron:
        case neurons.Input():
            vectors = job.inputs[name]
            changing = vectors.strides[0] and (vectors != vectors[0]).any()
            phases = _phases(vectors if changing else vectors[0])
            return {"phase": phases, "burst": step, "step_cycles": step}
        case neurons.Constant(vector=vector):
            return {"phase": _phases(vector), "burst": step, "step_cycles": step}
        case neurons.Clock():
            return {"phase": timetable.TICK, "burst": 1, "step_cycles": step}
        case neurons.State(initial=initial):
            return {"phase": _phases(initial)}
        case neurons.PhaseMultiplication(exponent=exponent):
            return {"exponent": exponent}
        case neurons.Resonator():
            total = np.asarray(sum(each.total_weight for each in network.afferents(name)))
            return {"total_weight": total if total.ndim else float(total)}
        case neurons.CleanupElements():
            race = schedule.races[name]
            return {"relay_from": race.relayed[0], "relay_to": race.relayed[-1], "won": race.won}
        case neurons.CleanupWords(threshold=threshold):
            race = schedule.races[network.afferents(name, "input")[0].pre]
            return {
                "rank": np.arange(race.words, dtype=float),
                "pass_mark": threshold,
                "score_from": race.scored[0],
                "tie_break_from": race.tie_breaks[0],
                "won": race.won,
                "slots": race.slots,
            }
    return {}


def _homes(network: Network) -> dict[str, int]:
    """The populations that stay on one rank, numbered so that clean-ups take the ranks in turn."""
    homes = {}
    for number, name in enumerate(_inhibitors(network)):
        words = network.afferents(name)[0].pre
        if network.afferents(words, "input")[0].weight.size <= MOST_SYNAPSES_TOGETHER:
            homes[name] = homes[words] = number
    return homes


def _inhibitors(network: Network) -> list[str]:
    everyone = network.populations.items()
    return [name for name, each in everyone if isinstance(each.neuron, neurons.CleanupInhibitor)]


def _phases(vectors: Complex) -> Floats:
    return np.nan_to_num(fractions_of(vectors), nan=-1.0)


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
            link = timetable.LINK if {projection.pre, name} & inhibitors else LINK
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
