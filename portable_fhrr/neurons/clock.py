from dataclasses import dataclass

from .base import Neuron

#: Several cells, so that a step begins even if a spike is lost.
CLOCK_CELLS = 3


@dataclass(frozen=True, eq=False)
class Clock(Neuron):
    """Fires in the first cycle of each step. Any one of its cells suffices."""

    kind = "clock"
    carries_vector = False
    part_of = "net.state or pf.cleanup"
