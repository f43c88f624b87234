"""Sets NEURON up for event-driven cells, on one rank or many."""

import gc
import math
import sys
from typing import Any

import numpy as np

from . import cell_types
from .simulator import parallel, sim, state

#: In cycles. Runs pause in mid-cycle, so this is the longest that ranks may go without talking.
LONGEST_INTERVAL = 0.5

_populations: list[Any] = []


def setup(constants: dict[str, float], mechanisms: set[str]) -> None:
    gc.disable()  # building makes millions of objects and no garbage
    sim.setup(timestep=LONGEST_INTERVAL / 2, default_maxstep=LONGEST_INTERVAL, use_cvode=False)
    _free_earlier_network()
    parallel.spike_compress(0, 0)  # PyNN turns it on, and it rounds spikes between ranks
    parallel.timeout(0)  # a rank with a large share is slow, not stuck
    cell_types.set_constants(constants, mechanisms)


class OnOneRank(sim.Population):  # type: ignore[misc]
    """A population whose cells are not dealt out among the ranks."""

    def __init__(self, rank: int, size: int, *arguments: Any, **options: Any) -> None:
        self._here = np.full(size, rank == sim.rank())
        super().__init__(size, *arguments, **options)

    _mask_local = property(lambda self: self._here, lambda self, dealt: None)


def population(size: int, cell_type: Any, label: str, home: int | None) -> Any:
    """Cell k of every population goes to the same rank, unless the population has a `home`."""
    ranks = sim.num_processes()
    state.gid_counter += -state.gid_counter % ranks
    if home is None:
        _populations.append(sim.Population(size, cell_type, label=label))
    else:
        _populations.append(OnOneRank(home % ranks, size, cell_type, label=label))
    return _populations[-1]


def choose_time_step() -> None:
    """Events are exact at any step, but it must be under every delay from one rank to another."""
    shortest = parallel.allreduce(parallel.set_maxstep(LONGEST_INTERVAL), 3)  # 3 is the minimum
    state.dt = 2.0 ** math.floor(math.log2(min(shortest, LONGEST_INTERVAL) / 2))


def report_progress(done: int, total: int) -> None:
    if sim.rank() == 0 and 20 * done // total > 20 * (done - 1) // total:
        print(f"{100 * done // total}% done", file=sys.stderr)


def _free_earlier_network() -> None:
    """PyNN's setup leaves the cells of this process's last network alive, and firing."""
    for projection in sim.projections._projections:
        projection._connections.clear()
    sim.projections._projections.clear()
    if _populations:
        for earlier in _populations:
            for cell in earlier.all_cells:  # a cycle through an array, which gc cannot see
                vars(cell).clear()
        _populations.clear()
        gc.collect()
