from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arrays import Complex, Floats, Ints
from ..algebra.routing import concatenate
from .base import Operation
from .tolerance import Estimate, WeightedPhases, may_cross_cut

#: In ticks: a row may be off by half a tick, and by one more for each WEIGHT_PER_TICK of its
#: summed |weights|, but always by LEAST_TICKS. Stock cells were measured within 1.35 ticks up to
#: a sum of 12, and 2 up to 24.
LEAST_TICKS = 1.5
WEIGHT_PER_TICK = 12

Rows = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class PhaseTransform(Operation):
    """Reads each spike's time in (-1/2, 1/2] of a cycle, and fires at their weighted sum.

    It is silent unless every one of its synapses brings a spike.

    Its port `input` takes a `PhaseWeights` from each of one or more populations. A cell with no
    synapse fires at phase 0.

    It decomposes into powers, bound as a tree. Synapses of equal weight share a population, so a
    matrix of few distinct values is cheap. If all differ, each costs two populations of one cell.
    """

    kind = "phase-transform"
    ports = ("input",)
    phase_ports = ("input",)
    part_of = "pf.phase_transform"

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return inputs["input"]

    def allowance(self, inputs: Mapping[str, Estimate], resolution: float) -> Floats:
        arriving = inputs["input"]
        assert isinstance(arriving, WeightedPhases)
        slack, silenced, total = arriving.slack, np.array(False), np.array(0.0)
        for source, matrix in arriving.terms:
            total = total + np.abs(matrix).sum(axis=1)
            if (at_cut := may_cross_cut(source, resolution)).any():
                slack = np.where(at_cut @ (matrix % 1).T > 0, np.inf, slack)
            if source.surely_silent.any():
                silenced = silenced | (source.surely_silent @ np.abs(matrix).T > 0)
        own = resolution * np.maximum(LEAST_TICKS, 0.5 + total / WEIGHT_PER_TICK)
        return np.where(silenced, 0, slack + own)

    def decompose(self, net: Any, inputs: Mapping[str, Any]) -> Any:
        """A product of powers. Synapses of equal weight share a population."""
        factors: dict[Rows, list[Any]] = defaultdict(list)
        for source, matrix in inputs["input"]:
            selections: dict[bytes, Any] = {}
            for weight, rows, columns in _equal_weights(matrix):
                base = selections.setdefault(columns.tobytes(), source[columns])
                factors[tuple(rows.tolist())].append(base if weight == 1 else base**weight)
        # Products for rows that do not overlap are laid side by side, in one layer.
        layers: list[tuple[set[int], dict[Rows, Any]]] = [(set(), {})]
        for places, powers in factors.items():
            if not any(taken.isdisjoint(places) for taken, _ in layers):
                layers.append((set(), {}))
            taken, layer = next(each for each in layers if each[0].isdisjoint(places))
            taken.update(places)
            layer[places] = _product(powers)
        return _product([_assembled(net, layer) for _, layer in layers])


def _equal_weights(matrix: Floats) -> Iterator[tuple[float, Ints, Ints]]:
    """The synapses in sets that have one weight, and no row twice."""
    sets: dict[tuple[float, int], list[tuple[int, int]]] = defaultdict(list)
    for row, weights in enumerate(matrix):
        seen: dict[float, int] = defaultdict(int)
        for column in np.flatnonzero(weights).tolist():
            weight = float(weights[column])
            seen[weight] += 1
            sets[weight, seen[weight]].append((row, column))
    for (weight, _), synapses in sets.items():
        rows, columns = np.array(synapses).T
        yield weight, rows, columns


def _product(signals: Sequence[Any]) -> Any:
    """Bound as a tree, which settles sooner than a chain."""
    half = len(signals) // 2
    return _product(signals[:half]) * _product(signals[half:]) if half else signals[0]


def _assembled(net: Any, parts: Mapping[Rows, Any]) -> Any:
    """Each part in its rows, and phase 0 in the others."""
    rows, signals = [row for places in parts for row in places], list(parts.values())
    if rest := sorted(set(range(net.dimensions)).difference(rows)):
        signals.append(net.constant(np.ones(len(rest)), dimensions=len(rest)))
    return concatenate(*signals)[np.argsort(rows + rest)]
