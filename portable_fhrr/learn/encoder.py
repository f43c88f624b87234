"""Sparse random Fourier features, made by binding alone.

Each element's phase is the signed sum of a few features' phases, so the similarity of two
samples falls with their distance as a Gaussian kernel does. A tree of bindings makes those sums
with two synapses a cell and no weights, and stock circuits bind exactly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._common.arrays import Bools, Complex, Ints
from ..algebra.routing import concatenate
from ..algebra.verbs import bind, invert
from ..graph.signals import Signal

#: Three stages sum eight features. On digits, two lose 0.2 points, and four gain nothing.
_STAGES = 3
#: Few features are copied to this many cells, so that equal sums still differ in their offsets.
_FEWEST_COPIES = 32
#: One element in this many is an anchor, which is a similarity above every backend's margin.
_ANCHOR_EVERY = 16


@dataclass(frozen=True, eq=False)
class Encoder:
    """The wiring. Its last `anchors` elements have the same phase whatever the features are."""

    copies: Ints
    offsets: Complex
    anchor_phasors: Complex
    leaves: Ints
    #: For each stage of bindings, the cells of the layer before that are its two operands.
    stages: tuple[tuple[Ints, Ints], ...]

    @classmethod
    def random(
        cls, wanted: Bools, dimensions: int, rng: np.random.Generator, is_relative: bool = False
    ) -> Self:
        """`wanted` says of each feature whether it is worth any synapses.

        A relative encoder sums only differences, so it ignores a rise that all features share.
        """
        wanted = wanted if wanted.any() else ~wanted
        # A selection costs a layer of relay cells, so it must spare more cells than that.
        sources = np.flatnonzero(wanted) if wanted.mean() < 0.5 else np.arange(len(wanted))
        copies = np.tile(sources, math.ceil(_FEWEST_COPIES / len(sources)))
        used = np.flatnonzero(wanted[copies])
        anchors = math.ceil(dimensions / _ANCHOR_EVERY)
        # Where the features outnumber the elements, the first stages halve a wider layer.
        halvings = max(0, math.ceil(math.log2(wanted.sum() / (dimensions - anchors))))
        width = (dimensions - anchors) << halvings
        # No feature is drawn again before all have been, and half of the draws are inverses.
        draws = np.concatenate([rng.permutation(used) for _ in range(math.ceil(width / len(used)))])
        inverted = rng.permutation(width) % 2
        signed = draws[:width] + len(copies) * inverted
        leaves = np.r_[signed, 2 * len(copies) + np.arange(anchors)]

        stages = []
        for stage in range(max(_STAGES, halvings)):
            order, anchor_cells = rng.permutation(width), width + np.arange(anchors)
            if is_relative and stage == 0:
                order = _opposites(inverted, halvings > 0, rng)
            # A whole layer and its permutation need no relay cells, as other selections do.
            left, right = np.split(order, 2) if stage < halvings else (np.arange(width), order)
            stages.append((np.r_[left, anchor_cells], np.r_[right, rng.permutation(anchor_cells)]))
            width = len(left)
        offsets, anchor_phasors = (
            np.exp(2j * np.pi * rng.random(count)) for count in (len(copies), anchors)
        )
        return cls(copies, offsets, anchor_phasors, leaves, tuple(stages))

    @property
    def anchors(self) -> int:
        return len(self.anchor_phasors)

    @property
    def terms(self) -> int:
        """The number of features in each element's sum."""
        return 1 << len(self.stages)

    def support(self, features: int) -> Bools:
        """Whether each of that many features reaches the vector."""
        drawn = self.copies[self.leaves[: -self.anchors] % len(self.copies)]
        return np.isin(np.arange(features), drawn)

    def __call__(self, features: Any) -> Any:
        """Computes on an array with a row for each sample, and adds neurons for a signal."""
        # Without offsets, equal features would fire together and overload a SpiNNaker core.
        spread = bind(_select(features, self.copies), self.offsets)
        vector = _select(concatenate(spread, invert(spread), self.anchor_phasors), self.leaves)
        if isinstance(vector, Signal) and len(self.leaves) == len(self.stages[0][0]):
            vector = vector._of(vector._closed)  # one relay, which both operands then share
        for left, right in self.stages:
            vector = bind(_select(vector, left), _select(vector, right))
        return vector


def _opposites(inverted: Ints, halved: bool, rng: np.random.Generator) -> Ints:
    """An order that pairs plain cells with inverted ones: its two halves, or it and the layer."""
    first, second = (np.argsort(inverted + rng.random(len(inverted))) for _ in range(2))
    return first if halved else np.roll(second, len(second) // 2)[np.argsort(first)]


def _select(vector: Any, index: Ints) -> Any:
    return vector[index] if isinstance(vector, Signal) else vector[..., index]
