"""Holds the outputs against the algebra's run of the whole network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import algebra
from .._common.arrays import Bools, Complex, Floats
from ..algebra.space import Space
from ..algebra.vocabulary import Vocabulary
from ..graph.elements import routed
from ..graph.nodes import Node, unroll
from ..neurons import Estimate, Source
from ..neurons.base import Decision
from ..results.result import Answers, Result
from .report import Comparison
from .rule import Rule, arrivals, phase_error

#: Two positions are the same answer within this share of the space's width, along every axis.
SAME_PLACE = 0.01
#: Points whose vectors are less similar than this lie on different peaks.
SAME_PEAK = 0.5
#: In radians: two vectors are the same answer if half of their elements are this close.
SAME_PHASE = np.pi / 8


def compare(
    rule: Rule, result: Result, answer: Answers, inputs: Mapping[str, Complex]
) -> list[Comparison]:
    """A comparison for each output, with the allowances added up along the algebra's run."""
    taps = {name: output.tap for name, output in rule.network.outputs.items()}
    following = _Following(rule, result, inputs)
    rows = [
        {tap.population: values[tap.population] for tap in taps.values()}
        for values in unroll(rule.network, result.steps, following)
    ]
    comparisons = []
    for name, tap in taps.items():
        held = Estimate.stacked(row[tap.population] for row in rows)
        expected = Estimate(tap.read(held.vectors), routed(held.slack, tap.index))
        comparison = _compare(rule, name, result, answer, expected)
        if comparison.differing_steps and not comparison.problem:
            step = comparison.differing_steps[0] - 1
            cause = (
                following.close_call_before(tap.population, step)
                or _close_reading(rule, name, result[name][step], answer[name][step])
                or "through elements that the rule excuses"
            )
            comparison = replace(comparison, cause=cause)
        comparisons.append(comparison)
    return comparisons


class _Following:
    """Where a decision is within the margin, the run goes on from the backend's choice."""

    def __init__(self, rule: Rule, result: Result, inputs: Mapping[str, Complex]) -> None:
        self._rule, self._result, self._inputs = rule, result, inputs
        self.start, self.advance, self.read = rule.start, rule.advance, rule.read
        #: For each step, the decisions that fell the other way, and by how little.
        self._close_calls: dict[int, dict[str, str]] = {}

    def source(self, node: Node[Source], step: int) -> Estimate:
        rows = self._inputs.get(node.name)
        return self._rule.source(node, None if rows is None else rows[step])

    def operation(self, node: Node[Any], values: Mapping[str, Estimate], step: int) -> Estimate:
        if not isinstance(node.meaning, Decision):
            return self._rule.operation(node, values)
        recorded = self._result._population
        forgiven = {
            p.pre: Estimate.within(_forgiving(values[p.pre], recorded(p.pre)[step]), 0)
            for p in node.operands
        }
        choice, tie_break = self._rule.decision(node, forgiven, recorded(node.name)[step])
        if tie_break:
            scores = node.meaning.explain(arrivals(node, forgiven), choice)
            self._close_calls.setdefault(step, {})[node.name] = scores
        return self._rule.stored(choice)

    def close_call_before(self, population: str, step: int) -> str | None:
        """The most recent close call that can have reached the population by this step."""
        upstream, pending = {population}, [population]
        while pending:
            presynaptic = {p.pre for p in self._rule.network.operands(pending.pop())} - upstream
            upstream |= presynaptic
            pending += presynaptic
        for earlier in range(step, -1, -1):
            for name, scores in self._close_calls.get(earlier, {}).items():
                if name in upstream:
                    return scores
        return None


def _forgiving(expected: Estimate, found: Complex) -> Complex:
    """The vectors to decide by. Excused elements count as found, unless they are the majority."""
    few = expected.excused.mean(axis=-1, keepdims=True) <= 0.5
    return np.where(expected.excused & few, found, expected.vectors)


def _compare(
    rule: Rule, name: str, result: Result, answer: Answers, expected: Estimate
) -> Comparison:
    found, exact = result[name], answer[name]
    decoder, distance = rule.network.outputs[name].decode, None
    error, fair = phase_error(found, expected.vectors), _forgiving(expected, found)
    off = rule.breaks(error, expected.slack).any(axis=1)
    if isinstance(decoder, Vocabulary):
        given, right = _symbols(result, name), _symbols(answer, name)
        different = np.array(given) != np.array(right)
        wrong = _other_word(decoder, found, fair, rule.margin)
    elif isinstance(decoder, Space):
        points, places = _points(decoder, found), _points(decoder, exact)
        given, right = [_shown(p) for p in points], [_shown(p) for p in places]
        different = _apart(decoder, points, places)
        gaps = np.linalg.norm(points - places, axis=1)
        distance = None if np.isnan(gaps).all() else float(np.nanmax(gaps))
        if not np.allclose(fair, exact):
            places = _points(decoder, fair)
        rival = _rival_peak(decoder, points, places, fair, rule.margin)
        wrong = _apart(decoder, points, places) & ~rival
    else:
        given, right = [], []
        # Where most elements are excused, only the vector as a whole can be judged.
        loose = expected.excused.mean(axis=1) > 0.5
        wrong = loose & _unlike(found, expected.vectors)
        different = off | wrong | _unlike(expected.vectors, exact)

    problem, failing = None, wrong | off
    if failing.any():
        step = int((wrong if wrong.any() else off).argmax())
        if wrong.any() and right:
            problem = f"in step {step + 1} it gives {given[step]}, not {right[step]}"
        else:
            fit = _fit(found, expected.vectors)[step]
            problem = f"in step {step + 1} its similarity to the algebra's answer is {fit:.4f}"
    held = ~expected.excused & np.isfinite(error) & (expected.vectors != 0)
    offsets = np.angle(found * expected.vectors.conj())[held]
    return Comparison(
        output=name,
        similarity=float(_fit(found, exact).min()),
        distance=distance,
        bias=float(offsets.mean()) if len(offsets) else 0.0,
        differing_steps=tuple(int(k) + 1 for k in np.flatnonzero(different)),
        problem=problem,
    )


def _close_reading(rule: Rule, name: str, found: Complex, exact: Complex) -> str | None:
    """The scores of two readings of one step's output, if the algebra has them nearly level."""
    decoder, both = rule.network.outputs[name].decode, np.array([found, exact])
    if decoder is None or not both.any(axis=1).all():
        return None
    if isinstance(decoder, Vocabulary):
        rival, readings = (
            "word",
            decoder.vectors[algebra.winner(algebra.scores(both, decoder.vectors))],
        )
    else:
        rival, readings = "peak", decoder.encode(_points(decoder, both))
    score, best = algebra.scores(exact, readings)
    if best - score > rule.margin:
        return None
    return f"{score:.3f} against a rival {rival}'s {best:.3f}"


def _fit(found: Complex, expected: Complex) -> Floats:
    """The similarity in each step, over the elements that fire in either. Silences agree fully."""
    firing = np.count_nonzero((found != 0) | (expected != 0), axis=1)
    return np.where(firing, (found * expected.conj()).real.sum(axis=1) / np.maximum(firing, 1), 1.0)


def _unlike(found: Complex, expected: Complex) -> Bools:
    """Elements are counted, so that the few which jump at a cut cannot outweigh the rest."""
    far = np.count_nonzero(phase_error(found, expected) > SAME_PHASE, axis=1)
    return np.asarray(2 * far > np.count_nonzero((found != 0) | (expected != 0), axis=1))


def _symbols(answers: Answers, name: str) -> list[str]:
    return [symbol or "silence" for symbol in answers.symbols(name)]


def _other_word(words: Vocabulary, found: Complex, expected: Complex, margin: float) -> Bools:
    """The steps in which `found` reads as a word that is not within the margin of the best."""
    scores = algebra.scores(expected, words.vectors)
    chosen = algebra.winner(algebra.scores(found, words.vectors))
    behind = scores.max(axis=1) - scores[np.arange(len(scores)), chosen] > margin
    return np.asarray(behind | (found.any(axis=1) != expected.any(axis=1)))


def _points(space: Space, vectors: Complex) -> Floats:
    return space.decode(vectors).reshape(len(vectors), space.axes)


def _shown(point: Floats) -> str:
    return "silence" if np.isnan(point).any() else f"({', '.join(f'{x:.4g}' for x in point)})"


def _apart(space: Space, points: Floats, places: Floats) -> Bools:
    far = np.abs(points - places) > SAME_PLACE * np.ptp(space.bounds, axis=1)
    return np.asarray((far | (np.isnan(points) != np.isnan(places))).any(axis=1))


def _rival_peak(
    space: Space, points: Floats, places: Floats, expected: Complex, margin: float
) -> Bools:
    """The steps in which `points` lies on another peak, within the margin of the highest."""
    here, there = (space.encode(np.nan_to_num(each)) for each in (points, places))
    level = algebra.similarity(expected, there) - algebra.similarity(expected, here) <= margin
    both_fire = ~np.isnan(points + places).any(axis=1)
    return np.asarray(level & both_fire & (algebra.similarity(here, there) < SAME_PEAK))
