"""SpiNNaker through sPyNNaker: on a board, or on sPyNNaker's binaries under an emulator."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portable_fhrr.backend import Status

from ..process import simulator_status
from ..pynn.program import StockBackend
from .configuration import board_status, release_status
from .program import SpinnakerProgram, emulator_status

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

__all__ = ["Spinnaker", "SpinnakerEmulated"]


class Spinnaker(StockBackend):
    """The board, or the spalloc server, that the user's .spynnaker.cfg names.

    Args:
        steps_per_cycle: The ticks in a cycle, 100 or 64.
    """

    name = "spinnaker"
    drives_hardware = True

    def status(self) -> Status:
        packages = simulator_status(*SpinnakerProgram.requirements, extra="spinnaker")
        packages = release_status(packages)
        return board_status(packages.versions) if packages.ready else packages

    def lower(self, network: Network) -> SpinnakerProgram:
        return SpinnakerProgram(network, self.steps_per_cycle, emulator=None)


class SpinnakerEmulated(StockBackend):
    """The same script, data and binaries as on a board, executed by an ARM emulator.

    Args:
        steps_per_cycle: The ticks in a cycle, 100 or 64.
    """

    name = "spinnaker-emulated"

    def status(self) -> Status:
        return emulator_status()

    def lower(self, network: Network) -> SpinnakerProgram:
        return SpinnakerProgram(network, self.steps_per_cycle, emulator=())
