"""All that a backend may import, besides `portable_fhrr` itself, `.graph` and `.neurons`.

Every name here is public. docs/extending/writing-a-backend.md gives the contract.
"""

from .._common.arrays import Complex, Floats, Ints, to_numpy
from .._common.errors import (
    FileError,
    InvalidValueError,
    NotExecutedError,
    NotInstalledError,
    SimulationError,
    UnsupportedError,
    warn,
)
from .._common.errors import brief as brief_repr
from .._common.launchers import rank_count
from .._common.launchers import task as launched_task
from .._common.limits import Limit
from .._common.scalars import real_number, whole_number
from .._common.seeds import Seed
from .._common.seeds import generator as random_generator
from ..algebra.operations import CANCELLED as CANCELLATION_TOLERANCE
from ..algebra.operations import CUT as CUT_TOLERANCE
from ..algebra.operations import phase_of_sum
from ..algebra.phases import TIE as WRAP_TOLERANCE
from ..algebra.phases import fractions_of, phasors_of
from ..algebra.phases import wrap as wrap_fractions
from ..neurons.tolerance import Coarseness
from .child_processes import child_environment, write_environment
from .contract import Backend, Job, Program, Recording, Spikes, Status
from .lowerings import Lowerings
from .spike_file import read_spikes
from .timing import Timing, Window

__all__ = [  # noqa: RUF022
    # The contract
    "Backend",
    "Coarseness",
    "Job",
    "Lowerings",
    "Program",
    "Recording",
    "Spikes",
    "Status",
    "Timing",
    "Window",
    # Errors and warnings
    "FileError",
    "InvalidValueError",
    "NotExecutedError",
    "NotInstalledError",
    "SimulationError",
    "UnsupportedError",
    "brief_repr",
    "warn",
    # Arrays
    "Complex",
    "Floats",
    "Ints",
    "to_numpy",
    # Options and sizes
    "Limit",
    "Seed",
    "random_generator",
    "real_number",
    "whole_number",
    # Phases as fractions of a cycle
    "CANCELLATION_TOLERANCE",
    "CUT_TOLERANCE",
    "WRAP_TOLERANCE",
    "fractions_of",
    "phase_of_sum",
    "phasors_of",
    "wrap_fractions",
    # Other processes
    "child_environment",
    "launched_task",
    "rank_count",
    "read_spikes",
    "write_environment",
]
