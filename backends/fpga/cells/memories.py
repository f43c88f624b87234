"""Clean-ups, look-ups and states."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Ints

from ..pipeline import FETCH, READ, Pipeline, Tap
from ..verilog import RESET, index_width, packed, signed_width
from .base import Cells, as_spikes


def cosine_scale(bits: int) -> int:
    """A clean-up's table of cosines has as many bits as a tick."""
    return (1 << bits - 1) - 1


class Cleanup(Cells):
    """H scores the keys in passes, a few lanes at once. G plays the winner's value from ROM."""

    def plan(self) -> None:
        neuron = self.node.population.neuron
        if isinstance(neuron, neurons.LookUp):
            keys, values, threshold = neuron.keys, neuron.values, neuron.threshold
        else:
            cleanup = self.network.cleanup_of(self.name)
            keys, values, threshold = cleanup.words, cleanup.words, cleanup.threshold
        self.keys, self.values = as_spikes(keys, self.bits), as_spikes(values, self.bits)
        count, self.columns = keys.shape
        # A pass's scores are compared one a clock, during the next pass.
        self.passes = -(-count // min(self.settings.lanes, self.columns))
        self.lanes = -(-count // self.passes)
        scale = cosine_scale(self.bits)
        self.cosines = np.round(scale * self.unit_circle().real).astype(np.int64)
        self.threshold = int(np.floor(np.clip(threshold, -2, 2) * scale * self.columns))
        heard = self.tap("input")
        self.taps = [Tap(heard.source, np.tile(heard.order, self.passes))]
        self.decided = self.passes * self.columns + self.lanes + 5
        self.latency = self.decided + FETCH + 1

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        length, width = self.passes * self.columns, pipeline.width
        padded = np.pad(self.keys, ((0, self.passes * self.lanes - len(self.keys)), (0, 0)))
        rows = packed([padded[lane :: self.lanes].ravel() for lane in range(self.lanes)], width)
        for _ in range(self.lanes):  # each lane has a ROM of its own
            cosines = pipeline.table(packed([self.cosines], self.bits), self.bits)
        score = signed_width(2 * cosine_scale(self.bits) * self.columns)
        address_width = index_width(self.values.size)
        winner, won = pipeline.wire("winner", address_width), pipeline.wire("won")
        shape = {"BITS": self.bits, "WORDS": len(self.keys), "LANES": self.lanes, "STEP": self.size}
        threshold = f"{score}'h{self.threshold % (1 << score):x}"
        pipeline.part(
            "race",
            {**shape, "SCORE": score, "COSINES": cosines, "THRESHOLD": threshold},
            self.lanes * (2 * score + 2 * width),
            **RESET,
            first=pipeline.at_column(start, length, self.columns),
            last=pipeline.at_column(start, length, self.columns, self.columns - 1),
            spike=heard[0],
            keys=pipeline.rom(rows, self.lanes * width, start),
            winner=winner,
            won=won,
        )
        cell = pipeline.sweep(start + self.decided, self.size).place
        address = pipeline.register("address", address_width, f"{winner} + {cell}")
        played = pipeline.read(self.values.ravel().tolist(), width, address)
        return pipeline.fire(played, f"{pipeline.fired(played)} && {pipeline.delay(won, 1, FETCH)}")

    def model(self, heard: Sequence[Ints]) -> Ints:
        spikes = heard[0][: self.columns]
        kicks = self.cosines[(spikes - self.keys) % self.ticks]
        scores = np.where((spikes > 0) & (self.keys > 0), kicks, 0).sum(axis=1)
        return np.where(scores.max() > self.threshold, self.values[scores.argmax()], 0)


class State(Cells):
    """It fires before it hears, so its loop is closed later, by `build_update`."""

    #: From the update of a step to the first spike of the next.
    latency = FETCH + 1

    def plan(self) -> None:
        neuron = self.node.population.neuron
        assert isinstance(neuron, neurons.State)
        self.initial = self.held = as_spikes(neuron.initial, self.bits)
        self.taps = [self.tap("update")]

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        """Here `start` is the clock of its first spike."""
        _, index, last = pipeline.sweep(start - FETCH, self.size)
        origin = pipeline.rom(self.initial.tolist(), pipeline.width, start - FETCH + READ)
        spike = pipeline.wire("spike", pipeline.width)
        self._reading = {"index": index, "last": last, "origin": origin, "spike": spike}
        return spike

    def build_update(self, pipeline: Pipeline, start: int) -> None:
        valid, index, last = pipeline.sweep(start, self.size)
        ports = {"updating": valid, "update_index": index, "update_last": last}
        ports |= {"update": pipeline.hear(self.taps[0], start), **self._reading}
        shape = {"BITS": self.bits, "SIZE": self.size}
        pipeline.part("state", shape, 2 * pipeline.width, **RESET, **ports)
        pipeline.ram(pipeline.width, self.size)

    def model(self, heard: Sequence[Ints]) -> Ints:
        self.held = np.where(heard[0] > 0, heard[0], self.held)
        return self.held
