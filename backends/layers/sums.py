"""Weighted sums of phasors: bundles and transforms, in four layers.

Each member's taps draw a sine, and the sum of the sines rises through zero at the sum's phase.
It crosses zero once in any half cycle, so only that much is drawn: one cell watches for a rise,
and another for a fall, which stands for a rise half a cycle later. The one that starts above zero
fires at once, and a twin in the third layer cancels that spike. The fourth merges the two.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from portable_fhrr.backend import Complex, Floats, Ints
from portable_fhrr.graph import Projection

from .chain import CENTRED, CYCLE, FULL, Chain, Synapses, Volley
from .waves import BLOCK, SWING, bends

_HALF = CYCLE // 2
#: The ticks between taps. It divides half a cycle, so that opposites cancel exactly. The wave is
#: then within 0.5% of a sine; at 10 it is 2% off, which turns a weak sum past its allowance.
_SPACING = 5


def phasor_sum(chain: Chain, size: int, members: Sequence[tuple[Projection, Volley]]) -> Volley:
    """Each volley is that of a projection's whole presynaptic population."""
    projections = [projection for projection, _ in members]
    layer, volleys = chain.together([volley for _, volley in members])
    latest = max(volleys, key=lambda volley: volley.start)
    synapses = [projection.synapses(size) for projection in projections]
    # Opposites cancel only if the corners of their waves coincide, so a member may have to wait.
    waits = [
        (volley.low - latest.low + _whole_ticks(projection, post, delay)) % _SPACING
        for projection, volley, (_, post, _, delay) in zip(
            projections, volleys, synapses, strict=True
        )
    ]
    longest = max(int(wait.max(initial=0)) for wait in waits)
    opens = latest.end + longest - 1 + _SPACING
    # A member may fire anywhere in a cycle, and its wave must last for half a cycle after that.
    delays = np.arange(0, CYCLE + _HALF + longest + _SPACING, _SPACING)
    total = np.broadcast_to(sum(projection.total_weight for projection in projections), size)

    watchers = chain.cells(layer + 1, 2 * size)
    chain.jump(layer + 1, watchers, opens - 1, FULL - 1)
    chain.stop(layer + 1, watchers, opens + _HALF)
    for volley, (pre, post, weight, delay), wait in zip(volleys, synapses, waits, strict=True):
        lines, line = np.unique(volley.cells[pre] * _SPACING + wait, return_inverse=True)
        cells, lags = np.divmod(lines[:, np.newaxis], _SPACING)
        taps = chain.copies(layer, cells, latest.start - volley.start + lags + delays)
        # The half tick makes the first tick above zero the nearest to the crossing.
        ticks = CENTRED - volley.low + latest.start + wait - opens + _SPACING - 0.5
        share = weight / np.where(total > 0, total, 1)[post]
        waves = SWING * share * np.exp(2j * np.pi * (ticks / CYCLE - delay))
        chain.connect_later(layer + 1, partial(_sines, watchers, post, taps, line, waves))

    twins = chain.delayed(layer + 2, watchers, 1)
    chain.stop(layer + 2, twins, opens + 1)
    # The gentler slope of a fall takes half a cycle longer to reach the threshold.
    merged = chain.primed(layer + 3, np.full(size, _HALF + 1))
    slopes = np.repeat([(_HALF + 2) // 2, 1], size)
    chain.connect(layer + 3, np.tile(merged, 2), chain.delayed(layer + 2, watchers, 1), slopes)
    chain.connect(layer + 3, np.tile(merged, 2), twins, -slopes)
    return Volley(layer + 3, merged, opens + 2)


def _whole_ticks(projection: Projection, post: Ints, delay: Floats) -> Ints:
    """Each synapse's delay. In a matrix it counts only in rows of two, since it takes more taps."""
    counts = projection.wiring != "dense" or np.bincount(post)[post] <= 2
    return np.where(counts, np.rint(delay * CYCLE), 0).astype(np.int64)


def _sines(
    watchers: Ints, post: Ints, taps: Ints, line: Ints, waves: Complex
) -> Iterator[Synapses]:
    """`waves` is each synapse's sine at its first corner, as a phasor."""
    rises, falls = watchers.reshape(2, -1, 1)
    turns = np.exp(2j * np.pi * np.arange(taps.shape[1]) * _SPACING / CYCLE)
    for first in range(0, len(post), BLOCK):
        block = slice(first, first + BLOCK)
        weights = bends((waves[block, np.newaxis] * turns).imag, _SPACING)
        yield rises[post[block]], taps[line[block]], weights
        yield falls[post[block]], taps[line[block]], -weights
