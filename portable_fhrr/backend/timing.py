"""Which cycles belong to which step. Nothing else in the package works that out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._common import scalars
from .._common.arrays import Floats, Ints
from .._common.errors import InvalidValueError
from ..algebra.phases import cycle_of


class Window(NamedTuple):
    """When a population carries a step: for `cycles`, from `latency` cycles after its start.

    The latency need not be whole. A cell fires once in each cycle of its window, or not at all.

    Attributes:
        latency: In cycles, from the start of the step.
        cycles: The window's length, at most the cycles between steps.
    """

    latency: float
    cycles: int = 1


def _as_window(population: str, latency: object, cycles: object = 1) -> Window:
    return Window(
        scalars.real_number(latency, f"Timing: the latency of {population!r}", -1e15, 1e15),
        scalars.whole_number(cycles, f"Timing: the length of the window of {population!r}"),
    )


@dataclass(frozen=True)
class Timing:
    """How a run is laid out, in cycles.

    Attributes:
        settle: From the start of a step until its outputs are read.
        read: How long they are read for.
        lead: Before the first step.
        stride: From one step to the next. By default each waits until the one before is read. With
            a shorter stride, steps overlap as in a pipeline.
        windows: For populations with a latency of their own, when they carry a step. The window of
            an output must lie within the cycles that are read.

    Raises:
        InvalidValueError: `read`, or a window, is longer than the stride.
    """

    settle: int
    read: int = 3
    lead: int = 0
    stride: int | None = None
    windows: Mapping[str, Window] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.read > self.cycles_per_step:
            raise InvalidValueError(
                f"Timing: {self.read} cycles are read, but a step begins every "
                f"{self.cycles_per_step}. Read fewer, or lengthen the stride."
            )
        windows = {name: _as_window(name, *window) for name, window in self.windows.items()}
        object.__setattr__(self, "windows", windows)
        for name, (latency, cycles) in windows.items():
            if cycles > self.cycles_per_step or latency < -self.lead:
                raise InvalidValueError(
                    f"Timing: {name!r} has a window of {cycles} cycles at a latency of "
                    f"{latency:g}. Give it 1 to {self.cycles_per_step} cycles, within the run."
                )

    @property
    def step(self) -> int:
        """The cycles from the start of a step to the end of its reading."""
        return self.settle + self.read

    @property
    def cycles_per_step(self) -> int:
        """The cycles from the start of one step to the start of the next."""
        return self.step if self.stride is None else self.stride

    def start(self, step: int) -> int:
        """The first cycle of a step.

        Args:
            step: Counted from 0.
        """
        return self.lead + step * self.cycles_per_step

    def starts(self, steps: int) -> Ints:
        """The first cycle of each step.

        Args:
            steps: How many the run has.
        """
        return self.lead + np.arange(steps) * self.cycles_per_step

    def length(self, steps: int) -> int:
        """The cycles in a run: it ends when the last step has left every population.

        Args:
            steps: How many the run has.
        """
        ends = (math.ceil(latency + cycles) for latency, cycles in self.windows.values())
        return self.start(steps - 1) + max(self.step, self.cycles_per_step, *ends)

    def step_spans(self, steps: int) -> Ints:
        """For each step, its first cycle and that of the next.

        Args:
            steps: How many the run has. The result has the shape (steps, 2).
        """
        return np.add.outer(self.starts(steps), [0, self.cycles_per_step])

    def read_spans(self, steps: int) -> Ints:
        """For each step, the start and end of the cycles in which its outputs are read.

        Args:
            steps: How many the run has. The result has the shape (steps, 2).
        """
        return np.add.outer(self.starts(steps), [self.settle, self.step])

    def step_at(self, cycle: int) -> tuple[int, int]:
        """The last step that has begun by this cycle, and the cycles since it began.

        Args:
            cycle: Counted from the start of the run, from 0.
        """
        return divmod(cycle - self.lead, self.cycles_per_step)

    def window(self, population: str, *, source: bool = False) -> Window:
        """Its own window or else the cycles that are read; for a `source`, all of the step's."""
        usual = Window(0, self.cycles_per_step) if source else Window(self.settle, self.read)
        return self.windows.get(population, usual)

    def with_sources(self, sources: Iterable[str]) -> Timing:
        """The same, with a window for each of these sources if steps overlap.

        By the time that a step's outputs are read, a source has then moved on to a later step.
        """
        if self.cycles_per_step >= self.step:
            return self
        own = {name: self.window(name, source=True) for name in sources}
        return replace(self, windows={**self.windows, **own})

    def locate(self, times: Floats, period: float, latency: float) -> tuple[Ints, Ints]:
        """For each spike, the last step whose window has opened, and the cycles since it opened."""
        whole, part = divmod(latency, 1)
        cycles = cycle_of(times - part * period, period) - int(whole) - self.lead
        return np.divmod(cycles, self.cycles_per_step)

    def steps_of(self, population: str, times: Floats, period: float) -> Ints:
        """The step that each spike carries, or is settling on. Before the first it is negative."""
        overlap = self.step - self.cycles_per_step
        latency, _ = self.windows.get(population, Window(max(overlap, 0)))
        return self.locate(times, period, latency)[0]

    def is_read(self, population: str) -> bool:
        """Whether its window lies within the cycles that are read, as that of an output must."""
        latency, cycles = self.window(population)
        return self.settle <= latency and latency + cycles <= self.step

    def as_json(self) -> dict[str, Any]:
        """It has `stride` and `windows` only if they are given."""
        counts = {
            "settle": self.settle,
            "read": self.read,
            "lead": self.lead,
            "stride": self.stride,
        }
        described: dict[str, Any] = {key: int(n) for key, n in counts.items() if n is not None}
        if self.windows:
            described["windows"] = {name: list(each) for name, each in self.windows.items()}
        return described

    @classmethod
    def from_json(cls, described: Mapping[str, Any]) -> Timing:
        counts: dict[str, Any] = {
            key: scalars.whole_number(count, key, minimum=int(key in ("read", "stride")))
            for key, count in described.items()
            if key != "windows"
        }
        return cls(**counts, windows=described.get("windows", {}))
