"""The cells that hear one spike on each port."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Ints, wrap_fractions

from ..pipeline import READ, Pipeline, Tap
from ..verilog import CLOCKED
from .base import Cells


class Sum(Cells):
    latency = 1
    sign = 1

    def plan(self) -> None:
        self.taps = self.tap("a"), self.tap("b")

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        a, b = heard
        tick = f"{a} {'+' if self.sign > 0 else '-'} {b}"
        return pipeline.fire(tick, f"{pipeline.fired(a)} && {pipeline.fired(b)}")

    def model(self, heard: Sequence[Ints]) -> Ints:
        a, b = heard
        return self.fire(a + self.sign * b, (a > 0) & (b > 0))


class Subtraction(Sum):
    sign = -1


class Multiplication(Cells):
    """A table, but for the inverse."""

    def plan(self) -> None:
        neuron = self.node.population.neuron
        assert isinstance(neuron, neurons.PhaseMultiplication)
        times = wrap_fractions(neuron.exponent * self.centred(np.arange(self.ticks)) / self.ticks)
        self.table = self.fire(np.round(times * self.ticks).astype(np.int64), True)
        self.inverts = neuron.exponent == -1
        self.taps, self.latency = [self.tap("input")], 1 if self.inverts else READ + 1

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        if self.inverts:
            return pipeline.fire(f"-{heard[0]}", pipeline.fired(heard[0]))
        return pipeline.lookup(self.table.tolist(), pipeline.width, heard[0])

    def model(self, heard: Sequence[Ints]) -> Ints:
        return np.where(heard[0] > 0, self.table[heard[0] % self.ticks], 0)


class Averaging(Cells):
    latency = 2

    def plan(self) -> None:
        self.taps = self.tap("a"), self.tap("b")

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        (a, b), spike = heard, pipeline.wire("spike", pipeline.width)
        flip_flops = 4 * pipeline.width
        pipeline.part("average", {"BITS": self.bits}, flip_flops, **CLOCKED, a=a, b=b, spike=spike)
        return spike

    def model(self, heard: Sequence[Ints]) -> Ints:
        a, b = heard
        arc = self.centred(b - a)
        midway = self.fire(np.round(a + arc / 2).astype(np.int64), arc != self.ticks // 2)
        return np.where((a > 0) & (b > 0), midway, a | b)


class Gate(Cells):
    latency = 1
    opens = True

    def plan(self) -> None:
        self.taps = self.tap("input"), self.tap("control")

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        passing, control = map(pipeline.fired, heard)
        return pipeline.fire(heard[0], f"{passing} && {'' if self.opens else '!'}{control}")

    def model(self, heard: Sequence[Ints]) -> Ints:
        return np.where((heard[1] > 0) == self.opens, heard[0], 0)


class Veto(Gate):
    opens = False


class Relay(Cells):
    """Each source is heard from the first cell that it reaches to the last."""

    latency = 1

    def plan(self) -> None:
        taps, self.reached = [], []
        for projection in self.node.operands:
            order = self.order_of(projection)
            if len(cells := np.flatnonzero(order >= 0)):
                span = order[cells[0] : cells[-1] + 1]
                taps.append(Tap(projection.pre, np.maximum(span, 0), int(cells[0])))
                self.reached.append((span >= 0).astype(np.int64))
        self.taps = taps

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        merged = "0"
        for tap, reached, spike in zip(self.taps, self.reached, heard, strict=True):
            within = pipeline.sweep(start + tap.offset, len(reached)).valid
            if not reached.all():
                within += f" && {pipeline.rom(reached.tolist(), 1, start + tap.offset)}"
            merged = pipeline.wire("merged", pipeline.width, f"{within} ? {spike} : {merged}")
        return pipeline.register("spike", pipeline.width, merged)

    def model(self, heard: Sequence[Ints]) -> Ints:
        merged = np.zeros(self.size, np.int64)
        for tap, reached, spikes in zip(self.taps, self.reached, heard, strict=True):
            merged[tap.offset : tap.offset + len(spikes)] |= spikes * reached
        return merged
