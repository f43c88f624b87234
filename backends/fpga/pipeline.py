"""The wiring between populations. All times are in clocks from the start of a query's frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from portable_fhrr.backend import Ints

from .verilog import CLOCKED, RESET, Module, Parameters, index_width

#: The clocks from an address to its word, and from a cell's index to its stored spike.
READ, FETCH = 2, 3
#: The first clock that leaves room to start a sweep, read an index, and fetch that cell's spike.
ORIGIN = 1 + READ + FETCH
#: A longer delay is made of RAM.
LONGEST_SHIFT = 16


@dataclass(frozen=True, eq=False)
class Tap:
    """The cells `order` of a population, one a clock, from `offset` after the listener's start."""

    source: str
    order: Ints
    offset: int = 0

    @property
    def is_run(self) -> bool:
        return bool((np.diff(self.order) == 1).all())

    def wait(self, stride: int) -> int:
        """The least clocks from the source's first spike to the first that this tap delivers."""
        if stride == 1 and self.is_run:
            return int(self.order[0])
        return int((self.order * stride - np.arange(len(self.order))).max()) + FETCH


class Volley(NamedTuple):
    """Cell k's spike is on `wire` at the clock `start + k * stride`."""

    wire: str
    start: int
    size: int
    stride: int = 1


class Sweep(NamedTuple):
    valid: str
    place: str
    last: str


class Pipeline(Module):
    """A query starts every `frame` clocks at most. A spike has `bits` of tick, and one more."""

    def __init__(self, bits: int, frame: int) -> None:
        super().__init__()
        self.bits, self.width, self.frame = bits, bits + 1, frame
        self.volleys: dict[str, Volley] = {}
        self.constants: dict[str, Ints] = {}
        #: Each accumulator's flag.
        self.overflows: dict[str, str] = {}
        #: The frames for which a query stays in the pipeline.
        self.ages = 1
        self.sweep, self.column = cache(self._sweep), cache(self._column)
        self._heard: dict[tuple[str, bytes, int], str] = {}

    def _sweep(self, start: int, length: int) -> Sweep:
        """Counts through `length` clocks of each query."""
        age, due = divmod(start - 1, self.frame)
        self.ages = max(self.ages, age + 1)
        width = index_width(length)
        valid, index, last = self.wire("valid"), self.wire("index", width), self.wire("last")
        ports = {"go": f"live[{age}] && clock == {due}", "valid": valid, "index": index}
        self.part("sweep", {"LENGTH": length}, width + 1, **RESET, **ports, last=last)
        return Sweep(valid, index, last)

    def _column(self, start: int, length: int, size: int, first: int = 0) -> str:
        """Counts modulo `size` through a sweep whose length is a multiple of that."""
        sweep, width = self.sweep(start, length), index_width(size)
        if (length, first) == (size, 0):
            return sweep.place
        value, counts = self.wire("column", width), {"COUNT": size, "FIRST": first}
        self.part("counter", counts, width, **RESET, advance=sweep.valid, value=value)
        return value

    def at_column(self, start: int, length: int, size: int, column: int = 0) -> str:
        """High at this column of each row of a sweep."""
        return (
            f"{self.sweep(start, length).valid} && {self.column(start, length, size)} == {column}"
        )

    def rom(self, words: Sequence[int], width: int, start: int) -> str:
        """Gives word k at the clock `start + k`."""
        if len(set(words)) == 1:
            return self.wire("word", width, f"{width}'h{words[0]:x}")
        return self.read(words, width, self.sweep(start - READ, len(words)).place)

    def read(self, words: Sequence[int], width: int, address: str) -> str:
        word, file = self.wire("word", width), self.table(words, width)
        shape: Parameters = {"WIDTH": width, "DEPTH": len(words), "FILE": file}
        self.part("rom", shape, width, **CLOCKED, address=address, word=word)
        return word

    def lookup(self, entries: Sequence[int], width: int, spike: str) -> str:
        """The entry for a spike's tick, or 0 for silence, READ + 1 clocks later."""
        entry, file = self.wire("entry", width), self.table(entries, width)
        shape: Parameters = {"BITS": self.bits, "WIDTH": width, "FILE": file}
        self.part("lookup", shape, 2 * width, **CLOCKED, spike=spike, entry=entry)
        return entry

    def fire(self, tick: str, fired: str) -> str:
        """A spike or silence, a clock later."""
        spike, tick = self.wire("spike", self.width), self.wire("tick", self.bits, tick)
        ports = {"fired": fired, "tick": tick, "spike": spike}
        self.part("fire", {"BITS": self.bits}, self.width, **CLOCKED, **ports)
        return spike

    def fired(self, spike: str) -> str:
        return f"{spike}[{self.bits}]"

    def delay(self, word: str, width: int, clocks: int) -> str:
        if clocks == 0:
            return word
        delayed, shape = self.wire("delayed", width), {"WIDTH": width, "CLOCKS": clocks}
        if clocks <= LONGEST_SHIFT:
            self.part("shift", shape, width * clocks, **CLOCKED, word=word, delayed=delayed)
        else:
            self.ram(width, clocks - 1)
            flip_flops = width + 2 * index_width(clocks)
            self.part("ring", shape, flip_flops, **RESET, word=word, delayed=delayed)
        return delayed

    def hear(self, tap: Tap, start: int) -> str:
        """The wire on which the tap's spikes arrive, for a listener with this start."""
        start += tap.offset
        key = tap.source, tap.order.tobytes(), start
        if key not in self._heard:
            bring = self._recite if tap.source in self.constants else self._replay
            self._heard[key] = bring(tap, start)
        return self._heard[key]

    def _recite(self, tap: Tap, start: int) -> str:
        """A constant is a ROM at each listener."""
        spikes = self.constants[tap.source]
        if len(tap.order) > len(spikes) and _is_cyclic(tap.order, len(spikes)):
            return self.read(
                spikes.tolist(), self.width, self._index(tap, len(spikes), start - READ)
            )
        return self.rom(spikes[tap.order].tolist(), self.width, start)

    def _replay(self, tap: Tap, start: int) -> str:
        volley, length = self.volleys[tap.source], len(tap.order)
        written = volley.start + tap.order * volley.stride
        lifetime = int((start - READ + np.arange(length) - written).max())
        banks = max(lifetime, 0) // self.frame + 1
        if volley.stride == 1 and tap.is_run:
            clocks = start - int(written[0])
            if clocks <= max(LONGEST_SHIFT, banks * volley.size):
                return self.delay(volley.wire, self.width, clocks)
        write = self.sweep(volley.start, volley.size * volley.stride).valid
        if volley.stride > 1:
            write = self.at_column(volley.start, volley.size * volley.stride, volley.stride)
        ports = {
            "write": write,
            "written": volley.wire,
            "index": self._index(tap, volley.size, start - FETCH),
            "last": self.sweep(start - FETCH, length).last,
            "spike": self.wire("heard", self.width),
        }
        self.ram(self.width, banks * volley.size)
        shape = {"WIDTH": self.width, "SIZE": volley.size, "BANKS": banks}
        self.part("store", shape, self.width + 3 * index_width(volley.size), **RESET, **ports)
        return ports["spike"]

    def _index(self, tap: Tap, size: int, start: int) -> str:
        """The tap's order from the clock `start`: from a counter if that will do, or from ROM."""
        order, width = tap.order, index_width(size)
        if _is_cyclic(order, size):
            return self.column(start, len(order), size, int(order[0]))
        if tap.is_run:
            return self.wire("index", width, f"{self.sweep(start, len(order)).place} + {order[0]}")
        return self.rom(order.tolist(), width, start)


def _is_cyclic(order: Ints, size: int) -> bool:
    turns = (order[0] + np.arange(len(order))) % size
    return len(order) % size == 0 and np.array_equal(order, turns)
