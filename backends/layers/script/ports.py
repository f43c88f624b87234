"""From spike times to the arrays that a file of layers takes and gives, by the file's layout.

A *port* has `cells`, and a window of one cycle that opens at the tick `start`. An *offset* is a
spike's tick within that window, or -1 for silence.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Layout = dict[str, Any]
Offsets = NDArray[np.int64]

_HOW_TO_RUN = (
    "Run each query from rest, at a time step of 1e-4 s, in float32 or float64. Half precision, "
    "TF32, autocast and quantization all round the weights."
)


class WrongSpikesError(Exception):
    """The output is not what the file's equations give."""


def input_spikes(layout: Layout, entries: Offsets) -> NDArray[np.float32]:
    """Of the shape (ticks, queries, cells), from offsets of the shape (queries, cells)."""
    spikes = np.zeros((layout["ticks"], *entries.shape), np.float32)
    clock = layout["input_clock"]
    spikes[clock["ticks"], :, clock["cells"]] = 1
    for port in (*layout["inputs"].values(), *layout["states"].values()):
        offsets = entries[:, port["cells"]]
        query, element = np.nonzero(offsets >= 0)
        spikes[port["start"] + offsets[query, element], query, np.array(port["cells"])[element]] = 1
    return spikes


def output_ticks(layout: Layout, spikes: NDArray[Any]) -> Offsets:
    """For each query and output cell, the tick of its spike less the simulator's lag, or -1.

    The output's clock has passed through every layer, and each of those needs all its weights'
    bits to keep time. So a clock that is right shows that none was rounded.
    """
    fired = spikes != 0
    ticks, counts = fired.argmax(axis=0), fired.sum(axis=0)
    cells, (first, last) = layout["output_clock"]["cells"], layout["output_clock"]["ticks"]
    lag = ticks[:, cells[:1]] - first
    if (counts[:, cells] != 1).any() or (ticks[:, cells[1:]] - lag != last).any():
        raise WrongSpikesError(
            f"The output's clock, the cells {cells[0]} and {cells[1]}, must fire once each and "
            f"{last - first} ticks apart, and did not. {_HOW_TO_RUN}"
        )
    if counts.max() > 1:
        raise WrongSpikesError(
            f"Output cell {counts.max(axis=0).argmax()} fired {counts.max()} times in a query, "
            f"and the limit is 1. {_HOW_TO_RUN}"
        )
    return np.where(counts > 0, np.maximum(ticks - lag, 0), -1)


def offsets_at(layout: Layout, port: Layout, ticks: Offsets) -> Offsets:
    """Those of an output port, from what `output_ticks` gave."""
    own = ticks[:, port["cells"]]
    offsets = np.where(own < 0, -1, own - port["start"])
    if ((own >= 0) & ((offsets < 0) | (offsets >= layout["cycle"]))).any():
        raise WrongSpikesError(f"An output cell fired outside its window. {_HOW_TO_RUN}")
    return offsets


def state_cells(layout: Layout) -> list[int]:
    return [cell for state in layout["states"].values() for cell in state["cells"]]


def next_states(layout: Layout, ticks: Offsets) -> Offsets:
    """After each query, the offsets that `state_cells` are to be fed in the next."""
    parts = [offsets_at(layout, state["next"], ticks) for state in layout["states"].values()]
    return np.hstack([ticks[:, :0], *parts])


def spikes_of(
    offsets: Offsets, origins: Offsets, cycle: int, period: float
) -> tuple[Offsets, NDArray[np.float64]]:
    """The elements that fired and their times in ms, if each query's window opens at its origin."""
    query, element = np.nonzero(offsets >= 0)
    return element, (origins[query] + offsets[query, element]) / cycle * period
