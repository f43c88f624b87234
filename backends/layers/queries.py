"""For a loop of your own: from inputs to the spikes to feed, and from the output's to a result."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import portable_fhrr as pf
from portable_fhrr.backend import (
    Backend,
    Ints,
    InvalidValueError,
    Job,
    Limit,
    Program,
    Recording,
    SimulationError,
    Spikes,
    Timing,
    to_numpy,
    whole_number,
)

from . import nir_file
from .layout import entries_of, origins_of, timing_of
from .lowering import LOWERINGS
from .script import ports

_SPIKE_VALUES = Limit(500_000_000, "values", "Make queries of fewer steps at a time.")


class Queries:
    """The steps of a run, as the rows of a batch for a file of the format `layers`.

    Args:
        path: The file.
        inputs: As for `pf.run`.
        steps: Their number, where no input sets it.

    Raises:
        FileError: The file is of another format.
    """

    #: What to feed the file's Input: float32, of the shape (ticks, steps, cells).
    spikes: NDArray[np.float32]

    def __init__(
        self,
        path: str | os.PathLike[str],
        inputs: Mapping[str, Any] | None = None,
        *,
        steps: int | None = None,
    ) -> None:
        self._layout, self._network = nir_file.read(path)
        outputs = (output.tap.population for output in self._network.outputs.values())
        self._timing = timing_of(self._layout, outputs)
        jobs: list[Job] = []

        def silence(job: Job) -> Recording:
            jobs.append(job)
            return Recording(dict.fromkeys(job.record, Spikes(np.zeros(0, np.int64), np.zeros(0))))

        # The result keeps the inputs, which the caller may have changed by then.
        self._inputs = inputs
        with suppress(RuntimeError, TypeError):  # as for a tensor with a gradient
            self._inputs = copy.deepcopy(inputs)
        # The core reads them, for this as for any backend.
        pf.run(self._network, inputs, _OwnLoop(self._timing, silence), steps=steps)
        (self._job,) = jobs
        size = self._layout["ticks"] * self._job.steps * self._layout["input_size"]
        _SPIKE_VALUES.check(size, f"The spikes of {self._job.steps:,} steps")
        self._entries = entries_of(self._layout, self._job).astype(np.int64)
        self.spikes = ports.input_spikes(self._layout, self._entries)

    def carry(self, step: int, output: ArrayLike) -> None:
        """Put the states that a step gave into `spikes`, for the step after it.

        A model with states must be run a step at a time, with this call after each.

        Args:
            step: Counted from 0.
            output: That step's spikes alone, of shape (ticks, 1, cells).
        """
        if (step := whole_number(step, "step", minimum=0)) >= self._job.steps:
            raise InvalidValueError(f"step is {step}. Give 0 to {self._job.steps - 1}.")
        following = self._entries[step + 1 : step + 2]
        with _as_simulation_error():
            states = ports.next_states(self._layout, self._ticks(output, 1))
        following[:, ports.state_cells(self._layout)] = states
        self.spikes[:, step + 1 : step + 2] = ports.input_spikes(self._layout, following)

    def result(self, output: ArrayLike) -> pf.Result:
        """Decode the spikes of the file's Output.

        Args:
            output: Of shape (ticks, steps, cells).

        Raises:
            SimulationError: They show that weights were rounded, that the time step was wrong, or
                that states were not carried.
        """
        layout, steps, spikes = self._layout, self._job.steps, {}
        with _as_simulation_error():
            ticks = self._ticks(output, steps)
            carried = ports.next_states(layout, ticks)[:-1]
            for name, port in layout["populations"].items():
                offsets = ports.offsets_at(layout, port, ticks)
                origins = origins_of(port, self._timing, steps)
                found = ports.spikes_of(offsets, origins, layout["cycle"], self._network.period)
                spikes[name] = Spikes(*found)
        if (stale := (carried != self._entries[1:, ports.state_cells(layout)]).any(axis=1)).any():
            raise SimulationError(
                f"Step {stale.argmax() + 1} was not fed the states that step {stale.argmax()} "
                "gave. Run a step at a time, and call carry after each."
            )
        replay = _OwnLoop(self._timing, lambda job: Recording(spikes))
        return pf.run(self._network, self._inputs, replay, steps=steps)

    def _ticks(self, output: ArrayLike, steps: int) -> Ints:
        spikes = to_numpy(output)
        shape = self._layout["ticks"], steps, self._layout["output_size"]
        if spikes.shape != shape:
            raise InvalidValueError(
                f"The output has the shape {spikes.shape}. Give (ticks, steps, cells): {shape}."
            )
        return ports.output_ticks(self._layout, spikes)


class _OwnLoop(Backend, Program):
    """Hands the core what the caller's own simulator gave."""

    name, lowerings = "layers", LOWERINGS

    def __init__(self, timing: Timing, answer: Callable[[Job], Recording]) -> None:
        self.timing, self._answer = timing, answer

    def lower(self, network: pf.Network) -> Program:
        return self

    def run(self, job: Job) -> Recording:
        return self._answer(job)


@contextmanager
def _as_simulation_error() -> Iterator[None]:
    try:
        yield
    except ports.WrongSpikesError as error:
        raise SimulationError(str(error)) from None
