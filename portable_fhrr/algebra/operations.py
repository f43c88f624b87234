"""The meaning of each operation, on arrays that are already checked.

The last axis is the vector; any others are broadcast.
"""

from collections.abc import Sequence

import numpy as np

from .._common.arrays import Complex, Floats, Ints

#: In radians: a phase this close to the branch cut reads as +pi.
CUT = 1e-9
#: A sum below this share of its total weight has cancelled, and is silent.
CANCELLED = 1e-9
#: Scores this close differ by rounding alone, as those of the two members of a sum do.
TIED = 1e-9


def bind(a: Complex, b: Complex) -> Complex:
    return a * b


def unbind(a: Complex, b: Complex) -> Complex:
    return a * b.conj()


def invert(a: Complex) -> Complex:
    return a.conj()


def principal_phase(a: Complex) -> Floats:
    """The phase in (-pi, pi]."""
    phase = np.angle(a)
    return np.where(np.pi - np.abs(phase) <= CUT, np.pi, phase)


def power(a: Complex, exponent: float) -> Complex:
    return np.where(a == 0, 0, np.exp(1j * exponent * principal_phase(a)))


def phase_of_sum(total: Complex, total_weight: Floats | float) -> Complex:
    """The unit phasor of each sum, or 0 where it has cancelled.

    Args:
        total: The weighted sums, of any shape.
        total_weight: The weight that went into each. Under `CANCELLATION_TOLERANCE` of it is
            silence.
    """
    magnitude = np.abs(total)
    fires = (magnitude >= CANCELLED * total_weight) & (magnitude > np.finfo(float).tiny)
    return np.where(fires, total / np.where(fires, magnitude, 1), 0)


def bundle(members: Sequence[Complex], weights: Sequence[float]) -> Complex:
    total = sum(weight * member for weight, member in zip(weights, members, strict=True))
    return phase_of_sum(np.asarray(total), sum(abs(weight) for weight in weights))


def permute(a: Complex, index: Ints) -> Complex:
    return a[..., index]


def transform(a: Complex, matrix: Complex) -> Complex:
    return phase_of_sum(a @ matrix.T, np.abs(matrix).sum(axis=1))


def similarity(a: Complex, b: Complex) -> Floats:
    return np.asarray((a * b.conj()).real.mean(axis=-1))


def scores(a: Complex, words: Complex) -> Floats:
    """The similarity to each word, along the last axis."""
    return np.asarray((a.conj() @ words.T).real / words.shape[1])


def winner(scores: Floats) -> Ints:
    """The index of the best score along the last axis. Of those that tie, it is the first."""
    return np.asarray((scores >= scores.max(axis=-1, keepdims=True) - TIED).argmax(axis=-1))


def cleanup(a: Complex, words: Complex, threshold: float) -> Complex:
    return look_up(a, words, words, threshold)


def look_up(a: Complex, keys: Complex, values: Complex, threshold: float) -> Complex:
    matches = scores(a, keys)
    passes = matches.max(axis=-1, keepdims=True) > threshold
    return np.where(passes, values[winner(matches)], 0)


def phase_transform(a: Complex, matrix: Floats) -> Complex:
    phasors = np.exp(1j * (principal_phase(a) @ matrix.T))
    silent = a == 0
    return np.where(silent @ np.abs(matrix).T > 0, 0, phasors) if silent.any() else phasors


def concatenate(parts: Sequence[Complex]) -> Complex:
    steps = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(p, (*steps, p.shape[-1])) for p in parts], axis=-1)


def gate(a: Complex, control: Complex) -> Complex:
    return np.where(control != 0, a, 0)


def veto(a: Complex, control: Complex) -> Complex:
    return np.where(control == 0, a, 0)


def add_member(tally: Complex, member: Complex, reset: Complex) -> Complex:
    """A tally has two rows: a sum, and the number of its members."""
    return veto(tally, reset) + np.stack([member, member != 0])


def phase_of_tally(tally: Complex) -> Complex:
    return phase_of_sum(tally[0], tally[1].real)


def accumulate(a: Complex, reset: Complex, capacity: int | None = None) -> Complex:
    """Along the last axis but one. The algebra holds any sum, whatever the capacity."""
    shape = np.broadcast_shapes(a.shape, reset.shape)
    members, resets = np.broadcast_arrays(np.atleast_2d(a), reset)
    sums, tally = np.empty(members.shape, complex), np.zeros((), complex)
    for step in range(members.shape[-2]):
        tally = add_member(tally, members[..., step, :], resets[..., step, :])
        sums[..., step, :] = phase_of_tally(tally)
    return sums.reshape(shape)
