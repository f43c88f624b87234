"""The cells that add up kicks, and fire at the peak of the oscillation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Complex, Ints
from portable_fhrr.graph import FlowNode, Network

from ..pipeline import READ, Pipeline
from ..verilog import CLOCKED, RESET, index_width, packed, signed_width
from .base import Cells, Settings
from .rows import ROW_LATENCY, add_up, in_rows, tree_depth

#: An oscillation has this many more bits after the point than a tick has bits. CORDIC's own
#: rounding then stays under a tenth of a tick, for a sum of a quarter of its scale or more.
GUARD_BITS = 6
#: The clocks from a spike to its kick.
KICK = READ + 1


def in_units(values: Complex, fraction: int) -> Ints:
    """Fixed-point numbers, with a first axis for the real and the imaginary part."""
    return np.asarray(np.round(np.stack([values.real, values.imag]) * 2**fraction), np.int64)


class _Resonating(Cells):
    #: The bits of the oscillation after the point, and in all.
    fraction: int
    width: int

    @property
    def peak_latency(self) -> int:
        return self.bits + 4

    @property
    def floor(self) -> int:
        """Under 0.6 / ticks of its scale, a sum has cancelled as far as the ticks can tell."""
        return 1 << self.fraction - self.bits

    def build_peak(self, pipeline: Pipeline, x: str, y: str) -> str:
        spike = pipeline.wire("spike", pipeline.width)
        shape = {"BITS": self.bits, "WIDTH": self.width, "FLOOR": self.floor}
        flip_flops = (self.bits + 2) * (2 * self.width + self.bits)
        pipeline.part("peak", shape, flip_flops, **CLOCKED, x=x, y=y, spike=spike)
        return spike

    def peak(self, oscillation: Ints) -> Ints:
        turn = 1 << self.bits + 5
        angle = np.where(oscillation[0] < 0, turn // 2, 0) + turn // self.ticks // 2
        x, y = np.where(oscillation[0] < 0, -oscillation, oscillation)
        for k in range(self.bits + 2):
            sign = np.where(y < 0, -1, 1)
            angle = angle + sign * round(np.arctan(2.0**-k) / (2 * np.pi) * turn)
            x, y = x + sign * (y >> k), y - sign * (x >> k)
        return self.fire(angle * self.ticks // turn, x >= self.floor)

    def kicked(self, kicks: Ints, spikes: Ints) -> Ints:
        return np.where(spikes > 0, kicks[:, spikes % self.ticks], 0)


class Bundle(_Resonating):
    """A table of kicks for each member."""

    def plan(self) -> None:
        members = self.node.operands
        # The members' rounding errors add up as the root of their number.
        self.fraction = self.bits + GUARD_BITS + max(0, index_width(len(members)) // 2 - 2)
        self.width = signed_width(2**self.fraction + len(members))
        scale = sum(float(each.weight) for each in members) or 1
        circle = self.unit_circle()
        self.kicks = [in_units(each.gain / scale * circle, self.fraction) for each in members]
        self.taps = [self.tap_of(each) for each in members]
        self.latency = KICK + tree_depth(len(members)) + self.peak_latency

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        xs, ys = [], []
        for spike, kicks in zip(heard, self.kicks, strict=True):
            width = signed_width(np.abs(kicks).max())
            kick = pipeline.lookup(packed(list(kicks), width), 2 * width, spike)
            xs.append(pipeline.wire("x", self.width, f"$signed({kick}[0+:{width}])"))
            ys.append(pipeline.wire("y", self.width, f"$signed({kick}[{width}+:{width}])"))
        return self.build_peak(pipeline, *(add_up(pipeline, each, self.width) for each in (xs, ys)))

    def model(self, heard: Sequence[Ints]) -> Ints:
        return self.peak(np.sum(list(map(self.kicked, self.kicks, heard)), axis=0))


class Transform(_Resonating):
    """A complex multiplier for each projection."""

    def plan(self) -> None:
        self.stride, self.taps, gains = in_rows(self)
        # Only a row's direction counts. It is scaled in two steps, so that no square underflows.
        largest = np.max([np.abs(each).max(axis=1, keepdims=True) for each in gains], axis=0)
        gains = [each / np.maximum(largest, np.finfo(float).tiny) for each in gains]
        scale = np.sum([np.linalg.norm(each, axis=1, keepdims=True) for each in gains], axis=0)
        gains = [each / np.maximum(scale, 1) for each in gains]
        self.fraction = self.bits + GUARD_BITS
        self.kicks = in_units(self.unit_circle(), self.fraction)
        self.weights = [in_units(each, self.fraction) for each in gains]
        height = np.sum([np.hypot(*each).sum(axis=1) for each in self.weights], axis=0).max()
        self.width = signed_width(max(1.01 * height, 2**self.fraction) + len(gains))
        rows = KICK + self.stride - 1 + ROW_LATENCY
        self.latency = rows + tree_depth(len(gains)) + self.peak_latency

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        factor, xs, ys = self.fraction + 2, [], []
        first = pipeline.at_column(start + KICK, self.size * self.stride, self.stride)
        for spike, weights in zip(heard, self.weights, strict=True):
            kick = pipeline.lookup(packed(list(self.kicks), factor), 2 * factor, spike)
            words = packed(list(weights.reshape(2, -1)), factor)
            weight = pipeline.rom(words, 2 * factor, start + KICK)
            xs.append(pipeline.wire("x", self.width))
            ys.append(pipeline.wire("y", self.width))
            shape = {"FRACTION": self.fraction, "WIDTH": self.width}
            ports = {"first": first, "kick": kick, "weight": weight, "x": xs[-1], "y": ys[-1]}
            pipeline.part("kick_row", shape, 8 * factor, **CLOCKED, **ports)
            pipeline.cost.products += [(factor, factor)] * 4
        return self.build_peak(pipeline, *(add_up(pipeline, each, self.width) for each in (xs, ys)))

    def model(self, heard: Sequence[Ints]) -> Ints:
        total = np.zeros((2, self.size), np.int64)
        for spikes, (u, v) in zip(heard, self.weights, strict=True):
            x, y = self.kicked(self.kicks, spikes.reshape(u.shape))
            total += np.stack([x * u - y * v, x * v + y * u]).sum(axis=2) >> self.fraction
        return self.peak(total)


def resonator(node: FlowNode, network: Network, settings: Settings) -> Cells:
    has_matrix = any(each.wiring == "dense" for each in node.operands)
    return (Transform if has_matrix else Bundle)(node, network, settings)


class Accumulator(_Resonating):
    """Its sums are whole numbers, so adding the opposite phasor removes a member exactly."""

    def plan(self) -> None:
        neuron = self.node.population.neuron
        assert isinstance(neuron, neurons.Accumulator)
        self.fraction = self.bits + GUARD_BITS
        self.width = signed_width(neuron.capacity + 1) + self.fraction
        self.kicks = in_units(self.unit_circle(), self.fraction)
        self.taps = self.tap("input"), replace(self.tap("reset"), offset=KICK)
        self.latency = KICK + 2 + self.peak_latency
        self.sums = np.zeros((2, self.size), np.int64)

    def build(self, pipeline: Pipeline, start: int, heard: Sequence[str]) -> str:
        (member, reset), factor = heard, self.fraction + 2
        valid, index, last = pipeline.sweep(start + KICK - READ, self.size)
        kick = pipeline.lookup(packed(list(self.kicks), factor), 2 * factor, member)
        x, y = pipeline.wire("x", self.width), pipeline.wire("y", self.width)
        overflow = pipeline.overflows[self.name] = pipeline.wire("overflow")
        ports = {"valid": valid, "index": index, "last": last, "clear": pipeline.fired(reset)}
        ports |= {"kick": kick, "x": x, "y": y, "overflow": overflow}
        shape = {"KICK": factor, "WIDTH": self.width, "SIZE": self.size}
        pipeline.part("accumulator", shape, 6 * self.width, **RESET, **ports)
        pipeline.ram(2 * self.width, self.size)
        return self.build_peak(pipeline, x, y)

    def model(self, heard: Sequence[Ints]) -> Ints:
        (member, reset), limit = heard, 1 << self.width - 1
        sums = np.where(reset > 0, 0, self.sums) + self.kicked(self.kicks, member)
        self.sums = sums.clip(-limit, limit - 1)
        return self.peak(self.sums)
