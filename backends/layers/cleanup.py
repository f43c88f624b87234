"""Clean-ups and look-ups, in four layers: taps, a race of the scores, the winner, and its value."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from portable_fhrr.backend import Complex, Ints

from .chain import CYCLE, FULL, Chain, Synapses, Volley, offsets_of
from .waves import BLOCK, SWING, bends

#: The ticks between taps. A score is then within 0.034, and a tick of the race is 0.01 or so.
_SPACING = 10
_DELAYS = np.arange(0, CYCLE + 1, _SPACING)
MARGIN = 0.05
#: The score that wins in the race's first tick. A whole match scores 1, give or take its error.
_TOP_SCORE = 1.02


def look_up(
    chain: Chain, query: Volley, keys: Complex, values: Complex, threshold: float
) -> Volley:
    layer, (query,) = chain.together([query])
    read = query.end - 1 + _SPACING

    # Every tap is made to fire by `read`, which leaves the scores standing still.
    taps = chain.delayed(layer, query.cells[:, np.newaxis], _DELAYS)
    chain.slope(layer, taps, read, CYCLE + 1)
    chain.stop(layer, taps, read + 1)

    # The race is run three times, a tick apart, for the jumps and tie-breaks that follow.
    rise = math.ceil((_TOP_SCORE - threshold) * SWING / CYCLE)
    races = chain.cells(layer + 1, 3 * len(keys)).reshape(3, -1)
    for lag, racers in enumerate(races):
        height = FULL - 1 - round(threshold * SWING) - rise * CYCLE
        chain.jump(layer + 1, racers, read + lag, height)
        chain.slope(layer + 1, racers, read + lag, rise)
        chain.stop(layer + 1, racers, read + lag + CYCLE)
    clock = chain.clock(layer, np.array([read]))
    chain.connect_later(layer + 1, lambda: _scores(races, taps, clock, keys, query.low))

    winners = chain.primed(layer + 2, np.zeros(2 * len(keys), np.int64)).reshape(2, -1)
    chain.connect_later(layer + 2, lambda: _vetoes(winners, races))

    # The winner lifts each cell by as much as its phase is early, and a ramp does the rest.
    opens, players = read + CYCLE + 2, chain.cells(layer + 3, values.shape[1])
    chain.jump(layer + 3, players, opens, FULL - 1 - 2 * CYCLE)
    chain.slope(layer + 3, players, opens, 1)
    chain.stop(layer + 3, players, opens + CYCLE)
    chain.connect_later(layer + 3, lambda: _playback(players, winners, values))
    return Volley(layer + 3, players, opens)


def _scores(races: Ints, taps: Ints, clock: Ints, keys: Complex, low: int) -> Iterator[Synapses]:
    # Straight lines between its corners weaken a sine by this factor.
    gain = np.sinc(_SPACING / CYCLE) ** 2
    wave = np.exp(2j * np.pi * (low + CYCLE - 1 - _DELAYS) / CYCLE) * SWING / len(taps) / gain
    count = math.ceil(BLOCK / len(taps))
    for first in range(0, len(keys), count):
        block = slice(first, first + count)
        weights = bends((keys[block, :, np.newaxis].conj() * wave).real, _SPACING)
        yield races[:, block, np.newaxis, np.newaxis], taps, weights
        yield races[:, block], clock, -weights.sum(axis=(1, 2))


def _vetoes(winners: Ints, races: Ints) -> Iterator[Synapses]:
    """An earlier key vetoes in the same tick and a later one in the next: the first wins a tie."""
    earlier = np.tri(races.shape[1], k=-1, dtype=np.int8)
    for lag, post in enumerate(winners):
        yield post, races[lag], 1
        yield post[:, np.newaxis], races[lag], -earlier
        yield post[:, np.newaxis], races[lag + 1], -earlier.T


def _playback(players: Ints, winners: Ints, values: Complex) -> Iterator[Synapses]:
    heights = np.where(values == 0, 0, 2 * CYCLE - offsets_of(values))
    yield players, winners[0][:, np.newaxis], heights
    yield players, winners[1][:, np.newaxis], -heights
