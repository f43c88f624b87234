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
from .rule import Rule, arrivals, phase_error
from .units import error_in_words

#: A message names a word if a vector has this share of that word's full score. No verdict uses it.
_WHOLE_WORD = 0.9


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

    def error(self, expected: Complex) -> Floats:
        """For each step and cell, that of its worst spike."""
        worst = np.where(self.counts.any(axis=2) | (expected == 0), 0, np.inf)
        np.maximum.at(worst, self.places, phase_error(self.phasors, expected[self.places]))
        return worst

    def bias(self, expected: Estimate) -> float:
        """The mean signed error of the spikes that are expected and not excused."""
        held = ((expected.vectors != 0) & ~expected.excused)[self.places]
        offsets = np.angle(self.phasors * expected.vectors[self.places].conj())[held]
        return float(offsets.mean()) if len(offsets) else 0.0

    def as_estimate(self, decoded: Complex, resolution: float) -> Estimate:
        """A postsynaptic cell may have used any of the spikes, so it is allowed their spread."""
        spread = self.error(decoded)
        slack = np.where(spread < ROUND_OFF * resolution, 0, spread)
        return Estimate(decoded, np.where(self.irregular, np.inf, slack))


def _finding(
    rule: Rule,
    name: str,
    firing: _Firing,
    recorded: Mapping[str, Estimate],
    inputs: Mapping[str, Complex],
) -> Finding:
    neuron, node = rule.network.populations[name].neuron, node_of(rule.network, name)
    expected, tie_breaks = expectation(rule, name, recorded, inputs)
    error = firing.error(expected.vectors)
    off = rule.breaks(error, expected.slack)
    wrong = off | (firing.irregular & ~expected.excused)
    # The element to report is the one that uses most of its allowance, in the first bad step.
    share = np.where(expected.excused, -1, error / expected.slack.clip(rule.resolution / 2, np.pi))
    if wrong.any():
        step = int(wrong.any(axis=1).argmax())
        cell = int(np.where(wrong[step], share[step], -1).argmax())
    else:
        step, cell = (int(k) for k in np.unravel_index(share.argmax(), share.shape))

    problem = None
    if wrong.any():
        involved = [name, *(projection.pre for projection in node.operands)]
        values = {each: recorded[each].in_step(step) for each in involved}
        symptom = _wrong_word(rule.network, node, values, expected.vectors[step]) or _symptom(
            rule, cell, error[step, cell], expected.slack[step, cell], firing.counts[step, cell]
        )
        problem = f"in step {step + 1}, {symptom} ({wrong.sum():,} of {wrong.size:,} depart)"
    elif len(firing.outside.times):
        cells, times = firing.outside
        problem = f"element {cells[0]} has a spike at {times[0]:g} ms, outside the run"
    about_phase = off[step, cell] if problem else not expected.excused[step, cell]
    measured = about_phase and np.isfinite(error[step, cell])
    return Finding(
        node=name,
        neuron=neuron.kind,
        elements=wrong.size,
        excused=int((expected.excused | tie_breaks[:, np.newaxis]).sum()),
        error=float(error[step, cell]) if measured else None,
        allowance=float(expected.slack[step, cell]) if measured else None,
        problem=problem,
        bias=firing.bias(expected),
        is_source=isinstance(neuron, neurons.Source),
        is_decision=isinstance(node.meaning, Decision),
    )


def expectation(
    rule: Rule, name: str, recorded: Mapping[str, Estimate], inputs: Mapping[str, Complex]
) -> tuple[Estimate, Bools]:
    """What the population should hold, and the steps in which a decision broke a near tie."""
    node: Node[Any] = node_of(rule.network, name)
    found = recorded[name].vectors
    tie_breaks = np.zeros(len(found), bool)

    def in_step(step: int) -> dict[str, Estimate]:
        return {p.pre: recorded[p.pre].in_step(step) for p in node.operands}

    match node.meaning:
        case neurons.Source():
            given = rule.source(node, inputs.get(name))
            if name not in inputs:
                given = Estimate.stacked(given for _ in found)
            return given, tie_breaks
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
        return f"element {cell} is {error_in_words(error, slack, rule.resolution)}"
    return f"element {cell} fires {counts[counts != 1][0]} times in a cycle, not once"


def _wrong_word(
    network: Network, node: Node[Any], values: Mapping[str, Estimate], expected: Complex
) -> str | None:
    """What to say of a decision that gave a whole word or silence, but the wrong one."""
    if not isinstance(node.meaning, Decision):
        return None
    words = node.meaning.choices()
    given = _whole_word(words, values[node.name].vectors)
    if given is None or np.array_equal(given, expected):
        return None
    return (
        f"it gives {_name_of(network, words, given)}, not {_name_of(network, words, expected)}: "
        f"{node.meaning.explain(arrivals(node, values), given)}"
    )


def _whole_word(words: Complex, vector: Complex) -> Complex | None:
    """The word or the silence that the vector is, or None if it is neither."""
    if not vector.any():
        return vector
    scores = algebra.scores(vector, words)
    best: Complex = words[scores.argmax()]
    return best if scores.max() >= _WHOLE_WORD * np.mean(best != 0) else None


def _name_of(network: Network, words: Complex, word: Complex) -> str:
    if not word.any():
        return "silence"
    for name, vector in (network.vocabulary or {}).items():
        if vector.shape == word.shape and np.allclose(vector, word):
            return name
    return f"word {np.linalg.norm(words - word, axis=1).argmin()}"
