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
            interval = frame
        elif isinstance(pre, Cells):
            interval = pre.refractory + 1
        else:  # a source fires once a step, at any tick of a cycle
            interval = max(1, frame - netlist.ticks_per_cycle)
        totals = np.bincount(synapses.post_cell, weights, cells.size)
        if pre.role is Role.WINNER:  # only one of them fires
            totals = totals.clip(max=weights.max())
        build_up = -1 / math.expm1(-interval / cells.tau_syn)
        currents[synapses.post, synapses.inhibitory] += build_up * totals

    bounds: dict[str, float] = defaultdict(float)
    for (name, _), current in currents.items():
        cells = netlist.populations[name]
        assert isinstance(cells, Cells)
        # Nor can more arrive than a full ring buffer in every tick.
        saturated = MAX_QUANTA * cells.quantum * max(1.0, cells.tau_syn)
        bounds[name] = max(bounds[name], min(float(np.max(current)), saturated))
    return bounds
