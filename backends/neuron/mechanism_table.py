"""For each neuron type, its NMODL mechanism and the values of that mechanism's parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Complex, Floats, Job, Lowerings, fractions_of
from portable_fhrr.graph import Network

from ..paper_cells import timetable

#: An array has a value for each cell: in one row, or in a row for each step.
Parameters = dict[str, float | Floats]


class Site(NamedTuple):
    """The population of this name, in the run that is being lowered."""

    name: str
    network: Network
    schedule: timetable.Schedule
    job: Job


class Mechanism(NamedTuple):
    """A mechanism of script/phasors/mod. It numbers its ports in the order of the type's."""

    name: str
    parameters: Callable[[Any, Site], Parameters] = lambda neuron, site: {}


def _phases(vectors: Complex) -> Floats:
    return np.nan_to_num(fractions_of(vectors), nan=-1.0)


def _source(phase: float | Floats, site: Site, burst: int | None = None) -> Parameters:
    """It fires in the first `burst` cycles of each step, or else in all."""
    cycles = site.schedule.timing.cycles_per_step
    return {"phase": phase, "burst": burst or cycles, "step_cycles": cycles}


def _input(neuron: neurons.Input, site: Site) -> Parameters:
    vectors = site.job.inputs[site.name]
    changing = vectors.strides[0] and (vectors != vectors[0]).any()
    return _source(_phases(vectors if changing else vectors[0]), site)


def _constant(neuron: neurons.Constant, site: Site) -> Parameters:
    return _source(_phases(neuron.vector), site)


def _clock(neuron: neurons.Clock, site: Site) -> Parameters:
    return _source(timetable.TICK, site, burst=1)


def _power(neuron: neurons.PhaseMultiplication, site: Site) -> Parameters:
    return {"exponent": neuron.exponent}


def _phase_transform(neuron: neurons.PhaseTransform, site: Site) -> Parameters:
    matrices = (each.weight for each in site.network.afferents(site.name))
    return {"fan_in": np.count_nonzero(np.hstack(list(matrices)), axis=1).astype(float)}


def _gate(neuron: neurons.Gate | neurons.Veto, site: Site) -> Parameters:
    return {"vetoes": isinstance(neuron, neurons.Veto)}


def _resonator(neuron: neurons.Resonator, site: Site) -> Parameters:
    total = np.asarray(sum(each.total_weight for each in site.network.afferents(site.name)))
    return {"total_weight": total if total.ndim else float(total)}


def _state(neuron: neurons.State, site: Site) -> Parameters:
    return {"phase": _phases(neuron.initial)}


def _elements(neuron: neurons.CleanupElements, site: Site) -> Parameters:
    race = site.schedule.races[site.name]
    return {"relay_from": race.relayed[0], "relay_to": race.relayed[-1], "won": race.won}


def _words(neuron: neurons.CleanupWords, site: Site) -> Parameters:
    race = site.schedule.races[site.network.afferents(site.name, "input")[0].pre]
    return {
        "rank": np.arange(race.words, dtype=float),
        "pass_mark": neuron.threshold,
        "score_from": race.scored[0],
        "tie_break_from": race.tie_breaks[0],
        "won": race.won,
        "slots": race.slots,
    }


MECHANISMS: Lowerings[Mechanism] = Lowerings(
    {
        neurons.Input: Mechanism("PhasorSource", _input),
        neurons.Constant: Mechanism("PhasorSource", _constant),
        neurons.Clock: Mechanism("PhasorSource", _clock),
        neurons.PhaseSum: Mechanism("PhaseSum"),
        neurons.PhaseSubtraction: Mechanism("PhaseSubtraction"),
        neurons.PhaseMultiplication: Mechanism("PhaseMultiplication", _power),
        neurons.PhaseAveraging: Mechanism("PhaseAveraging"),
        neurons.Resonator: Mechanism("Resonator", _resonator),
        neurons.State: Mechanism("PhasorState", _state),
        neurons.CleanupElements: Mechanism("CleanupElements", _elements),
        neurons.CleanupWords: Mechanism("CleanupWords", _words),
        neurons.CleanupInhibitor: Mechanism("CleanupInhibitor"),
        neurons.Relay: Mechanism("PhasorRelay"),
        neurons.Gate: Mechanism("PhasorGate", _gate),
        neurons.Veto: Mechanism("PhasorGate", _gate),
        neurons.PhaseTransform: Mechanism("PhaseTransform", _phase_transform),
        neurons.Accumulator: Mechanism("PhasorAccumulator"),
        # `with_look_ups_wired` puts a clean-up in its place, whose second G plays the values.
        neurons.LookUp: Mechanism("CleanupElements", _elements),
    }
)
