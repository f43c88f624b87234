"""The tolerance rule: what a population is due to hold, and how far it may be from that.

It is applied twice: to each population's recorded inputs, and along the algebra's own run.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import algebra, neurons
from ..arrays import Bools, Complex, Floats
from ..evaluation import heard_by, next_state
from ..graph import Projection, routed
from ..network import Cleanup, Network

#: In radians: an element that may be further off than this is excused.
QUARTER_CYCLE = math.pi / 2
#: A sum below this share of its scale is weak, and its allowance grows as the sum shrinks.
WEAK_SUM = 0.25
#: In time steps: room for the floating-point error of spike times.
ROUND_OFF = 1e-3


class Estimate(NamedTuple):
    """Vectors, and how far each phase may be off in radians. At infinity, anything goes."""

    vectors: Complex
    slack: Floats

    @property
    def excused(self) -> Bools:
        return self.slack > QUARTER_CYCLE

    @property
    def surely_silent(self) -> Bools:
        return np.asarray((self.vectors == 0) & np.isfinite(self.slack))


def phase_error(found: Complex, due: Complex) -> Floats:
    """In radians. It is infinite where one is silent and the other is not."""
    error = np.abs(np.angle(found * due.conj()))
    return np.where((found == 0) == (due == 0), np.where(due == 0, 0, error), np.inf)


@dataclass(frozen=True)
class Rule:
    """`step` is a backend's resolution and `margin` its clean-up margin."""

    network: Network
    step: float
    margin: float

    def breaks(self, error: Floats, slack: Floats) -> Bools:
        return np.asarray((slack <= QUARTER_CYCLE) & (error > slack + ROUND_OFF * self.step))

    def source(self, vectors: Complex) -> Estimate:
        return _estimate(vectors, self.step / 2)

    def stored(self, vectors: Complex) -> Estimate:
        """A state's initial value, or the word that a clean-up plays back."""
        return _estimate(vectors, self.step)

    def state(self, name: str, before: Mapping[str, Estimate]) -> Estimate:
        """A state that keeps its value may not drift, so only an update adds to the slack."""
        (projection,) = self.network.afferents(name, "update")
        update = _arriving(projection, before)
        vectors = next_state(self.network, name, _vectors(before, name, projection.pre))
        slack = np.where(update.surely_silent, before[name].slack, update.slack + self.step)
        return Estimate(vectors, slack)

    def operation(self, name: str, known: Mapping[str, Estimate]) -> Estimate:
        neuron, projections = self.network.populations[name].neuron, self.network.afferents(name)
        assert isinstance(neuron, neurons.Operation)
        heard, weight = heard_by(self.network, name, _vectors(known, *(p.pre for p in projections)))
        if isinstance(neuron, neurons.PhaseAveraging | neurons.Resonator):
            slack = self._sum(np.abs(sum(heard.values())), weight, projections, known)
        else:
            inputs = [_arriving(projection, known) for projection in projections]
            if isinstance(neuron, neurons.PhaseMultiplication):
                slack = self._power(inputs[0], neuron.exponent)
            else:
                slack = inputs[0].slack + inputs[1].slack + self.step
            slack = np.where(np.any([each.surely_silent for each in inputs], axis=0), 0, slack)
        return Estimate(neuron.compute(heard, weight), slack)

    def choice(
        self, cleanup: Cleanup, noisy: Complex, found: Complex, doubt: float = 0.0
    ) -> tuple[Complex, bool]:
        """Of the answers within the margin, the nearest to `found`, and whether it is a tie-break.

        A tie-break is an answer other than the algebra's. `doubt` widens the margin.
        """
        margin, words = self.margin + doubt, cleanup.words
        scores = algebra.scores(noisy, words)
        allowed = words[(scores >= scores.max() - margin) & (scores > cleanup.threshold - margin)]
        if scores.max() <= cleanup.threshold + margin:
            allowed = np.vstack([allowed, np.zeros_like(found)])
        nearest = allowed[np.linalg.norm(allowed - found, axis=1).argmin()]
        exact = algebra.cleanup(noisy, words, cleanup.threshold)
        fits = not self.breaks(phase_error(found, nearest), self.stored(nearest).slack).any()
        return (nearest, True) if fits and (nearest != exact).any() else (exact, False)

    def _power(self, base: Estimate, exponent: float) -> Floats:
        own = self.step * max(2, abs(exponent) / 2)
        # Times an exponent of 0, an infinite slack must stay infinite: the cell may be silent.
        slack = base.slack * max(abs(exponent), np.finfo(float).tiny) + own
        if float(exponent).is_integer():
            return slack
        to_cut = np.pi - np.abs(np.angle(base.vectors))
        steadily_on_cut = (to_cut <= algebra.CUT) & (base.slack == 0)
        reach = np.maximum(base.slack, self.step / 2) + ROUND_OFF * self.step
        return np.where((to_cut <= reach) & ~steadily_on_cut, np.inf, slack)

    def _sum(
        self,
        magnitude: Floats,
        total_weight: Floats,
        projections: list[Projection],
        known: Mapping[str, Estimate],
    ) -> Floats:
        scale, moved, members = np.zeros(()), np.zeros(()), np.zeros(())
        for projection in projections:
            weight, sent = projection.weight, known[projection.pre]
            scale = scale + (np.linalg.norm(weight, axis=1) if weight.ndim else weight)
            # However wrong its phase is, a phasor moves by 2 at most.
            moved = moved + _gathered(projection, weight, np.minimum(sent.slack, 2))
            may_fire = np.where(sent.surely_silent, 0.0, 1.0)
            members = members + _gathered(projection, np.sign(weight), may_fire)
        cancelled = magnitude < algebra.CANCELLED * total_weight
        clear = (magnitude > moved) & ~cancelled
        least = np.where(clear, magnitude - moved, 1)
        turned = np.arcsin(np.where(clear, moved, 0) / np.where(clear, magnitude, 1))
        slack = turned + self.step * np.maximum(1, WEAK_SUM * scale / least)
        opposites = cancelled & (members == 2) & (moved == 0)
        slack = np.where(clear & (slack <= QUARTER_CYCLE), slack, np.inf)
        return np.where(opposites | (members == 0), 0, slack)


def _estimate(vectors: Complex, slack: float) -> Estimate:
    return Estimate(vectors, np.where(vectors == 0, 0, slack))


def _vectors(known: Mapping[str, Estimate], *names: str) -> dict[str, Complex]:
    return {name: known[name].vectors for name in names}


def _arriving(projection: Projection, known: Mapping[str, Estimate]) -> Estimate:
    """What a projection that is not dense delivers to each cell."""
    vectors, slack = known[projection.pre]
    return Estimate(projection.transmit(vectors), routed(slack, projection.index))


def _gathered(projection: Projection, weight: Floats, values: Floats) -> Floats:
    """For each cell, the weighted sum of a real number that each of its inputs has."""
    return values @ weight.T if weight.ndim else weight * routed(values, projection.index)
