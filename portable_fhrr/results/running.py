"""Running a network: lower it, simulate it, and hand the spikes to the decoder."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._common import limits
from .._common.arrays import Ints
from .._common.errors import InvalidValueError, SimulationError, brief, warn
from ..backend import Backend, Job, Program, Recording, Spikes
from ..backend.discovery import as_backend, require_ready
from ..backend.programs import program_of
from ..graph.inputs import resolve
from ..graph.network import Network
from ..graph.stimulus import InputValue, Stimulus
from ..graph.validation import require_complete
from .probes import cell_count, to_record
from .result import Result


def run(
    network: Network,
    inputs: Mapping[str, InputValue] | None = None,
    backend: str | Backend = "reference",
    *,
    steps: int | None = None,
    record: str | Iterable[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Simulate the network in spikes, with all steps in one simulation.

    Args:
        network: It needs an output, and an update for each state.
        inputs: A value for each input that has no default, as `Network.input` describes. It may be
            a data frame, with a column for each input and a row for each step. Sequences must be
            equally long, stored defaults included.
        backend: A name, or what `get_backend` gave.
        steps: Their number, where no input sets it.
        record: Populations to keep besides the outputs: a name, a list of names, "all", or "scores"
            for the inputs of the outputs' clean-ups. The clock, and a clean-up's word cells and
            inhibitor, carry no vector and cannot be recorded.
        progress: Called from time to time with the fraction that is done.

    Raises:
        InvalidValueError: An input does not fit, or the run is past a limit.
        UnknownNameError: An input, word, population or backend does not exist.
        UnsupportedError: The backend cannot run this network.
        NotInstalledError: The backend's simulator is missing.
        NotExecutedError: The network was only mapped to a virtual board.
        SimulationError: The simulator crashed.
    """
    return warn_of_faults(prepare(network, inputs, backend, steps, record).run(progress))


def require_callable(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InvalidValueError(
            f"progress is {brief(progress)}. Give a function of the fraction that is done."
        )


def warn_of_faults(result: Result) -> Result:
    if result.faults:
        warn(
            f"{result.backend} reported faults, so distrust the answers: {'; '.join(result.faults)}"
        )
    return result


@dataclass(frozen=True)
class Prepared:
    """A network that is checked and lowered, with its inputs."""

    network: Network
    stimuli: Mapping[str, Stimulus]
    backend: Backend
    program: Program
    job: Job

    def run(self, progress: Callable[[float], None] | None = None) -> Result:
        require_callable(progress)
        require_ready(self.backend)
        job = self.job if progress is None else replace(self.job, progress=progress)
        name = self.backend.name
        recording = checked(self.program.run(job), self.network, job.record, f"The backend {name}")
        return Result(self.network, self.stimuli, job.steps, name, self.program.timing, recording)


def prepare(
    network: Network,
    inputs: Mapping[str, object] | None,
    backend: str | Backend,
    steps: int | None,
    record: str | Iterable[str] | None,
) -> Prepared:
    require_complete(network)
    network = copy.copy(network)  # a callback or another thread may change it during the run
    chosen = as_backend(backend)
    stimuli, count = resolve(network, inputs, steps)
    names = to_record(network, record, count)
    job = Job(count, {name: stimulus.over(count) for name, stimulus in stimuli.items()}, names)
    program = program_of(network, chosen, job)
    cycles = program.timing.length(count)
    limits.SPIKES.check(cycles * cell_count(network, names), f"A run of {cycles:,} cycles")
    return Prepared(network, stimuli, chosen, program, job)


def _within(indices: Ints, size: int) -> bool:
    return bool(indices.min(initial=0) >= 0 and indices.max(initial=0) < size)


def checked(recording: Recording, network: Network, names: Iterable[str], origin: str) -> Recording:
    """The recording of these populations, unless it could not have come from them."""
    spikes = {}
    for name in names:
        if name not in recording.spikes:
            raise SimulationError(f"{origin} gave no recording of {name!r}. Run it again.")
        cells, moments = recording.spikes[name]
        indices, times = np.asarray(cells), np.asarray(moments)
        size = network.populations[name].size
        paired = indices.ndim == 1 and indices.shape == times.shape
        if not paired or not (np.isfinite(times).all() and _within(indices, size)):
            raise SimulationError(
                f"{origin} gave a recording of {name!r} that cannot be read: it must pair cells "
                f"from 0 to {size - 1} with finite times. Run it again."
            )
        # A backend may fill the same buffers in its next run, unless it has made them read-only.
        shared = times.flags.writeable or not times.flags.owndata
        # A long run's spikes are most of its memory, so an index takes no more than it needs.
        narrow = np.int16 if size < 2**15 else np.int32
        spikes[name] = Spikes(indices.astype(narrow), times.astype(np.float64, copy=shared))
    return Recording(spikes, tuple(recording.faults))
