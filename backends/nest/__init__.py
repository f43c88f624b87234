"""The stock circuits on NEST."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from portable_fhrr.backend import Status

from ..process import Simulator, simulator_status
from ..pynn.program import StockBackend, StockProgram

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

__all__ = ["Nest"]


class NestProgram(StockProgram):
    simulator_file = Path(__file__).with_name("simulator.py")
    requirements = ("PyNN", "nest-simulator", "numpy")

    def simulator(self) -> Simulator:
        return Simulator(preload=(f"{__name__}.simulator",), environment={"OMP_NUM_THREADS": "1"})


class Nest(StockBackend):
    """NEST through PyNN, on a grid of `steps_per_cycle` time steps a cycle."""

    name = "nest"

    def status(self) -> Status:
        return simulator_status(*NestProgram.requirements, extra="nest")

    def lower(self, network: Network) -> NestProgram:
        return NestProgram(network, self.steps_per_cycle)
