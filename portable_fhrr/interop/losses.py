"""What phasors cannot hold: each function converts, and says what that cost."""

import numpy as np
from numpy.typing import ArrayLike

from .. import algebra
from .._common.arrays import Complex, Floats
from .._common.errors import InvalidValueError, warn
from ..algebra.space import Space
from ..algebra.vectors import UNIT_TOLERANCE

#: Rounding leaves this many epsilons of the largest magnitude where phasors cancelled.
_RESIDUE = 8


def phasors(values: Complex, epsilon: float) -> Complex:
    """Unit phasors, silent where a magnitude is only rounding at the precision `epsilon`."""
    lengths = np.abs(values)
    floor = _RESIDUE * epsilon * lengths.max(axis=-1, keepdims=True)
    if epsilon > algebra.CANCELLED:  # single precision, in which whole vectors cancel inexactly
        floor = np.maximum(floor, _RESIDUE * epsilon)
    return np.where(
        lengths > np.maximum(floor, algebra.CANCELLED), np.exp(1j * np.angle(values)), 0
    )


def magnitudes_lost(values: Complex, kept: Complex, noun: str) -> list[str]:
    if np.abs(values - kept).max() <= UNIT_TOLERANCE:
        return []
    lengths = np.abs(values)
    return [f"the {noun}, which ran from {lengths.min():.3g} to {lengths.max():.3g}"]


def report(
    what: str, losses: list[str], original: Complex | Floats, kept: Complex | Floats
) -> None:
    if not losses:
        return
    norms = np.linalg.norm(original, axis=-1) * np.linalg.norm(kept, axis=-1)
    overlaps = (original * kept.conj()).real.sum(axis=-1)
    cosines = np.where(original.any(axis=-1), overlaps / np.where(norms > 0, norms, 1), 1)
    bound = " or more" if cosines.size > 1 else ""
    warn(
        f"{what} dropped {' and '.join(losses)}. A spike carries only a phase. "
        f"What is left has a cosine of {cosines.min():.3f}{bound} with the original."
    )


def space_of(rates: Floats, bounds: ArrayLike | None, what: str) -> Space:
    """`rates` is in radians per unit, of shape (axes, dimensions)."""
    if bounds is None:
        raise InvalidValueError(
            f"{what}: an encoder has no bounds, and a Space needs them to decode. "
            "Pass bounds=(low, high), or one such pair for each axis."
        )
    space = Space.from_phases(rates, bounds)
    fastest = np.abs(space.phases).max()
    if fastest > np.pi + UNIT_TOLERANCE:
        warn(
            f"{what}: the encoder turns by up to {fastest:.3g} radians a unit, and a spike holds "
            "only (-pi, pi]. The space encodes and decodes exactly, but a fractional power of its "
            f"bases is another vector. Take powers of a step shorter than {np.pi / fastest:.3g}."
        )
    return space
