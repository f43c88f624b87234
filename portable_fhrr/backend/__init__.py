"""All that a backend may import, besides `portable_fhrr` itself, `.graph` and `.neurons`."""

from .._common.errors import NotExecutedError, NotInstalledError, SimulationError, UnsupportedError
from .contract import Backend, Job, Program, Recording, Spikes, Status
from .lowerings import Lowerings
from .timing import Timing, Window

__all__ = [
    "Backend",
    "Job",
    "Lowerings",
    "NotExecutedError",
    "NotInstalledError",
    "Program",
    "Recording",
    "SimulationError",
    "Spikes",
    "Status",
    "Timing",
    "UnsupportedError",
    "Window",
]
