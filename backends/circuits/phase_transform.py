"""Phase transforms: in each row, a weighted sum of any number of spike times, modulo a cycle.

A ramp for the whole sum would take a cycle for each unit of weight. So a coarse cell fires once for
each whole cycle in the sum, and each of its spikes takes that cycle out of a fine cell. The fine
cell fires at what is left, and a fold follows.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from portable_fhrr.backend import Floats, UnsupportedError

from .circuit import REACH, Circuit, Volley
from .integrator import DECAY, LEAK, TAU_SUM, Integrator, charge_of
from .linear import LARGEST_EXPONENT, linear
from .logic import LOGIC_QUANTUM, all_of, box, window
from .netlist import HOP, INSTANT, Cells, Role
from .race import NUDGE
from .volleys import fold, relayed
from .wiring import Group

#: The largest sum of |weights| in one pair of cells. Their taps then fit 16 bits beside a forcing.
MOST_WEIGHT = 24
#: The most weights onto one pair. With 512, their rounding can take a row past its allowance.
MOST_INPUTS = 320
#: A heavier row is shared among several pairs, whose results are bound.
MOST_PARTS = 16
#: The ticks by which the fine cell lags the coarse one, whose forced spikes it must not count.
LAG = 24
#: Taps that keep an input's current level, in the coarse and the fine cell. Fewer than 13 leave
#: a bias of 0.15 tick, which a loop amplifies.
COARSE_TAPS, FINE_TAPS = 5, 13
#: The ticks between the clock's taps as the coarse cell counts, and as the fine cell ramps.
COARSE_STRIDE, FINE_STRIDE = 4, 8
#: In quanta times ticks: each cell's charge for a tick of phase. Light rows leave room in 16 bits
#: for a higher gain, with which the rounding of their weights counts for less.
COARSE_GAIN, FINE_GAIN, LIGHT_GAIN = 128, 256, 330
#: The ticks of phase by which the coarse cell may be wrong.
SLOP = 12
#: The length of the box with which a coarse spike takes a cycle out of the fine cell.
CARRY = 8


class _Times(NamedTuple):
    begin: int  # the inputs' windows land in the coarse cell
    counting: int  # the coarse cell starts to count
    opens: int  # the fine cell starts to ramp
    start: int  # the result's window, which begins at the branch cut

    @classmethod
    def of(cls, cycle: int, origin: int) -> _Times:
        counting = origin + HOP + LAG + 2 * cycle - 1
        counted = counting + MOST_WEIGHT + 2 + HOP + CARRY
        soonest = counted + 2 * SLOP + HOP
        start = soonest + (origin - soonest) % cycle
        return cls(origin + HOP, counting, start - 2 * SLOP - HOP, start)


def phase_transform(circuit: Circuit, volleys: Sequence[Volley], matrix: Floats) -> Volley:
    """Element k has the phase `matrix[k] @ phases`. The columns run through the volleys in turn.

    Their windows must begin at the branch cut, `circuit.cut`.
    """
    parts = [_sum(circuit, volleys, part) for part in _parts(circuit.node, matrix)]
    while len(parts) > 1:
        parts = [*parts[2:], linear(circuit, [(1, parts[0]), (1, parts[1])])]
    return parts[0]


def _parts(node: str, matrix: Floats) -> list[Floats]:
    """Matrices that add up to this one. A row is shared evenly among as few as hold it."""
    sizes = np.abs(matrix)
    norms, totals = np.linalg.norm(matrix, axis=1), sizes.sum(axis=1)
    if norms.max() > LARGEST_EXPONENT:
        raise UnsupportedError(
            f"Row {norms.argmax()} of {node!r} has the norm {norms.max():.4g}, but stock circuits "
            f"allow {LARGEST_EXPONENT}: the norm multiplies the rounding of the inputs to time "
            "steps. Use smaller weights, or the backend reference or neuron."
        )
    _require(node, totals, MOST_PARTS * MOST_WEIGHT, "has absolute weights that sum to {}")
    counts, parts = np.ceil(totals / MOST_WEIGHT - 1e-9).clip(min=1)[:, None], [matrix]
    if counts.max() > 1:
        ends, share = sizes.cumsum(axis=1), totals[:, None] / counts
        inner = (np.where(k < counts, k * share, np.inf) for k in range(1, int(counts.max())))
        parts = [
            np.sign(matrix) * (sizes - (low - ends + sizes).clip(0) - (ends - high).clip(0)).clip(0)
            for low, high in itertools.pairwise([-np.inf, *inner, np.inf])
        ]
    for part in parts:
        _require(node, np.count_nonzero(part, axis=1), MOST_INPUTS, "brings {} weights to one cell")
    return parts


def _require(node: str, values: Floats, limit: int, claim: str) -> None:
    if values.max() > limit:
        raise UnsupportedError(
            f"Row {values.argmax()} of {node!r} {claim.format(f'{values.max():,.5g}')}, but stock "
            f"circuits allow {limit}. Give each part of the columns a phase_transform of its own "
            "and bind the results, or use the backend reference or neuron."
        )


def _sum(circuit: Circuit, volleys: Sequence[Volley], matrix: Floats) -> Volley:
    cycle, times = circuit.cycle, _Times.of(circuit.cycle, max(each.start for each in volleys))
    circuit.occupy(times.start + cycle - times.begin - LAG + 2 * HOP)
    circuit.require_room(int(np.count_nonzero(matrix)) * (COARSE_TAPS + FINE_TAPS))
    if circuit.dry:
        return Volley(all_of(circuit, Role.FOLD, len(matrix), boxes=1), times.start)
    inputs = [relayed(circuit, each, times.begin, REACH - cycle - LAG) for each in volleys]

    # The sum counts from the start of the windows. Whole cycles bring it to just under `floor`.
    least, most = ((cycle - 1) * matrix.clip(*ends).sum(axis=1) for ends in ((None, 0), (0, None)))
    aligned = times.opens + SLOP + HOP + (cycle - circuit.cut) * matrix.sum(axis=1)
    floor = least - (least - aligned) % cycle
    cycles = math.ceil(((most - floor).max() + SLOP) / cycle)
    coarse = _coarse(circuit, inputs, matrix, times, floor, cycles)
    usual = ((least + most) / 2 - floor) / cycle + 0.5
    fine = _fine(circuit, inputs, matrix, times, floor, cycles, usual)
    height = _carry_height(matrix, cycle)
    fine.take(coarse, height, CARRY)
    fine.take(_lacking(circuit, inputs, matrix, times.begin), -3 * height, CARRY)
    return fold(circuit, fine.cells, [HOP, HOP + cycle], times.start)


def _coarse(
    circuit: Circuit,
    inputs: Sequence[tuple[Group, int]],
    matrix: Floats,
    times: _Times,
    floor: Floats,
    cycles: int,
) -> Group:
    """The clock lifts it by a cycle in each tick. Once it has fired, it fires in every one."""
    cycle = circuit.cycle
    bar = 0.8 * COARSE_GAIN * cycle
    coarse = Integrator(circuit, Role.COARSE, len(matrix), bar)
    bias = coarse.listen(inputs, COARSE_GAIN * matrix, 0, COARSE_TAPS, times.counting - times.begin)
    knots = []
    for count in (*range(0, cycles, COARSE_STRIDE), cycles):
        due = COARSE_GAIN * (floor + cycle * (cycles - count)) + bias
        knots.append((times.counting + count, bar - due * LEAK**count))
    masked = times.begin + 2 * cycle, knots[0][1] - 2 * COARSE_GAIN * cycle
    coarse.steer(times.begin + cycle - 1, _forcing(matrix, 3, 0.3), [masked, *knots])
    return coarse.cells


def _fine(
    circuit: Circuit,
    inputs: Sequence[tuple[Group, int]],
    matrix: Floats,
    times: _Times,
    floor: Floats,
    cycles: int,
    usual: Floats,
) -> Integrator:
    """The carries have leaked for different times, so each row is tuned to its `usual` count."""
    cycle = circuit.cycle
    bar = _fine_gain(matrix) * (cycle + 3 * SLOP)  # more than a whole ramp, so it fires only once
    fine = Integrator(circuit, Role.FINE, len(matrix), bar)
    middle, counts = times.opens + cycle // 2 + SLOP, np.arange(cycles + 2)
    ages = middle - times.counting - cycles - HOP - CARRY + 1 + counts[:-1]
    worth = _carry_height(matrix, cycle) * charge_of(CARRY) * LEAK**ages
    gains = np.interp(usual, counts[:-1] + 0.5, worth) / cycle
    bias = np.interp(usual, counts, np.r_[0, worth.cumsum()]) - usual * cycle * gains
    bias += fine.listen(inputs, -gains[:, None] * matrix, LAG, FINE_TAPS, middle - times.begin)

    # It crosses half a tick early, which rounds to the nearest, and bulges between its knots.
    knots, rounding = [], 0.5 - FINE_STRIDE**2 / 12 / TAU_SUM
    closes = times.start + cycle - HOP
    ramp = range(times.opens - 1, closes - FINE_STRIDE // 2, FINE_STRIDE)
    for tick in (times.counting, *ramp, closes - 1):
        due = bias - gains * (floor - cycle - SLOP + max(tick - times.opens, -1) + rounding)
        knots.append((tick, bar - due * LEAK ** (tick - middle)))
    fine.steer(times.begin + LAG + cycle - 1, _forcing(matrix, 5, 0.65), knots)
    return fine


def _fine_gain(matrix: Floats) -> int:
    return LIGHT_GAIN if np.abs(matrix).sum(axis=1).max() < MOST_WEIGHT / 2 + 0.5 else FINE_GAIN


def _carry_height(matrix: Floats, cycle: int) -> int:
    """Of the heights that give about the wanted gain, the one whose box closes most exactly."""
    highest = round(_fine_gain(matrix) * cycle / float(charge_of(CARRY)))
    return min(range(highest - 50, highest), key=lambda h: abs((h * DECAY**CARRY + 0.5) % 1 - 0.5))


def _forcing(matrix: Floats, least: int, per_weight: float) -> int:
    """The ticks of forcing that lift v from the lowest that the inputs can leave it."""
    return least + math.ceil(per_weight * float(np.abs(matrix).sum(axis=1).max()))


def _lacking(
    circuit: Circuit, inputs: Sequence[tuple[Group, int]], matrix: Floats, begin: int
) -> Group:
    """For each row, a cell that fires if an input that it weights is silent.

    Rows with the same zeros share one.
    """
    cycle, weighted = circuit.cycle, matrix != 0
    _, firsts, kinds = np.unique(
        np.packbits(weighted, axis=1), axis=0, return_index=True, return_inverse=True
    )
    threshold = NUDGE * LOGIC_QUANTUM / 8
    lacking = circuit.add(
        Cells(
            circuit.node, Role.LACKING, len(firsts), INSTANT, 1, threshold, 0, cycle, LOGIC_QUANTUM
        )
    )
    column = 0
    for group, delay in inputs:
        absent = all_of(circuit, Role.ABSENT, len(group), boxes=1)
        box(circuit, group, absent, delay, cycle, height=-1)
        window(circuit, absent, begin + cycle - 1, 1)
        kind, cell = np.nonzero(weighted[firsts, column : (column := column + len(group))])
        circuit.connect(absent.pick(cell), lacking.pick(kind), NUDGE, LAG + CARRY)
    return lacking.pick(kinds.ravel())
