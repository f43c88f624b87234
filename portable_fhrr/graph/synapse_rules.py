"""What each kind of projection may be. `validation` applies these rules."""

from .._common import limits
from .._common.errors import InvalidValueError, brief
from .elements import Projection


class MalformedError(InvalidValueError):
    """A graph that breaks a rule. Whoever validates it adds the remedy."""


def describe(projection: Projection) -> str:
    return f"The projection from {brief(projection.pre)} to {brief(projection.post)}"


def require_plain(projection: Projection) -> None:
    if projection.wiring == "dense" or projection.weight != 1 or projection.delay != 0:
        raise MalformedError(
            f"{describe(projection)} is dense, weighted or delayed, "
            "which only a resonator's input may be"
        )


def require_weighted(projection: Projection) -> None:
    weight, delay = projection.weight, projection.delay
    if projection.wiring == "dense":
        require_dense(projection)
    elif not 0 < weight <= limits.LARGEST_WEIGHT or delay not in (0, 0.5):
        raise MalformedError(
            f"{describe(projection)} has the weight {weight} and the delay {delay}, where a "
            f"bundle takes a weight above 0, up to {limits.LARGEST_WEIGHT:g}, and 0 or 0.5 cycles"
        )


def require_dense(projection: Projection) -> None:
    weight, delay = projection.weight, projection.delay
    if projection.wiring != "dense":
        raise MalformedError(f"{describe(projection)} is {projection.wiring}, and must be dense")
    if not 0 <= weight.min() <= weight.max() <= limits.LARGEST_WEIGHT:
        raise MalformedError(
            f"{describe(projection)} has a weight outside 0 to {limits.LARGEST_WEIGHT:g}"
        )
    if not 0 <= delay.min() <= delay.max() < 1:
        raise MalformedError(f"{describe(projection)} has a delay outside [0, 1) cycles")


def require_presynaptic(projection: Projection, source: str | None) -> None:
    if projection.pre != source:
        raise MalformedError(
            f"{describe(projection)} is on the port {projection.port!r}, which must come from "
            f"{'a clock' if source is None else brief(source)}"
        )


def require_all_to_all(projection: Projection, source: str | None) -> None:
    """The clock's and the inhibitor's projections have nothing to choose."""
    require_presynaptic(projection, source)
    if projection.wiring != "dense" or (projection.weight != 1).any() or projection.delay.any():
        raise MalformedError(
            f"{describe(projection)} must join all cells, with weight 1 and no delay"
        )
