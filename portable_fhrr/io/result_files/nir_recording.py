"""A result in NIR's format for recordings."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...backend import Spikes
from ...results.result import Result
from ..nir_file.layout import escaped, node_key
from .contents import duration, recorded_names, require_spikes, size_of


def write_recording(result: Result, path: Path, graph_keys: bool = False) -> None:
    """A node for each name, with the observable `spikes`: one sample, with times in seconds."""
    require_spikes(result, "A NIR recording")
    import h5py
    import nir

    end, nodes = duration(result) / 1000, {}
    for key, (indices, times), size in (_by_graph_key if graph_keys else _by_name)(result):
        events = nir.EventData(indices[None], times[None] / 1000, size, end)
        nodes[key] = nir.NIRNodeData({"spikes": events})
    # In memory first: HDF5 does not recover from a write that fails, as on a full disk.
    image = io.BytesIO()
    nir.write_data(image, nir.NIRGraphData(nodes))
    with h5py.File(image, "r+") as file:  # NIR has no field for these, and its reader skips them
        file.attrs.update(time_unit="s", period=result.period / 1000, backend=result.backend)
        file.attrs["faults"] = "; ".join(result.faults)
        file["step_times"] = result.step_times / 1000
        file["read_times"] = result.read_times / 1000
    path.write_bytes(image.getbuffer())


def _by_name(result: Result) -> Iterator[tuple[str, Spikes, int]]:
    for name in recorded_names(result):
        yield escaped(name), result.spikes(name), size_of(result, name)


def _by_graph_key(result: Result) -> Iterator[tuple[str, Spikes, int]]:
    """In the graph an output is a node of its own, apart from the population that it shows."""
    for name in result:
        yield node_key(name, "output"), result.spikes(name), size_of(result, name)
    populations = result.network.populations
    for name, (cells, times) in result._recording.spikes.items():
        order = np.lexsort((cells, times))
        yield (
            node_key(name),
            Spikes(cells[order].astype(np.int64), times[order]),
            populations[name].size,
        )
