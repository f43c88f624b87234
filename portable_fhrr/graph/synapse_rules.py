"""What each kind of projection may be. `validation` applies these rules."""

from collections.abc import Sequence

import numpy as np

from .._common import limits
from .._common.arrays import Ints
from .._common.errors import InvalidValueError, brief
from .elements import PhaseWeights, Projection, Selection


class MalformedError(InvalidValueError):
    """A graph that breaks a rule. Whoever validates it adds the remedy."""

    #: What the author of a network can do about it.
    remedy = "Build the network with its public calls."


def describe(projection: Projection) -> str:
    return f"The projection from {brief(projection.pre)} to {brief(projection.post)}"


def require_fit(projection: Projection, pre_size: int, post_size: int) -> None:
    """Its arrays must have the shapes that the two populations call for."""
    if isinstance(projection, Selection):
        return  # `require_selections` judges all those of a port together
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
    one_each = projection.wiring in ("one-to-one", "permuted")
    return one_each and bool(projection.weight == 1 and projection.delay == 0)


def require_plain(projection: Projection) -> None:
    if not is_plain(projection):
        raise MalformedError(
            f"{describe(projection)} is dense, selected, weighted or delayed, "
            "which only a weighted port, such as a resonator's, allows"
        )


def require_weighted(projection: Projection) -> None:
    weight, delay = projection.weight, projection.delay
    if type(projection) is not Projection:
        raise MalformedError(f"{describe(projection)} has a wiring that its port does not take")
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
    if (
        isinstance(projection, PhaseWeights)
        or not 0 <= weight.min() <= weight.max() <= limits.LARGEST_WEIGHT
    ):
        raise MalformedError(
            f"{describe(projection)} has a weight outside 0 to {limits.LARGEST_WEIGHT:g}"
        )
    if not 0 <= delay.min() <= delay.max() < 1:
        raise MalformedError(f"{describe(projection)} has a delay outside [0, 1) cycles")


def require_selections(
    projections: Sequence[Projection], pre_sizes: Sequence[int], elements: int
) -> None:
    """Between them, the projections onto a port must reach each of its elements once."""
    reached = np.zeros(elements, np.int64)
    for projection, pre_size in zip(projections, pre_sizes, strict=True):
        if not (
            isinstance(projection, Selection)
            and projection.weight.shape == projection.delay.shape == ()
            and projection.weight == 1
            and projection.delay == 0
            and projection.index.shape == (elements,)
            and projection.index.dtype == np.int64
            and -1 <= projection.index.min() <= projection.index.max() < pre_size
        ):
            raise MalformedError(
                f"{describe(projection)} must be a selection of {elements:,} indices below "
                f"{pre_size:,}, with weight 1 and no delay"
            )
        reached += projection.index >= 0
    for element in np.flatnonzero(reached != 1)[:1]:
        raise MalformedError(
            f"Element {element} of node {brief(projections[0].post)} has {reached[element]} "
            f"synapses on the port {projections[0].port!r}, and needs exactly one"
        )


def require_phase_weights(projection: Projection) -> None:
    in_range = np.abs(projection.weight).max() <= limits.LARGEST_EXPONENT
    is_matrix = isinstance(projection, PhaseWeights) and projection.wiring == "dense"
    if not (is_matrix and in_range) or projection.delay.any():
        raise MalformedError(
            f"{describe(projection)} must be a matrix that weights phases, by up to "
            f"{limits.LARGEST_EXPONENT:g} and with no delay"
        )


def require_presynaptic(projection: Projection, source: str | None) -> None:
    if projection.pre != source:
        raise MalformedError(
            f"{describe(projection)} is on the port {projection.port!r}, which must come from "
            f"{'a clock' if source is None else brief(source)}"
        )


def require_all_to_all(projection: Projection, source: str | None) -> None:
    """The clock's and the inhibitor's projections have nothing to choose."""
    require_presynaptic(projection, source)
    dense = type(projection) is Projection and projection.wiring == "dense"
    if not dense or (projection.weight != 1).any() or projection.delay.any():
        raise MalformedError(
            f"{describe(projection)} must join all cells, with weight 1 and no delay"
        )
