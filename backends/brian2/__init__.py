"""The stock circuits on Brian2."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from portable_fhrr.backend import Status

from ..scripted import Simulator
from ..stock.program import StockBackend, StockProgram

if TYPE_CHECKING:
    from portable_fhrr.network import Network

__all__ = ["Brian2"]


class Brian2Program(StockProgram):
    simulator_file = Path(__file__).with_name("simulator.py")
    requirements = ("PyNN", "brian2", "numpy")

    def simulator(self) -> Simulator:
        return Simulator(preload=(f"{__name__}.simulator",), environment={"OMP_NUM_THREADS": "1"})


class Brian2(StockBackend):
    """Brian2 through PyNN, on a grid of `steps_per_cycle` time steps a cycle."""

    name = "brian2"

    def status(self) -> Status:
        return Status.of_packages(*Brian2Program.requirements, extra="brian2")

    def lower(self, network: Network) -> Brian2Program:
        return Brian2Program(network, self.steps_per_cycle)
