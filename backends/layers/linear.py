"""Weighted sums of phases: bind, unbind, power and the phase transform, in two layers.

Each operand's spike starts a slope that the clock ends with its window, which leaves the potential
linear in the spike times. A ramp then carries it through the threshold at the time of the sum.
There is a ramp for each cycle that the sum can fall in. One that starts above the threshold fires
at once, and so does its twin, which cancels that spike. The second layer merges the ramps.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from portable_fhrr.backend import Complex, Floats, Ints, UnsupportedError

from .chain import CENTRED, CYCLE, FULL, Chain, Synapses, Volley, offsets_of

#: A ramp needs a slope of 2, to round to the nearest tick.
_MAX_TOTAL = FULL // (2 * CYCLE) - 2
#: Rounded slopes may move a result by a tick, or by one for each this much of its summed
#: coefficients. With the half tick of the grid, that is the conformance rule's allowance.
_TOTAL_PER_TICK = 12


@dataclass(frozen=True, eq=False)
class Term:
    """Synapse k adds `factors[k]` times the phase of element `pre[k]` to element `post[k]`."""

    volley: Volley
    pre: Ints
    post: Ints
    factors: Floats

    @classmethod
    def elementwise(cls, volley: Volley, factor: float) -> Term:
        every = np.arange(len(volley))
        return cls(volley, every, every, np.full(len(volley), factor))

    def summed(self, values: Floats, size: int) -> Floats:
        """Over the synapses onto each element."""
        return np.bincount(self.post, values, size).astype(float)


def linear(
    chain: Chain, size: int, terms: Sequence[Term], shift: Complex | None, centred: bool
) -> Volley:
    """Unless it must be `centred`, the result gets the window that takes the fewest ramps.

    An operand must be centred if one of its factors is a fraction.
    """
    layer, volleys = chain.together([term.volley for term in terms])
    unit, slopes = _slopes(chain.node, size, terms)
    offsets = np.full(size, -CENTRED) if shift is None else offsets_of(shift)

    # In units of potential: the least and the greatest sum, and the sum if all fired at `end`.
    least, most, at_end = (unit * (offsets + CENTRED) for _ in range(3))
    for term, volley, slope in zip(terms, volleys, slopes, strict=True):
        first, last = slope * volley.low, slope * (volley.low + CYCLE - 1)
        least = least + term.summed(np.minimum(first, last), size)
        most = most + term.summed(np.maximum(first, last), size)
        at_end = at_end + term.summed(last + slope, size)
    least, most = (np.ceil(bound / unit - 0.5).astype(np.int64) for bound in (least, most))

    def turns(low: int) -> Ints:
        """The cycles that each element's sum can fall in. A silent shift leaves it none."""
        return np.where(offsets < 0, 0, (most - low) // CYCLE - (least - low) // CYCLE + 1)

    lows = [CENTRED] if centred else [CENTRED, -(-int(least.min()) % CYCLE)]
    low = min(lows, key=lambda low: turns(low).sum())

    # An element's cells are its first ramp, and then each further ramp and its twin.
    counts = np.maximum(2 * turns(low) - 1, 0)
    ramps, firsts = chain.cells(layer, int(counts.sum())), np.cumsum(counts) - counts
    element = np.repeat(np.arange(size), counts)
    rank = np.arange(len(ramps)) - firsts[element]
    is_twin = (rank > 0) & (rank % 2 == 0)
    opening = low + CYCLE * ((least[element] - low) // CYCLE + (rank + 1) // 2)

    armed = max(volley.end for volley in volleys)
    chain.jump(layer, ramps, armed, FULL - at_end[element] + unit[element] * (opening - 1.5))
    chain.slope(layer, ramps, armed, unit[element])
    chain.stop(layer, ramps[is_twin], armed + 1)
    chain.stop(layer, ramps[~is_twin], armed + 1 + CYCLE)

    merged = chain.primed(layer + 1, np.ones(size, np.int64))
    chain.connect(layer + 1, merged[element], ramps, np.where(is_twin, -1, 1))
    for term, volley, slope in zip(terms, volleys, slopes, strict=True):
        pre = volley.cells[term.pre]
        chain.connect_later(layer, partial(_onto_ramps, ramps, firsts, counts, term, pre, slope))
        chain.slope(layer, ramps, volley.end, -term.summed(slope, size)[element])
        # Where a factor of 1 or more is silent, the clock's slope alone keeps the ramps down.
        weak = term.factors < 1
        absences = chain.absences(layer, volley.picked(term.pre[weak]))
        chain.veto(layer + 1, merged[term.post[weak]], absences)
    return Volley(layer + 1, merged, armed + 2, low)


def _slopes(node: str, size: int, terms: Sequence[Term]) -> tuple[Floats, list[Floats]]:
    """The slope of each element's ramps, as steep as the threshold allows, and of each synapse."""
    total = np.sum([term.summed(np.abs(term.factors), size) for term in terms], axis=0)
    if total.max() > _MAX_TOTAL:
        raise UnsupportedError(
            f"{node!r} multiplies phases by {total.max():g} in all, past the limit of "
            f"{_MAX_TOTAL:,} in layers. Use smaller exponents, or the backend reference."
        )
    unit = 2 ** np.floor(np.log2(FULL / ((total + 2) * CYCLE)))
    slopes = [np.rint(term.factors * unit[term.post]) for term in terms]
    errors = [
        term.summed(np.abs(slope / unit[term.post] - term.factors), size) * CYCLE / 2
        for term, slope in zip(terms, slopes, strict=True)
    ]
    error, allowed = np.sum(errors, axis=0), np.maximum(1, total / _TOTAL_PER_TICK)
    if error[worst := (error / allowed).argmax()] > allowed[worst]:
        raise UnsupportedError(
            f"{node!r}: weights of 24 bits could put element {worst} off by {error[worst]:.1f} "
            f"ticks, past the limit of {allowed[worst]:.1f} in layers. Split the matrix by its "
            "columns and bind the results, or use the backend reference."
        )
    return unit, slopes


def _onto_ramps(
    ramps: Ints, firsts: Ints, counts: Ints, term: Term, pre: Ints, slopes: Floats
) -> Iterator[Synapses]:
    """Each synapse, onto every cell of its element."""
    wanted, first = counts[term.post], firsts[term.post]
    for rank in range(wanted.max(initial=0)):
        kept = wanted > rank
        yield ramps[first[kept] + rank], pre[kept], slopes[kept]
