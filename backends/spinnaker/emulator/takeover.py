"""Redirects sPyNNaker, for the rest of this process, from the user's board to an emulated one."""

import importlib
import math
from pathlib import Path

import pyNN.spiNNaker
import spynnaker.pyNN
from spinn_utilities import config_holder
from spynnaker.pyNN import config_setup
from spynnaker.pyNN.models import projection
from spynnaker.pyNN.models.neural_projections import synapse_information
from spynnaker.pyNN.spinnaker import SpiNNaker

from . import loader, shortcuts
from .observers import STRIDE, Observer


def take_over(*observers: Observer, stride: int = STRIDE, execute: bool = True) -> None:
    """Only the first call has an effect, so the command line's wins over a script's own."""
    if config_setup.set_cfg_files is not _set_configuration:
        _use_virtual_board()
        shortcuts.take()
        if execute:
            _emulate_runs(*observers, stride=stride)
        else:  # the cores' data takes far longer than their placing and routing
            SpiNNaker._do_data_generation = lambda _simulator: None


def _set_configuration(config_file: str, default: str) -> None:
    """With no name for the user's file, sPyNNaker reads only defaults, of which ours are last."""
    config_holder.set_cfg_files(None, default)
    config_holder.add_default_cfg(str(Path(__file__).with_name("virtual.cfg")))


def _use_virtual_board() -> None:
    """Read our configuration in place of the user's, which is neither needed nor created."""
    config_setup.set_cfg_files = _set_configuration
    # sPyNNaker sizes a machine as if no chip had a dead core, but a virtual board has eight.
    machines = importlib.import_module("spinn_machine.virtual_machine")
    by_chips = machines.virtual_machine_by_chips
    vars(machines)["virtual_machine_by_chips"] = lambda chips: by_chips(math.ceil(1.02 * chips))
    # These ask only whether the board is virtual. If so they make, and keep on the host, synapses
    # that a real board expands and keeps for itself.
    for module in projection, synapse_information:
        module.get_config_bool = lambda _section, _option: False


def _emulate_runs(*observers: Observer, stride: int) -> None:
    """Make `sim.run` execute what it maps."""

    def run(simtime: float) -> float:
        loader.run(simtime, *observers, stride=stride)
        return simtime

    pyNN.spiNNaker.run = spynnaker.pyNN.run = run
