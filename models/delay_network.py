"""A Legendre memory: a few states hold a signal's recent past, and any moment of it can be read.

The number v is the vector `X**v`, so a weighted sum of numbers is a weighted sum of phases.
"""

from collections.abc import Sequence
from functools import reduce
from operator import mul

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating
Seed = int | np.random.SeedSequence | np.random.Generator

# Radians per unit. With these, numbers within the bounds stay clear of the cut at pi.
RATES = (1.2, 2.4)
BOUNDS = (-1.3, 1.3)
# On a grid of ticks, a slow change would round away in every element alike. So each element of a
# coefficient has an offset, whose sign flips in every step. The offsets are phases that are spread
# over 0.8 of a cycle, times 0.025: they cover two ticks in 100.
SPREAD, DITHER = 0.8, 0.025
# Rounding averages out over elements. With fewer than these, the memory is held in several copies,
# each with other offsets. On 100 ticks, 32 elements leave an RMS error of 0.01.
ELEMENTS, MOST_COPIES = 128, 4
# In dimensions. A matrix takes their square in memory, so past this a sum is a product of powers.
LARGEST_MATRIX = 256


def build(
    order: int = 6,
    window: int = 10,
    delay: int | None = None,
    samples: int = 60,
    dimensions: int = 32,
    seed: Seed = 1,
) -> pf.Network:
    """Holds `window` steps in `order` coefficients, and recalls the signal of `delay` steps ago.

    The signal must stay within -1 to 1. The default one is random, and has so many `samples`.
    """
    order, window = _whole("order", order, 1, 16), _whole("window", window, 1, 1000)
    delay = window if delay is None else _whole("delay", delay, 1, window)
    samples = _whole("samples", samples, 1, 100_000)
    spread = pf.Space.random(dimensions, BOUNDS, seed).phases
    line = pf.Space.from_phases(np.interp(spread, (-np.pi, np.pi), RATES), BOUNDS)
    advance, recall = _weights(order, window, delay)

    net = pf.Network(vocabulary={"X": line.bases[0]})
    now = net.input("signal", default=line.encode(signal(samples, window, seed)))
    evenly = (np.arange(net.dimensions) + 0.5) / net.dimensions - 0.5
    rates = line.phases[0]
    evenly -= rates * (rates @ evenly) / (rates @ rates)  # so that they stand for the number 0
    offsets = np.exp(2j * np.pi * SPREAD * evenly)
    dither = net.state("dither", offsets)
    net.update(dither, ~dither)
    gains = DITHER * np.arange(1, 1 + np.clip(ELEMENTS // net.dimensions, 1, MOST_COPIES))
    coefficients = []
    for copy, gain in enumerate(gains):
        names = [f"coefficient {k}" + "'" * copy for k in range(order)]
        held = [net.state(name, pf.power(offsets, gain)) for name in names]
        for coefficient, weights in zip(held, advance, strict=True):
            swap = -gain * (1 + weights[:order].sum())  # takes the offsets off, and adds the next
            net.update(coefficient, _weighted_sum([*held, now, dither], np.append(weights, swap)))
        coefficients += held
    # The answer keeps offsets of one tick, or a small one would round to 0 in every element.
    left = DITHER / 2 - gains.mean() * recall.sum()
    mean = np.append(np.tile(recall, len(gains)) / len(gains), left)
    recalled = _weighted_sum([*coefficients, dither], mean)
    net.output("signal", now, decode=line)
    net.output("recalled", recalled, decode=line)
    return net


def signal(samples: int, window: int, seed: Seed) -> np.ndarray:
    """Random waves, none faster than one turn in a window, fading in over the first window."""
    rng = _stream(seed)
    time = np.arange(1, samples + 1) / window
    waves = np.sin(2 * np.pi * (np.outer(time, rng.random(8)) + rng.random(8))).sum(axis=1)
    faded = waves * np.sin(np.pi / 2 * time.clip(max=1)) ** 2
    return np.asarray(faded / np.abs(faded).max())


def _weighted_sum(numbers: Sequence[pf.Signal], weights: np.ndarray) -> pf.Signal:
    size = numbers[0].dimensions
    if size > LARGEST_MATRIX:
        return reduce(mul, (x ** float(w) for x, w in zip(numbers, weights, strict=True)))
    return pf.phase_transform(pf.concatenate(*numbers), np.kron(weights, np.eye(size)))


def _weights(order: int, window: int, delay: int) -> tuple[np.ndarray, np.ndarray]:
    """For each coefficient, the weights of all of them and of the signal; then the read-out's."""
    row, column = np.indices((order, order))
    flow = np.zeros((order + 1, order + 1))  # the signal comes last, and holds through a step
    flow[:order, :order] = (2 * row + 1) * np.where(row < column, -1, (-1.0) ** (row - column + 1))
    flow[:order, order] = -flow[:order, 0]
    step = np.linalg.matrix_power(np.eye(order + 1) + flow / window / 2**24, 2**24)[:order]

    # Scale each coefficient by the most that any signal can make it, so that no phase wraps.
    response, largest = step[:, order], np.zeros(order)
    for _ in range(20 * window):
        response, largest = step[:, :order] @ response, largest + np.abs(response)
    largest = largest.clip(min=1e-9)
    polynomials = np.polynomial.legendre.legvander((2 * delay - 1) / window - 1, order - 1)[0]
    return step * np.append(largest, 1) / largest[:, np.newaxis], polynomials * largest


def _whole(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Number)
        or value not in range(least, most + 1)
    ):
        raise pf.FHRRError(
            f"{name} is {value!r:.60}. Give a whole number from {least} to {most:,}."
        )
    return int(value)


def _stream(seed: Seed) -> np.random.Generator:
    """Random numbers apart from the vectors'."""
    if isinstance(seed, np.random.Generator):
        return seed
    try:
        return np.random.Generator(np.random.Philox(seed))
    except (TypeError, ValueError):
        raise pf.FHRRError(
            f"seed is {seed!r:.60}. Give an integer, or a NumPy Generator or SeedSequence."
        ) from None
