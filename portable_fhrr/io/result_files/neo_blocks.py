"""A result as a Neo block, on which Elephant works."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._common.extras import install_extra, require_package
from ...results.result import Result
from .contents import duration, recorded_names, require_spikes, size_of


def require_neo() -> None:
    require_package("neo", "A result in Neo's form", install_extra("neo"))


def to_neo(result: Result) -> Any:
    """A `neo.Block` of one segment, with a spike train for each cell and a group for each name.

    The segment's two epochs mark the steps, and the cycles from which their answers are read.
    """
    require_spikes(result, "Neo")
    require_neo()
    import neo
    from quantities import ms

    block = neo.Block(name="portable-fhrr", backend=result.backend, period_ms=result.period)
    if result.faults:
        block.annotate(faults="; ".join(result.faults))
    segment = neo.Segment(name="run")
    block.segments.append(segment)
    labels = np.array([f"step {k + 1}" for k in range(result.steps)])
    for name, spans in (("steps", result.step_times), ("read", result.read_times)):
        segment.epochs.append(
            neo.Epoch(spans[:, 0] * ms, np.ptp(spans, axis=1) * ms, labels, name=name)
        )

    stop, every_train = duration(result) * ms, []
    for name in recorded_names(result):
        indices, times = result.spikes(name)
        ends = np.cumsum(np.bincount(indices, minlength=size_of(result, name)))
        by_cell = np.split(times[np.argsort(indices, kind="stable")], ends[:-1])
        start = times.min(initial=0) * ms
        trains = [
            neo.SpikeTrain(
                own, stop, ms, t_start=start, name=f"{name}[{k}]", population=name, cell=k
            )
            for k, own in enumerate(by_cell)
        ]
        group = neo.Group(name=name)
        group.spiketrains.extend(trains)
        block.groups.append(group)
        every_train += trains
    segment.spiketrains.extend(every_train)
    return block


def require_matlab_writer() -> None:
    require_neo()
    require_package("scipy", "Neo's .mat format", install_extra("neo"))


def write_matlab(result: Result, path: Path) -> None:
    block = to_neo(result)
    from neo.io import NeoMatlabIO

    NeoMatlabIO(str(path)).write_block(block, appendmat=False)
