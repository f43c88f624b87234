"""A netlist on SpiNNaker's cores, as far as that does not depend on a job."""

from __future__ import annotations

from dataclasses import dataclass

from ..circuits.netlist import Netlist
from .cores import Layout
from .ranges import LARGEST_VALUE, check_ranges, current_bounds


@dataclass(frozen=True)
class Fit:
    netlist: Netlist
    layout: Layout
    #: The largest relative error in storing a weight.
    weight_error: float
    #: Whether no input can wrap a current, which a core would not report, or overflow a buffer.
    #: If one could, every step of a job is rehearsed.
    safe_for_any_input: bool

    @classmethod
    def of(cls, netlist: Netlist) -> Fit:
        """Raises `UnsupportedError` if no job could run."""
        weight_error, layout = check_ranges(netlist), Layout(netlist)
        highest = max(current_bounds(netlist).values(), default=0)
        safe = highest < LARGEST_VALUE and layout.holds_any_volley
        return cls(netlist, layout, weight_error, safe)
