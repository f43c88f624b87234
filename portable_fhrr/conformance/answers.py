"""Holds the outputs against the algebra's run of the whole network."""

from __future__ import annotations

from collections.abc import Mapping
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
from .rule import Rule, phase_error

#: Two positions are the same answer within this share of the space's width, along every axis.
SAME_PLACE = 0.01
#: Points whose vectors are less similar than this lie on different peaks.
SAME_PEAK = 0.5
#: In radians: two vectors are the same answer if half of their elements are this close.
SAME_PHASE = np.pi / 8


def compare(
    rule: Rule, result: Result, answer: Answers, inputs: Mapping[str, Complex]
) -> list[Comparison]:
    due = _follow(rule, result, inputs)
    comparisons = []
    for name, output in rule.network.outputs.items():
        vectors, slack = due[output.tap.population].vectors, due[output.tap.population].slack
        estimate = Estimate(output.tap.read(vectors), routed(slack, output.tap.index))
        comparisons.append(_compare(rule, name, result, answer, estimate))
    return comparisons


def _follow(rule: Rule, result: Result, inputs: Mapping[str, Complex]) -> dict[str, Estimate]:
    """The algebra's run, with the allowances added up along the way."""
    names = {output.tap.population for output in rule.network.outputs.values()}
    steps = unroll(rule.network, result.steps, _Following(rule, result, inputs))
    rows = [{name: values[name] for name in names} for values in steps]
    return {name: Estimate.stacked([row[name] for row in rows]) for name in names}


class _Following:
    """Where a decision is within the margin, the run goes on from the backend's choice."""

    def __init__(self, rule: Rule, result: Result, inputs: Mapping[str, Complex]) -> None:
        self._rule, self._result, self._inputs = rule, result, inputs
        self.start, self.advance, self.read = rule.start, rule.advance, rule.read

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
        return self._rule.stored(self._rule.decision(node, forgiven, recorded(node.name)[step])[0])


def _forgiving(due: Estimate, found: Complex) -> Complex:
    """The vectors to decide by. Excused elements count as found, unless they are the majority."""
    few = due.excused.mean(axis=-1, keepdims=True) <= 0.5
    return np.where(due.excused & few, found, due.vectors)


def _compare(rule: Rule, name: str, result: Result, answer: Answers, due: Estimate) -> Comparison:
    found, exact = result[name], answer[name]
    decoder, distance = rule.network.outputs[name].decode, None
    error, fair = phase_error(found, due.vectors), _forgiving(due, found)
    astray = rule.breaks(error, due.slack).any(axis=1)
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
        loose = due.excused.mean(axis=1) > 0.5
        wrong = loose & _unlike(found, due.vectors)
        different = astray | wrong | _unlike(due.vectors, exact)

    problem, failing = None, wrong | astray
    if failing.any():
        step = int((wrong if wrong.any() else astray).argmax())
        if wrong.any() and right:
            problem = f"in step {step + 1} it gives {given[step]}, not {right[step]}"
        else:
            fit = _fit(found, due.vectors)[step]
            problem = f"in step {step + 1} its similarity to the algebra's answer is {fit:.4f}"
    held = ~due.excused & np.isfinite(error) & (due.vectors != 0)
    offsets = np.angle(found * due.vectors.conj())[held]
    return Comparison(
        output=name,
        similarity=float(_fit(found, exact).min()),
        distance=distance,
        bias=float(offsets.mean()) if len(offsets) else 0.0,
        differing_steps=tuple(int(k) + 1 for k in np.flatnonzero(different)),
        problem=problem,
    )


def _fit(found: Complex, due: Complex) -> Floats:
    """The similarity in each step, over the elements that fire in either. Silences agree fully."""
    firing = np.count_nonzero((found != 0) | (due != 0), axis=1)
    return np.where(firing, (found * due.conj()).real.sum(axis=1) / np.maximum(firing, 1), 1.0)


def _unlike(found: Complex, due: Complex) -> Bools:
    """Elements are counted, so that the few which jump at a cut cannot outweigh the rest."""
    far = np.count_nonzero(phase_error(found, due) > SAME_PHASE, axis=1)
    return np.asarray(2 * far > np.count_nonzero((found != 0) | (due != 0), axis=1))


def _symbols(answers: Answers, name: str) -> list[str]:
    return [symbol or "silence" for symbol in answers.symbols(name)]


def _other_word(words: Vocabulary, found: Complex, due: Complex, margin: float) -> Bools:
    """The steps in which `found` reads as a word that is not within the margin of the best."""
    scores = algebra.scores(due, words.vectors)
    chosen = algebra.scores(found, words.vectors).argmax(axis=1)
    behind = scores.max(axis=1) - scores[np.arange(len(scores)), chosen] > margin
    return np.asarray(behind | (found.any(axis=1) != due.any(axis=1)))


def _points(space: Space, vectors: Complex) -> Floats:
    return space.decode(vectors).reshape(len(vectors), space.axes)


def _shown(point: Floats) -> str:
    return "silence" if np.isnan(point).any() else f"({', '.join(f'{x:.4g}' for x in point)})"


def _apart(space: Space, points: Floats, places: Floats) -> Bools:
    far = np.abs(points - places) > SAME_PLACE * np.ptp(space.bounds, axis=1)
    return np.asarray((far | (np.isnan(points) != np.isnan(places))).any(axis=1))


def _rival_peak(space: Space, points: Floats, places: Floats, due: Complex, margin: float) -> Bools:
    """The steps in which `points` lies on another peak, within the margin of the highest."""
    here, there = (space.encode(np.nan_to_num(each)) for each in (points, places))
    level = algebra.similarity(due, there) - algebra.similarity(due, here) <= margin
    both_fire = ~np.isnan(points + places).any(axis=1)
    return np.asarray(level & both_fire & (algebra.similarity(here, there) < SAME_PEAK))
