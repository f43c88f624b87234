"""What a host must know of a design. An exported folder keeps it in design.json."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: Of shape (steps, elements). Each is 0 for silence, or a 1 above the bits of the spike's tick.
Volleys = NDArray[np.uint16]


class Probe(NamedTuple):
    """A recorded population: its field, the cell of each element, and its latency in cycles."""

    field: int
    cells: list[int]
    latency: int


class Answers(NamedTuple):
    fields: list[Volleys]
    #: Bit k says that accumulator k has saturated.
    overflow: int


@dataclass(frozen=True)
class BoardLayout:
    title: str
    family: str
    device: list[str]
    programmer: str
    clock: int
    identity: str
    #: The items in the longest request.
    buffer: int
    #: The volleys that have a number, as inputs and as answers.
    words: list[list[int]]
    known: list[list[int]]
    #: For each field of the answer, whether it comes as a number.
    numbered: list[bool]
    files: list[str]


@dataclass(frozen=True)
class Layout:
    bits: int
    period: float
    #: The elements in each field of the query, and of the answer.
    inputs: list[int]
    fields: list[int]
    probes: list[Probe]
    frame: int
    latency: int
    accumulators: list[str]
    stateful: bool
    files: list[str]
    board: BoardLayout | None

    def as_json(self) -> str:
        return json.dumps(asdict(self)) + "\n"

    @classmethod
    def from_json(cls, text: str) -> Layout:
        facts = json.loads(text)
        facts["probes"] = [Probe(*each) for each in facts["probes"]]
        facts["board"] = facts["board"] and BoardLayout(**facts["board"])
        return cls(**facts)

    def spikes(
        self, fields: Sequence[Volleys]
    ) -> list[tuple[NDArray[np.int64], NDArray[np.float64]]]:
        """For each probe, the cell and the time in ms of each spike."""
        ticks, found = 1 << self.bits, []
        for field, cells, latency in self.probes:
            steps, elements = np.nonzero(fields[field] >= ticks)
            cycles = steps + latency + fields[field][steps, elements] % ticks / ticks
            found.append((np.array(cells)[elements], cycles * self.period))
        return found

    def faults(self, overflow: int) -> list[str]:
        return [
            f"the sum in {name!r} passed its capacity, and overflowed: give it a larger one"
            for k, name in enumerate(self.accumulators)
            if overflow >> k & 1
        ]
