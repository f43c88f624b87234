"""The stock circuits on NEST."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from portable_fhrr.backend import InvalidValueError, Status, whole_number

from ..process import Simulator, simulator_status
from ..pynn.program import StockBackend, StockProgram

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

__all__ = ["Nest"]

#: NEST keeps the number of a synapse's thread in 9 bits.
MAX_THREADS = 511


class NestProgram(StockProgram):
    simulator_file = Path(__file__).with_name("simulator.py")
    requirements = ("PyNN", "nest-simulator", "numpy")

    def __init__(self, network: Network, steps_per_cycle: int, threads: int = 1) -> None:
        super().__init__(network, steps_per_cycle)
        self.threads = threads

    def setup_options(self) -> dict[str, Any]:
        return {"threads": self.threads}

    def simulator(self) -> Simulator:
        return Simulator(preload=(f"{__name__}.simulator",), environment={"OMP_NUM_THREADS": "1"})


class Nest(StockBackend):
    """The stock circuits on NEST, through PyNN.

    Args:
        steps_per_cycle: The ticks in a cycle, 100 or 64.
        threads: How many NEST uses. That changes no spike.
    """

    name = "nest"

    def __init__(self, steps_per_cycle: int = 100, threads: int = 1) -> None:
        super().__init__(steps_per_cycle)
        self.threads = whole_number(threads, "threads")
        if self.threads > MAX_THREADS:
            raise InvalidValueError(
                f"threads is {self.threads:,}, past the limit of {MAX_THREADS}. Give no more "
                "than the machine has cores."
            )

    def status(self) -> Status:
        return simulator_status(*NestProgram.requirements, extra="nest")

    def lower(self, network: Network) -> NestProgram:
        return NestProgram(network, self.steps_per_cycle, self.threads)
