"""The limits of a core's fixed-point numbers, as far as they hold for any input.

What depends on the input is left to the rehearsal.
"""

import math
from collections import defaultdict

import numpy as np

from portable_fhrr.backend import Floats, UnsupportedError

from ..circuits.fixed_point import MAX_QUANTA
from ..circuits.netlist import Cells, Netlist, Role
from .jobs import clock_spikes

#: Currents and potentials are s16.15, and wrap.
LARGEST_VALUE = 2**16

#: A cell in one of these roles fires at most once a step. The tests hold this against every case.
ONCE_A_STEP = frozenset(
    {Role.RELAY, Role.GATE, Role.FOLD, Role.READY, Role.PICK, Role.STATE, Role.WORD}
    | {Role.LEADER, Role.FINALIST, Role.WINNER, Role.JUDGE}
    | {Role.STROBE, Role.ABSENT, Role.LACKING, Role.SECTOR}
)

REMEDY = "Use fewer dimensions, words or inputs to one bundle, or use the backend nest."


def weight_scale(cells: Cells) -> float:
    """The `max_expected_summed_weight` that makes a core's weight quantum the cells' own.

    Left to itself, sPyNNaker picks one from the fan-in, and may round small weights to 0.
    """
    return 0.75 * 2**15 * cells.quantum


def check_ranges(netlist: Netlist) -> float:
    """Refuse what no job could run, or return the largest relative error in storing a weight."""
    worst = 0.0
    for synapses in netlist.synapses:
        cells = netlist.populations[synapses.post]
        assert isinstance(cells, Cells)
        quanta = np.abs(synapses.weight, dtype=float) / cells.quantum
        if not 1 <= round(quanta.min()) <= round(quanta.max()) <= MAX_QUANTA:
            raise UnsupportedError(
                f"{cells.node!r} needs weights from {quanta.min():g} to {quanta.max():g} quanta, "
                f"but SpiNNaker holds 1 to {MAX_QUANTA:,}. {REMEDY}"
            )
        if (potential := max(abs(cells.v_thresh), abs(cells.v_reset))) >= LARGEST_VALUE:
            raise UnsupportedError(
                f"{cells.node!r} needs a potential of {potential:,.0f} mV, but SpiNNaker's "
                f"numbers end at {LARGEST_VALUE:,}. {REMEDY}"
            )
        worst = max(worst, float(np.abs(np.rint(quanta) / quanta - 1).max()))
    return worst


def spikes_per_step(cells: Cells, netlist: Netlist) -> int:
    """The most that one of these cells fires for a step, whatever the input."""
    cycle, cycles = netlist.ticks_per_cycle, netlist.timing.cycles_per_step
    if cells.role in ONCE_A_STEP:
        return 1
    if cells.role is Role.HOLD:
        return cycles
    if cells.role is Role.RAMP:  # once by drifting, and else only while pulses land
        return cycle
    return math.ceil(cycles * cycle / (cells.refractory + 1))


def current_bounds(netlist: Netlist) -> dict[str, float]:
    """For each population with synapses, a current in nA that no input can pass."""
    frame = netlist.timing.cycles_per_step * netlist.ticks_per_cycle
    clocks = clock_spikes(netlist)
    # Each receptor keeps its own current, so opposite taps do not cancel inside the core.
    currents: dict[tuple[str, bool], Floats | float] = defaultdict(float)
    for synapses in netlist.synapses:
        pre, cells = netlist.populations[synapses.pre], netlist.populations[synapses.post]
        assert isinstance(cells, Cells)
        weights = np.abs(synapses.weight, dtype=float)
        if synapses.pre in clocks:
            weights *= np.bincount(clocks[synapses.pre][0], minlength=pre.size)[synapses.pre_cell]
            build_up = _build_up(frame, cells)
        elif isinstance(pre, Cells):
            # The spikes of one step may come right after those of the step before.
            by_role = spikes_per_step(pre, netlist) * (1 + _build_up(frame, cells))
            build_up = min(by_role, _build_up(pre.refractory + 1, cells))
        else:  # a source fires once a step, at any tick of a cycle
            build_up = _build_up(max(1, frame - netlist.ticks_per_cycle), cells)
        totals = np.bincount(synapses.post_cell, weights, cells.size)
        if pre.role is Role.WINNER:  # only one of them fires
            totals = totals.clip(max=weights.max())
        currents[synapses.post, synapses.inhibitory] += build_up * totals

    bounds: dict[str, float] = defaultdict(float)
    for (name, _), current in currents.items():
        cells = netlist.populations[name]
        assert isinstance(cells, Cells)
        # Nor can more arrive than a full ring buffer in every tick.
        saturated = MAX_QUANTA * cells.quantum * max(1.0, cells.tau_syn)
        bounds[name] = max(bounds[name], min(float(np.max(current)), saturated))
    return bounds


def _build_up(interval: int, cells: Cells) -> float:
    """The current of an endless train of spikes at this interval, over that of one spike."""
    return -1 / math.expm1(-interval / cells.tau_syn)
