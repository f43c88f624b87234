"""What every type's circuit has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from portable_fhrr.backend import Complex, Ints, fractions_of
from portable_fhrr.graph import FlowNode, Network, Projection

from ..pipeline import Pipeline, Tap


class Settings(NamedTuple):
    #: A cycle has 2 ** bits ticks.
    bits: int
    #: The words that a clean-up scores at once.
    lanes: int


def as_spikes(vectors: Complex, bits: int) -> Ints:
    """Each phase as its nearest tick, under a bit that says that the cell fires. Silence is 0."""
    ticks, fractions = 1 << bits, fractions_of(vectors)
    nearest = np.round(np.nan_to_num(fractions) * ticks).astype(np.int64)
    return np.where(np.isnan(fractions), 0, nearest % ticks + ticks)


class Cells(ABC):
    """The circuit of one population. Its first spike comes `latency` clocks after its start."""

    taps: Sequence[Tap] = ()
    latency = 0
    #: The clocks from one cell's spike to the next cell's.
    stride = 1

    def __init__(self, node: FlowNode, network: Network, settings: Settings) -> None:
        self.node, self.network, self.settings = node, network, settings
        self.name, self.size = node.population.name, node.population.size
        self.bits, self.ticks = settings.bits, 1 << settings.bits
        self.plan()

    @abstractmethod
    def plan(self) -> None:
        """Set the taps, the latency and the stride, and work out the tables."""

    @abstractmethod
    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        """Add the circuit, given a wire for each tap. Returns the wire of its spikes."""

    @abstractmethod
    def model(self, heard: Sequence[Ints]) -> Ints:
        """What the circuit must fire in the next step, bit for bit. Only the test bench uses it."""

    def tap(self, port: str) -> Tap:
        (projection,) = (each for each in self.node.operands if each.port == port)
        return self.tap_of(projection)

    def tap_of(self, projection: Projection) -> Tap:
        return Tap(projection.pre, self.order_of(projection))

    def order_of(self, projection: Projection) -> Ints:
        if projection.index is None:
            return np.arange(self.network.populations[projection.pre].size)
        return projection.index.astype(np.int64)

    def fire(self, tick: Ints, fired: object) -> Ints:
        return np.where(np.asarray(fired), tick % self.ticks + self.ticks, 0)

    def centred(self, spikes: Ints) -> Ints:
        """The ticks, from minus half a cycle, exclusive, to plus half."""
        tick = spikes % self.ticks
        return np.where(tick > self.ticks // 2, tick - self.ticks, tick)

    def unit_circle(self) -> Complex:
        return np.exp(2j * np.pi * np.arange(self.ticks) / self.ticks)
