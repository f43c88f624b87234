"""Holds every population's spikes against the algebra on that population's recorded inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import algebra, neurons
from .._common.arrays import Bools, Complex, Floats, Ints
from ..algebra.phases import cycle_of, phasors_at
from ..backend import Spikes
from ..graph.network import Network
from ..graph.nodes import Node, node_of
from ..neurons import Estimate
from ..neurons.base import Decision
from ..neurons.tolerance import ROUND_OFF
from ..results.result import Result
from .report import Finding
from .rule import Rule, phase_error


def audit(rule: Rule, result: Result, inputs: Mapping[str, Complex]) -> list[Finding]:
    """A finding for each recorded population, in order of creation."""
    firings = {name: _Firing.of(result, name) for name in result.recorded}
    recorded = {
        name: firing.as_estimate(result._population(name), rule.resolution)
        for name, firing in firings.items()
    }
    return [_finding(rule, name, firing, recorded, inputs) for name, firing in firings.items()]


@dataclass(frozen=True)
class _Firing:
    """The spikes that are judged: a source's in all cycles of a step, others' in those read."""

    #: For each spike, its step and cell.
    places: tuple[Ints, Ints]
    phasors: Complex
    #: The number of spikes, of shape (steps, cells, judged cycles).
    counts: Ints
    #: The spikes that lie outside the run.
    outside: Spikes

    @classmethod
    def of(cls, result: Result, name: str) -> _Firing:
        population, timing = result.network.populations[name], result.timing
        cells, times = result._recording.spikes[name]
        source = isinstance(population.neuron, neurons.Source)
        latency, cycles = timing.window(name, source=source)
        step, age = timing.locate(times, result.period, latency)
        cycle = cycle_of(times, result.period)
        outside = (cycle < 0) | (cycle >= timing.length(result.steps))
        judged = (step >= 0) & (step < result.steps) & (age < cycles) & ~outside
        counts = np.zeros((result.steps, population.size, cycles), np.int64)
        np.add.at(counts, (step[judged], cells[judged], age[judged]), 1)
        phasors = phasors_at(times[judged], result.period)
        places = step[judged], cells[judged]
        return cls(places, phasors, counts, Spikes(cells[outside], times[outside]))

    @property
    def irregular(self) -> Bools:
        """The cells that are neither silent nor fire exactly once in each cycle."""
        return np.asarray(self.counts.any(axis=2) & (self.counts != 1).any(axis=2))

    def error(self, due: Complex) -> Floats:
        """For each step and cell, that of its worst spike."""
        worst = np.where(self.counts.any(axis=2) | (due == 0), 0, np.inf)
        np.maximum.at(worst, self.places, phase_error(self.phasors, due[self.places]))
        return worst

    def bias(self, expected: Estimate) -> float:
        """The mean signed error of the spikes that are expected and not excused."""
        held = ((expected.vectors != 0) & ~expected.excused)[self.places]
        offsets = np.angle(self.phasors * expected.vectors[self.places].conj())[held]
        return float(offsets.mean()) if len(offsets) else 0.0

    def as_estimate(self, decoded: Complex, step: float) -> Estimate:
        """A listener may have used any of these spikes, so it is not blamed for their spread."""
        spread = self.error(decoded)
        slack = np.where(spread < ROUND_OFF * step, 0, spread)
        return Estimate(decoded, np.where(self.irregular, np.inf, slack))


def _finding(
    rule: Rule,
    name: str,
    firing: _Firing,
    recorded: Mapping[str, Estimate],
    inputs: Mapping[str, Complex],
) -> Finding:
    neuron = rule.network.populations[name].neuron
    due, tie_breaks = _due(rule, name, recorded, inputs)
    error = firing.error(due.vectors)
    off = rule.breaks(error, due.slack)
    wrong = off | (firing.irregular & ~due.excused)
    # The element to report is the one that uses most of its allowance, in the first bad step.
    share = np.where(due.excused, -1, error / due.slack.clip(rule.resolution / 2, np.pi))
    if wrong.any():
        step = int(wrong.any(axis=1).argmax())
        cell = int(np.where(wrong[step], share[step], -1).argmax())
    else:
        step, cell = (int(k) for k in np.unravel_index(share.argmax(), share.shape))

    problem = None
    if wrong.any():
        found = recorded[name].vectors[step]
        symptom = _wrong_word(rule, name, found, due.vectors[step]) or _symptom(
            rule, cell, error[step, cell], due.slack[step, cell], firing.counts[step, cell]
        )
        problem = f"in step {step + 1}, {symptom} ({wrong.sum():,} of {wrong.size:,} depart)"
    elif len(firing.outside.times):
        cells, times = firing.outside
        problem = f"element {cells[0]} has a spike at {times[0]:g} ms, outside the run"
    about_phase = off[step, cell] if problem else not due.excused[step, cell]
    measured = about_phase and np.isfinite(error[step, cell])
    return Finding(
        node=name,
        neuron=neuron.kind,
        elements=wrong.size,
        excused=int((due.excused | tie_breaks[:, np.newaxis]).sum()),
        error=float(error[step, cell]) if measured else None,
        allowance=float(due.slack[step, cell]) if measured else None,
        problem=problem,
        bias=firing.bias(due),
        is_source=isinstance(neuron, neurons.Source),
        is_decision=isinstance(node_of(rule.network, name).meaning, Decision),
    )


def _due(
    rule: Rule, name: str, recorded: Mapping[str, Estimate], inputs: Mapping[str, Complex]
) -> tuple[Estimate, Bools]:
    """What the population should hold, and the steps in which a clean-up broke a near tie."""
    node: Node[Any] = node_of(rule.network, name)
    found = recorded[name].vectors
    tie_breaks = np.zeros(len(found), bool)

    def in_step(step: int) -> dict[str, Estimate]:
        return {p.pre: recorded[p.pre].in_step(step) for p in node.operands}

    match node.meaning:
        case neurons.Source():
            given = rule.source(node, inputs.get(name))
            return (given if name in inputs else Estimate.stacked([given] * len(found))), tie_breaks
        case Decision():
            words = np.empty_like(found)
            for step in range(len(found)):
                words[step], tie_breaks[step] = rule.decision(node, in_step(step), found[step])
            return rule.stored(words), tie_breaks
        case neurons.Operation():
            return rule.operation(node, recorded), tie_breaks
        case neurons.Stateful() as neuron:
            memory, rows = rule.start(node), []
            for step in range(len(found)):
                if not neuron.delayed:
                    memory = rule.advance(node, memory, in_step(step))
                rows.append(rule.read(node, memory))
                memory = neuron.observed(memory, recorded[name].in_step(step))
                if neuron.delayed:
                    memory = rule.advance(node, memory, in_step(step))
            held = Estimate.stacked(rows)
            return Estimate(held.vectors, np.maximum(held.slack, rule.resolution)), tie_breaks
    raise TypeError(f"{name!r} is of no family that the rule can judge.")


def _symptom(rule: Rule, cell: int, error: float, slack: float, counts: Ints) -> str:
    if not counts.any():
        return f"element {cell} is silent, but should fire"
    if np.isinf(error):
        return f"element {cell} fires, but should be silent"
    if rule.breaks(np.array(error), np.array(slack)):
        return (
            f"element {cell} is {error:.3g} rad off, which is {error / rule.resolution:.3g} "
            f"time steps where {slack / rule.resolution:.3g} is allowed"
        )
    return f"element {cell} fires {counts[counts != 1][0]} times in a cycle, not once"


def _wrong_word(rule: Rule, name: str, found: Complex, due: Complex) -> str | None:
    """What to say of a clean-up that gave a whole word or silence, but the wrong one."""
    network = rule.network
    meaning = node_of(network, name).meaning
    if not isinstance(meaning, Decision):
        return None
    words = meaning.choices()
    given, right = (_word(network, words, vector) for vector in (found, due))
    return f"it gives {given}, not {right}" if given and given != right else None


def _word(network: Network, words: Complex, vector: Complex) -> str | None:
    if not vector.any():
        return "silence"
    scores = algebra.scores(vector, words)
    best = int(scores.argmax())
    if scores[best] < 0.9 * np.mean(words[best] != 0):
        return None
    for name, word in (network.vocabulary or {}).items():
        if word.shape == vector.shape and np.allclose(word, words[best]):
            return name
    return f"word {best}"
