"""The stock circuits on Brian2."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from portable_fhrr.backend import Job, Status

from ..process import Simulator, simulator_status, write_requirements
from ..pynn.program import StockBackend, StockProgram

if TYPE_CHECKING:
    from portable_fhrr.graph import Network

__all__ = ["Brian2"]

#: Brian2 2.9 cannot be imported with this NumPy or a later one.
NUMPY_TOO_NEW = "2.4"


def _numpy_is_too_new() -> bool:
    return np.lib.NumpyVersion(np.__version__) >= f"{NUMPY_TOO_NEW}.0.dev0"


class Brian2Program(StockProgram):
    simulator_file = Path(__file__).with_name("simulator.py")
    requirements = ("PyNN", "brian2", "numpy")

    def export(self, job: Job, folder: Path) -> None:
        super().export(job, folder)
        if _numpy_is_too_new():
            write_requirements(folder, ("PyNN", "brian2", f"numpy<{NUMPY_TOO_NEW}"))

    def simulator(self) -> Simulator:
        return Simulator(preload=(f"{__name__}.simulator",), environment={"OMP_NUM_THREADS": "1"})


class Brian2(StockBackend):
    """The stock circuits on Brian2, through PyNN.

    Args:
        steps_per_cycle: The ticks in a cycle, 100 or 64.
    """

    name = "brian2"

    def status(self) -> Status:
        status = simulator_status(*Brian2Program.requirements, extra="brian2")
        if status.ready and _numpy_is_too_new():
            problem = f"Brian2 cannot be imported with NumPy {np.__version__}"
            return Status(problem, f'Run: pip install "numpy<{NUMPY_TOO_NEW}"', status.versions)
        return status

    def lower(self, network: Network) -> Brian2Program:
        return Brian2Program(network, self.steps_per_cycle)
