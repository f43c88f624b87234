"""Matrices. A cell takes a clock for each synapse of the fullest row, and sources run abreast."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portable_fhrr.backend import Ints
from portable_fhrr.graph import Projection

from ..pipeline import Pipeline, Tap
from ..verilog import CLOCKED, index_width, packed, signed_width
from .base import Cells

#: The clocks from a row's last synapse to its sum.
ROW_LATENCY = 3


def tree_depth(terms: int) -> int:
    return (terms - 1).bit_length()


def add_up(pipeline: Pipeline, terms: Sequence[str], width: int) -> str:
    """The sum, `tree_depth` clocks later. Each term has this width."""
    while len(terms) > 1:
        pairs = (" + ".join(terms[k : k + 2]) for k in range(0, len(terms), 2))
        terms = [pipeline.register("sum", width, pair) for pair in pairs]
    return terms[0]


def in_rows(cells: Cells) -> tuple[int, list[Tap], list[NDArray[Any]]]:
    """The clocks a row and, for each projection, its tap and its weights of shape (cells, clocks).

    A matrix that is over half full is read whole, which needs no table of columns.
    """

    def length(each: Projection) -> int:
        if each.wiring != "dense":
            return 1
        fullest = int(np.count_nonzero(each.weight, axis=1).max())
        return each.weight.shape[1] if 2 * fullest > each.weight.shape[1] else max(fullest, 1)

    stride = max(map(length, cells.node.operands))
    taps, weights = [], []
    for each in cells.node.operands:
        if each.wiring != "dense":
            columns, gain = cells.order_of(each)[:, np.newaxis], np.full((cells.size, 1), each.gain)
        elif each.weight.shape[1] <= stride:
            columns, gain = np.indices(each.weight.shape)[1], each.gain
        else:
            columns = np.argsort(each.weight == 0, axis=1, kind="stable")[:, :stride]
            gain = np.take_along_axis(each.gain, columns, axis=1)
        padding = (0, 0), (0, stride - columns.shape[1])
        taps.append(Tap(each.pre, np.pad(columns, padding).ravel().astype(np.int64)))
        weights.append(np.pad(gain, padding))
    return stride, taps, weights


class PhaseTransform(Cells):
    """Ticks are whole numbers, so a weight matters only modulo the ticks in a cycle."""

    def plan(self) -> None:
        self.stride, self.taps, gains = in_rows(self)
        self.present = [(each != 0).astype(np.int64) for each in gains]
        # With these bits after the point, all rounded weights together move a sum by 1/32 tick.
        fraction = self.bits + index_width(self.stride * len(gains)) + 3
        reduced = [each.real - self.ticks * np.round(each.real / self.ticks) for each in gains]
        self.weights = [np.round(each * 2**fraction).astype(np.int64) for each in reduced]
        while fraction and not any((each & 1).any() for each in self.weights):
            self.weights, fraction = [each >> 1 for each in self.weights], fraction - 1
        self.fraction = fraction
        self.latency = self.stride - 1 + ROW_LATENCY + tree_depth(len(gains)) + 1

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        width, point = self.bits + self.fraction, self.fraction
        first = pipeline.at_column(start, self.size * self.stride, self.stride)
        sums, completes = [], []
        for spike, weights, present in zip(heard, self.weights, self.present, strict=True):
            weight_width = signed_width(np.abs(weights).max())
            words = packed([weights.ravel(), present.ravel()], weight_width)
            synapse = pipeline.rom(words, weight_width + 1, start)
            sums.append(pipeline.wire("sum", width))
            completes.append(pipeline.wire("complete"))
            pipeline.part(
                "phase_row",
                {"BITS": self.bits, "WEIGHT": weight_width, "WIDTH": width},
                2 * width + weight_width + pipeline.width,
                **CLOCKED,
                first=first,
                spike=spike,
                synapse=synapse,
                sum=sums[-1],
                complete=completes[-1],
            )
            pipeline.cost.products.append((pipeline.width, weight_width))
        total = add_up(pipeline, sums, width)
        fired = pipeline.delay(" && ".join(completes), 1, tree_depth(len(sums)))
        if point:  # to the nearest tick, and from midway to the even one, which has no bias
            nudged = f"{total} + {width}'d{(1 << point - 1) - 1} + {total}[{point}]"
            total = f"{pipeline.wire('rounded', width, nudged)}[{width - 1}:{point}]"
        return pipeline.fire(total, fired)

    def model(self, heard: Sequence[Ints]) -> Ints:
        total, fired = np.zeros(self.size, np.int64), np.ones(self.size, bool)
        for spikes, weights, present in zip(heard, self.weights, self.present, strict=True):
            rows = spikes.reshape(weights.shape)
            total += (self.centred(rows) * weights).sum(axis=1)
            fired &= ~((rows == 0) & (present > 0)).any(axis=1)
        ticks = total % (self.ticks << self.fraction) / 2**self.fraction
        return self.fire(np.round(ticks).astype(np.int64), fired)
