"""Errors in the unit that suits a backend: its ticks, or radians if it has none."""

import math

#: In radians. No clocked simulator is this fine (over 600,000 ticks a cycle), so such a resolution
#: is the precision of an event-driven one.
_FINEST_TICK = 1e-5


def is_event_driven(resolution: float) -> bool:
    return resolution < _FINEST_TICK


def shown_resolution(resolution: float) -> str:
    if is_event_driven(resolution):
        return f"{resolution:.3g} rad"
    return f"{2 * math.pi / resolution:,.6g} ticks a cycle"


def error_over_allowance(error: float, allowance: float, resolution: float) -> str:
    """For a cell of a table."""
    if is_event_driven(resolution):
        return f"{error:.2g}/{allowance:.2g} rad"
    return f"{error / resolution:.2f}/{allowance / resolution:.3g} ticks"


def error_in_words(error: float, allowance: float, resolution: float) -> str:
    if is_event_driven(resolution):
        return f"{error:.3g} rad off, where {allowance:.3g} is allowed"
    return (
        f"{error:.3g} rad off, which is {error / resolution:.3g} ticks "
        f"where {allowance / resolution:.3g} is allowed"
    )
