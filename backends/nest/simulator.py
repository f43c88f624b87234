"""What run.py needs to know about NEST."""

import logging
import os
import warnings
from typing import Any
from unittest import mock

import numpy as np

os.environ.setdefault("PYNEST_QUIET", "1")

import nest

nest.verbosity = nest.VerbosityLevel.ERROR

# If it finds nest-config, PyNN tries to compile extensions inside site-packages. None is needed.
with mock.patch("pyNN.core.find", return_value=""), warnings.catch_warnings(action="ignore"):
    import pyNN.nest as sim

PICOAMPERES_PER_NANOAMPERE = 1000
PROGRESS_REPORTS = 10


def setup(timestep: float, max_delay: float, threads: int) -> None:
    # PyNN uses calls that NEST has deprecated, and complains that it cannot set currents to the 0
    # that they already have.
    warnings.filterwarnings("ignore", module="nest.lib.hl_api_helper")
    logging.getLogger("PyNN").setLevel(logging.ERROR)
    # With an automatic min_delay, NEST would shift the spikes of sources.
    delays = {"min_delay": timestep, "max_delay": max_delay}
    sim.setup(timestep, **delays, spike_precision="on_grid", threads=threads)


def population(label: str, size: int, cell_type: str, parameters: dict[str, Any]) -> Any:
    if cell_type == "SpikeSourceArray":
        # NEST rounds times up to the grid, so float error must not carry one past its step.
        early = 0.25 * sim.get_time_step()
        trains = [sim.Sequence(np.subtract(train, early)) for train in parameters["spike_times"]]
        parameters = {"spike_times": trains if size > 1 else trains[0]}
    return sim.Population(size, getattr(sim, cell_type)(**parameters), label=label)


def connect(pre: Any, post: Any, connections: Any, receptor: str) -> None:
    """What FromListConnector would do, in one call to NEST instead of one for each tap."""
    pre_cell, post_cell, weight, delay = np.ascontiguousarray(connections.T)
    nest.Connect(
        pre_cell.astype(np.int64) + int(pre.first_id),
        post_cell.astype(np.int64) + int(post.first_id),
        "one_to_one",
        {  # the sign of a weight chooses the receptor
            "synapse_model": "static_synapse",
            "weight": weight * PICOAMPERES_PER_NANOAMPERE,
            "delay": delay,
        },
    )


def run(duration: float) -> list[str]:
    timestep = sim.get_time_step()
    for report in range(1, PROGRESS_REPORTS + 1):
        sim.run_until(round(duration / timestep * report / PROGRESS_REPORTS) * timestep)
        print(f"{100 * report // PROGRESS_REPORTS}% done", flush=True)
    return []


def spikes(cells: Any) -> tuple[Any, Any]:
    """The cell and time of each spike. `get_data` would spend a millisecond on each cell."""
    events = cells.recorder._spike_detector.device.get("events")
    return np.asarray(events["senders"]) - int(cells.first_id), events["times"]
