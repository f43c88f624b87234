"""What each kind of projection may be. `validation` applies these rules."""

import numpy as np

from .._common import limits
from .._common.arrays import Ints
from .._common.errors import InvalidValueError, brief
from .elements import Projection


class MalformedError(InvalidValueError):
    """A graph that breaks a rule. Whoever validates it adds the remedy."""

    #: What the author of a network can do about it.
    remedy = "Build the network with its public calls."


def describe(projection: Projection) -> str:
    return f"The projection from {brief(projection.pre)} to {brief(projection.post)}"


def require_fit(projection: Projection, pre_size: int, post_size: int) -> None:
    """Its arrays must have the shapes that the two populations call for."""
    dense = projection.wiring == "dense"
    if not dense and pre_size != post_size:
        raise MalformedError(
            f"{describe(projection)} joins {pre_size:,} cells to {post_size:,}, one to one"
        )
    shape = (post_size, pre_size) if dense else ()
    for name, array in (("weight", projection.weight), ("delay", projection.delay)):
        if array.shape != shape or array.dtype != np.float64:
            raise MalformedError(
                f"{describe(projection)} has {array.dtype.name} of shape {array.shape} for "
                f"{name}, where float64 of shape {shape} is needed"
            )
    if dense:
        limits.VALUES.check(pre_size * post_size, describe(projection))
    if projection.index is not None:
        if dense:
            raise MalformedError(f"{describe(projection)} is both dense and permuted")
        require_permutation(projection.index, post_size, describe(projection))


def require_permutation(index: Ints, size: int, owner: str) -> None:
    in_range = (
        index.shape == (size,)
        and index.dtype == np.int64
        and 0 <= index.min() <= index.max() < size
    )
    if not in_range or np.count_nonzero(np.bincount(index)) != size:
        raise MalformedError(f"{owner} has an index that is no permutation of 0 to {size - 1}")


def is_plain(projection: Projection) -> bool:
    """Whether it has one synapse for each cell, of weight 1 and with no delay."""
    return projection.wiring != "dense" and bool(projection.weight == 1 and projection.delay == 0)


def require_plain(projection: Projection) -> None:
    if not is_plain(projection):
        raise MalformedError(
            f"{describe(projection)} is dense, weighted or delayed, "
            "which only a weighted port, such as a resonator's, allows"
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
