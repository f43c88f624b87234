"""A result in NIR's format for recordings."""

import io
from pathlib import Path

from ..result import Result
from .contents import duration, recorded_names, require_spikes, size_of


def write_recording(result: Result, path: Path) -> None:
    """A node for each name, with the observable `spikes`: one sample, with times in seconds."""
    require_spikes(result, "A NIR recording")
    import h5py
    import nir

    end, nodes = duration(result) / 1000, {}
    for name in recorded_names(result):
        indices, times = result.spikes(name)
        events = nir.EventData(indices[None], times[None] / 1000, size_of(result, name), end)
        nodes[_key(name)] = nir.NIRNodeData({"spikes": events})
    # In memory first: HDF5 does not recover from a write that fails, as on a full disk.
    image = io.BytesIO()
    nir.write_data(image, nir.NIRGraphData(nodes))
    with h5py.File(image, "r+") as file:  # NIR has no field for these, and its reader skips them
        file.attrs.update(time_unit="s", period=result.period / 1000, backend=result.backend)
        file.attrs["faults"] = "; ".join(result.faults)
        file["step_times"] = result.step_times / 1000
        file["read_times"] = result.read_times / 1000
    path.write_bytes(image.getbuffer())


def _key(name: str) -> str:
    """HDF5 reads "/" and "." as parts of a path. They are escaped as in a URL."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F")
