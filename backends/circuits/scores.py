"""A clean-up's scores, by sample and hold.

A forced spike cuts each input's current short, and the charge that is left is its cosine with the
word's element. The membrane holds the sum while the clock lowers a bar, so the best fires first.
"""

from __future__ import annotations

import math

import numpy as np

from portable_fhrr.backend import Complex, Floats, Ints

from .circuit import Circuit, Volley
from .fixed_point import TAU_MEMORY, core_tau
from .netlist import HOP, Cells, Role
from .wiring import Group, Wiring

#: A similarity of 1 is then about 6 mV, which a core resolves to 5e-6.
QUANTUM = 2.0**-2
#: The most quanta on one receptor in a tick: 16 bits, less a little for rounding the clock's taps.
USABLE_QUANTA = 65_500
#: Ticks in which a kernel's charge runs out, and in which the clock lifts v to the first bar.
#: Shorter ones need larger currents, which leave fewer of the 16 bits for the kernels.
TAIL, LIFTING = 14, 8
#: The root mean square error of a score. What a step of the bar leaves of a margin of 0.01 is five
#: standard deviations of the difference of two scores.
SCORE_NOISE = 0.0006
#: In similarity. A kernel moves v by at most 2, and a race leaves it at most 2 below threshold.
MASK_DEPTH, FORCE_DEPTH = 2.2, 4.4
#: Multiples of this, modulo 1, are spread evenly over any run of elements.
GOLDEN = (math.sqrt(5) - 1) / 2
#: The clock's taps per cell of the clock, so that 16 words fit SpiNNaker's row of 255 synapses.
TAPS_PER_CLOCK_CELL = 15


def score(circuit: Circuit, volley: Volley, words: Complex, bars: Floats) -> tuple[Group, int]:
    """A cell for each word that fires as the bar passes its similarity; the first bar's tick."""
    cycle, (count, size) = circuit.cycle, words.shape
    tau = core_tau(cycle / 4)  # a few taps then draw a cosine with little ripple
    reset = volley.start + HOP + cycle - 1
    start = reset + cycle + TAIL + LIFTING
    segments = _segments(cycle, size)
    circuit.require_room(words.size * (segments + 2))
    if circuit.dry:
        return circuit.add(_cells(circuit.node, count, tau, 1.0)), start
    offsets, taps, peak = _kernels(cycle, tau, segments, size)
    limit, forcing, clock = _clock_taps(cycle, tau, peak, bars)

    word, element = np.nonzero(words)
    phasors = words[word, element] * np.exp(-2j * np.pi * volley.start / cycle)
    ideal = (taps[:, element] * phasors).real / size
    # Quanta times ticks for a similarity of 1: the most with which no input can saturate a tick.
    unit = USABLE_QUANTA / (np.abs(clock).max() + np.abs(taps).max(axis=0).mean())
    while True:
        quanta = _rounded(unit * ideal, offsets[:, element], tau, element * GOLDEN % 1 - 0.5)
        together = max(np.bincount(word, (s * quanta).max(axis=0), 1).max() for s in (1, -1))
        if together + unit * np.abs(clock).max() <= USABLE_QUANTA or together > USABLE_QUANTA / 2:
            break  # beyond half, precision comes first, and the job's own spikes are checked
        unit *= 0.97

    scores = circuit.add(_cells(circuit.node, count, tau, unit * limit * QUANTUM / TAU_MEMORY))
    delays = HOP + offsets[:, element]
    circuit.connect(volley.group.pick(element), scores.pick(word), quanta, delays)
    clock = np.diff(np.rint(np.cumsum(unit * clock)), prepend=0)
    clock_curve(circuit, scores, clock, reset - forcing + 1)
    return scores, start


def clock_curve(circuit: Wiring, post: Group, quanta: Floats, landing: int) -> None:
    """The clock gives each cell these weights, one a tick, from `landing` on."""
    for offset in range(0, len(quanta), TAPS_PER_CLOCK_CELL):
        part = quanta[offset : offset + TAPS_PER_CLOCK_CELL, None]
        cell = circuit.clock(landing + offset - HOP)
        circuit.connect(cell, post, part, HOP + np.arange(len(part))[:, None])


def _cells(node: str, count: int, tau: float, threshold: float) -> Cells:
    return Cells(node, Role.SCORE, count, TAU_MEMORY, tau, float(threshold), 0.0, 0, QUANTUM)


def _segments(cycle: int, size: int) -> int:
    """The fewest pieces of a kernel that keep a score's error to SCORE_NOISE.

    Ripple averages out over the elements, but their weights shrink, so rounding grows.
    """
    for count in range(6, cycle // 2):
        ripple = 1.7 / count**2 / math.sqrt(size)  # fitted to the kernels' residuals
        # About 0.35 quanta for a piece's length, of the 1,900 * cycle that make a similarity of 1.
        rounding = 0.35 * math.sqrt(size) / (1900 * count)
        if math.hypot(ripple, rounding) <= SCORE_NOISE:
            return count
    return cycle // 2 if size > 1000 else cycle  # few inputs can afford a tap in every tick


def _kernels(cycle: int, tau: float, segments: int, size: int) -> tuple[Ints, Complex, float]:
    """Each element's delays and taps, whose charge after the age u is exp(2 pi i u / cycle).

    Also the largest current. Staggering the taps makes the elements' ripple cancel, even if all
    have one phase.
    """
    spacing, ages = cycle / segments, np.arange(1, cycle + 1)[:, None]
    staggers = min(size, max(1, math.floor(spacing)))
    wave = np.exp(2j * np.pi * ages[:, 0] / cycle)
    delays, taps, peak = [], [], 0.0
    for stagger in range(staggers):
        inner = np.rint(spacing * (np.arange(1, segments) + (stagger + 0.5) / staggers - 0.5))
        offsets = np.r_[0, inner, cycle, cycle + TAIL].astype(int)
        charge = tau * np.exp(-(ages - offsets).clip(min=0) / tau)
        charge *= np.exp((np.maximum(offsets - ages, 0) + tau) / TAU_MEMORY)
        since = np.subtract.outer(offsets, offsets)
        current = np.where(since >= 0, np.exp(-since / tau), 0)
        # The heavy last row lets no current outlast the last tap.
        fit = np.linalg.lstsq(np.r_[charge, 1e4 * current[-1:]], np.r_[wave, 0], rcond=None)[0]
        peak = max(peak, np.abs(current @ fit).max())
        delays.append(offsets)
        taps.append(fit)
    chosen = np.arange(size) % staggers
    return np.array(delays)[chosen].T, np.array(taps, complex)[chosen].T, peak


def _rounded(taps: Floats, offsets: Ints, tau: float, dither: Floats) -> Floats:
    """Whole quanta. Each piece makes up for the charge that the one before it got wrong.

    The charge still to come relaxes towards tau times the sum of the later taps, so those sums are
    what is rounded. Dither keeps elements with equal weights from erring alike.
    """
    sums = np.cumsum(taps[::-1], axis=0)[::-1]
    whole = np.empty_like(sums)
    whole[0] = np.rint(sums[0] + dither)
    error = whole[0] - sums[0]
    for tap, kept in enumerate(np.exp(-np.diff(offsets, axis=0) / tau), start=1):
        amends = (error * kept / (1 - kept)).clip(-1, 1)  # more would enlarge the taps
        whole[tap] = np.rint(sums[tap] - amends + dither)
        error = kept * error + (1 - kept) * (whole[tap] - sums[tap])
    return -np.diff(whole, axis=0, append=0)


def _clock_taps(cycle: int, tau: float, peak: float, bars: Floats) -> tuple[float, int, Floats]:
    """The threshold, the ticks of forcing, and the clock's taps, all for a similarity of 1.

    The inputs' current, at most `peak`, must neither fire a cell in the tick after its reset nor
    keep it from firing in each forced tick. A tenth is spare, for the rounding of their weights.
    """
    limit, force = 1.1 * peak, 2.2 * peak
    forcing = math.ceil(FORCE_DEPTH / force)
    ticks = np.arange(1, cycle + TAIL + LIFTING + len(bars))
    racing = limit - bars * np.exp(-ticks[-len(bars) :] / TAU_MEMORY)
    masking = -np.minimum(limit * (ticks[: cycle + TAIL - 1] - 1), MASK_DEPTH)
    curve = np.r_[0, masking, np.linspace(masking[-1], racing[0], LIFTING + 2)[1:-1], racing]
    current = np.r_[[force] * forcing, curve[1:] - curve[:-1] * math.exp(-1 / TAU_MEMORY)]
    decay = math.exp(-1 / tau)
    return limit, forcing, np.convolve(current, [1, -decay]) / (tau * (1 - decay))
