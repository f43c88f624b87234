"""Takes sPyNNaker through loading, running and reading back, as it would go with a board."""

from typing import Any
from unittest import mock

import spynnaker.pyNN
from spinn_front_end_common.data import FecDataView
from spinn_front_end_common.interface.buffer_management import BufferManager
from spinn_front_end_common.interface.interface_functions import (
    load_application_data_specs,
    placements_provenance_gatherer,
    router_provenance_gatherer,
)
from spinn_utilities.config_holder import get_config_bool, set_config
from spinnman.model.enums import ExecutableType
from spynnaker.pyNN.data import SpynnakerDataView as View
from spynnaker.pyNN.extra_algorithms import neuron_expander, synapse_expander
from spynnaker.pyNN.utilities.neo_buffer_database import NeoBufferDatabase

from . import shortcuts
from .board import Board
from .errors import EmulationError
from .observers import Observer
from .transceiver import Transceiver


def run(duration: float, *observers: Observer, stride: int) -> None:
    """In place of `sim.run(duration)`: map on the virtual board, then execute what was mapped.

    Afterwards `get_data` and the provenance hold what the cores recorded.
    """
    if not get_config_bool("Machine", "virtual_board"):
        raise EmulationError("emulation needs virtual_board = True")
    if View.has_transceiver():
        raise EmulationError("a network can be emulated only once for each setup()")
    board = Board()
    _data_writer().set_transceiver(Transceiver(board))
    steps = _map(duration)
    with board.watchdog():
        _load()
        for step in board.simulate(steps, stride):
            for observer in observers:
                observer(board, step, steps)
    _read_back(board)


def _data_writer() -> Any:
    """Private, but only the simulator holds one, and a new one would wipe the network."""
    return vars(spynnaker.pyNN)["__simulator"]._data_writer


def _map(duration: float) -> int:
    """Generate every core's data, and return the number of time steps."""
    set_config("Buffers", "use_auto_pause_and_resume", "False")
    vars(spynnaker.pyNN)["__simulator"].run(duration)
    if any(vertex.splitter.get_internal_sdram_partitions() for vertex in View.iterate_vertices()):
        raise EmulationError(
            "separate synapse cores are not modelled; "
            "call set_number_of_synapse_cores(IF_curr_exp, 0) before making populations"
        )
    return int(View.get_current_run_timesteps())


def _load() -> None:
    # The helper cores that speed up a board's transfers are mapped, but not run.
    set_config("Machine", "enable_advanced_monitor_support", "False")
    shortcuts.index_regions()
    load_application_data_specs()
    with mock.patch("time.sleep"):  # each expander would give a board half a second
        neuron_expander()
        synapse_expander()
    buffers = BufferManager()
    _data_writer().set_buffer_manager(buffers)
    targets = View.get_executable_targets()
    for binary in targets.get_binaries_of_executable_type(ExecutableType.USES_SIMULATION_INTERFACE):
        cores = targets.get_cores_for_binary(binary)
        View.get_transceiver().execute_flood(cores, binary, View.get_app_id())
    buffers.load_initial_buffers()


def _read_back(board: Board) -> None:
    """The recordings, and whichever provenance the configuration asks for."""
    View.get_buffer_manager().extract_data()
    with NeoBufferDatabase() as recordings:
        recordings.write_t_stop()
    if get_config_bool("Reports", "read_router_provenance_data"):
        with mock.patch.object(FecDataView, "has_monitors", return_value=False):
            router_provenance_gatherer("Run")
    if get_config_bool("Reports", "read_placements_provenance_data"):
        placements = [View.get_placement_on_processor(*location) for location in board.cores]
        placements_provenance_gatherer(len(placements), placements)
