"""Holds every population's spikes against the algebra on that population's recorded inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import algebra, neurons
from ..arrays import Bools, Complex, Floats, Ints
from ..backend import Spikes
from ..cycle import cycle_of
from ..network import Network
from ..result import Result
from .report import Finding
from .rule import ROUND_OFF, Estimate, Rule, phase_error

_SOURCES = (neurons.Input, neurons.Constant)


def audit(rule: Rule, result: Result, inputs: Mapping[str, Complex]) -> list[Finding]:
    """A finding for each recorded population, in order of creation."""
    firings = {name: _Firing.of(result, name) for name in result.recorded}
    recorded = {
        name: firing.as_estimate(result._population(name), rule.step)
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
        first = 0 if isinstance(population.neuron, _SOURCES) else timing.settle
        cycle = cycle_of(times, result.period)
        step, age = np.divmod(cycle - timing.lead, timing.step)
        outside = (cycle < 0) | (step >= result.steps)
        judged = (step >= 0) & (age >= first) & ~outside
        counts = np.zeros((result.steps, population.size, timing.step - first), np.int64)
        np.add.at(counts, (step[judged], cells[judged], age[judged] - first), 1)
        phasors = np.exp(2j * np.pi * (times[judged] / result.period - cycle[judged]))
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
    share = np.where(due.excused, -1, error / due.slack.clip(rule.step / 2, np.pi))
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
    )


def _due(
    rule: Rule, name: str, recorded: Mapping[str, Estimate], inputs: Mapping[str, Complex]
) -> tuple[Estimate, Bools]:
    """What the population should hold, and the steps in which a clean-up broke a near tie."""
    network, found = rule.network, recorded[name].vectors
    neuron, tie_breaks = network.populations[name].neuron, np.zeros(len(found), bool)
    if isinstance(neuron, neurons.Input):
        return rule.source(inputs[name]), tie_breaks
    if isinstance(neuron, neurons.Constant):
        return rule.source(np.broadcast_to(neuron.vector, found.shape)), tie_breaks
    if isinstance(neuron, neurons.State):
        (update,) = network.afferents(name, "update")
        before = {
            each: Estimate(recorded[each].vectors[:-1], recorded[each].slack[:-1])
            for each in (name, update.pre)
        }
        first, later = rule.stored(neuron.initial), rule.state(name, before)
        slack = np.vstack([first.slack, np.maximum(later.slack, rule.step)])
        return Estimate(np.vstack([first.vectors, later.vectors]), slack), tie_breaks
    if isinstance(neuron, neurons.Operation):
        return rule.operation(name, recorded), tie_breaks

    cleanup, words = network.cleanup_of(name), np.empty_like(found)
    heard = recorded[cleanup.source.pre]
    noisy, doubt = cleanup.source.transmit(heard.vectors), np.minimum(heard.slack, 2).mean(axis=1)
    for k in range(len(found)):
        # Each of two scores can move by the doubt.
        words[k], tie_breaks[k] = rule.choice(cleanup, noisy[k], found[k], 2 * doubt[k])
    return rule.stored(words), tie_breaks


def _symptom(rule: Rule, cell: int, error: float, slack: float, counts: Ints) -> str:
    if not counts.any():
        return f"element {cell} is silent, but should fire"
    if np.isinf(error):
        return f"element {cell} fires, but should be silent"
    if rule.breaks(np.array(error), np.array(slack)):
        return (
            f"element {cell} is {error:.3g} rad off, which is {error / rule.step:.3g} time steps "
            f"where {slack / rule.step:.3g} is allowed"
        )
    return f"element {cell} fires {counts[counts != 1][0]} times in a cycle, not once"


def _wrong_word(rule: Rule, name: str, found: Complex, due: Complex) -> str | None:
    """What to say of a clean-up that gave a whole word or silence, but the wrong one."""
    network = rule.network
    if not isinstance(network.populations[name].neuron, neurons.CleanupElements):
        return None
    words = network.cleanup_of(name).words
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
