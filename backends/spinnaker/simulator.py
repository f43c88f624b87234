"""What run.py needs to know about SpiNNaker. The machine is the one in your .spynnaker.cfg."""

# ruff: noqa: E402
import importlib
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

# Another version of sPyNNaker may fail at any import, so the check comes first.
importlib.import_module("runtime.release").require()

import appdirs
import numpy as np
import pyNN.spiNNaker as sim
from spinn_utilities import config_holder
from spynnaker.pyNN.config_setup import CONFIG_FILE_NAME, setup_configs
from spynnaker.pyNN.data import SpynnakerDataView as View

if TYPE_CHECKING:
    from .runtime import allocation, reports, source_offsets
else:
    from runtime import allocation, reports, source_offsets

#: The exit status after mapping to a virtual board.
NOT_EXECUTED = 3
#: Reports of events that lost no spike, one a line.
NOTES = Path(__file__).with_name("notes.txt")

session = allocation.session


def setup(timestep: float, max_delay: float, slow_down: int, emulated: bool) -> None:
    NOTES.unlink(missing_ok=True)
    if emulated:
        importlib.import_module("emulator.takeover").take_over()
    if "emulator.takeover" not in sys.modules:
        require_configuration()
    setup_configs()
    config_holder.load_config()
    chosen = config_holder.get_config_int_or_none("Machine", "time_scale_factor")
    sim.setup(timestep, min_delay=timestep, time_scale_factor=chosen or slow_down)
    sim.set_number_of_synapse_cores(sim.IF_curr_exp, 0)
    source_offsets.prevent_wrapping()
    # Without these, lost packets, early packets and overruns would pass in silence.
    config_holder.set_config("Simulation", "n_colour_bits", str(reports.COLOUR_BITS))
    for option in (
        "write_provenance",
        "read_router_provenance_data",
        "read_placements_provenance_data",
    ):
        config_holder.set_config("Reports", option, "True")


def require_configuration() -> None:
    """Without a file of the user's, sPyNNaker would write one into the home folder."""
    folders = appdirs.site_config_dir(), appdirs.user_config_dir(), Path.home()
    if not any(Path(folder, f".{CONFIG_FILE_NAME}").is_file() for folder in folders):
        sys.exit(
            "No SpiNNaker board is configured: there is no .spynnaker.cfg in your home folder."
        )


def population(
    label: str, size: int, cell_type: str, parameters: dict[str, Any], **options: Any
) -> Any:
    if cell_type == "SpikeSourceArray" and not any(parameters["spike_times"]):
        parameters = {"spike_times": []}  # sPyNNaker crashes on a list of empty lists
    cells = getattr(sim, cell_type)(**parameters)
    return sim.Population(size, cells, label=label, additional_parameters=options)


def connect(pre: Any, post: Any, connections: Any, receptor: str) -> None:
    # From an unsorted list, sPyNNaker underestimates the longest row and drops what is left over.
    connections = connections[np.lexsort((connections[:, 1], connections[:, 0]))]
    connections[:, 2] = np.abs(connections[:, 2])
    connector = sim.FromListConnector(connections, column_names=["weight", "delay"])
    sim.Projection(pre, post, connector, sim.StaticSynapse(), receptor_type=receptor)


def run(duration: float) -> list[str]:
    allocation.run(duration)
    if not View.has_transceiver():
        report = json.dumps(mapping())
        sim.end()
        print(f"\nMapped, not executed: {report}", flush=True)
        sys.exit(NOT_EXECUTED)
    faults, notes = reports.faults_and_notes()
    if notes:
        NOTES.write_text("".join(f"{note}\n" for note in notes), encoding="utf-8")
        print("\nThese events lost no spike:", *notes, sep="\n  ", file=sys.stderr)
    return faults


def mapping() -> dict[str, int]:
    """What the populations occupy, without the cores that sPyNNaker adds for its own use."""
    parts = (part for vertex in View.iterate_vertices() for part in vertex.machine_vertices)
    places = [View.get_placement_of_vertex(part) for part in parts]
    chips = {View.get_chip_at(place.x, place.y) for place in places}
    tables = View.get_uncompressed().routing_tables
    return {
        "cores": len(places),
        "chips": len(chips),
        "boards": len({(chip.nearest_ethernet_x, chip.nearest_ethernet_y) for chip in chips}),
        "routing_entries": max((table.number_of_entries for table in tables), default=0),
    }


def spikes(cells: Any) -> tuple[Any, Any]:
    """The cell and time of each spike. `get_data` would spend a millisecond on each cell."""
    indices, times = cells.spinnaker_get_data("spikes").reshape(-1, 2).T
    return indices, times
