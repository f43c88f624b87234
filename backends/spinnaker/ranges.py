"""Refuses what a core's fixed-point numbers would get wrong without a warning."""

import math
from collections import defaultdict

import numpy as np

from portable_fhrr.backend import Floats, UnsupportedError

from ..circuits.fixed_point import MAX_QUANTA
from ..circuits.netlist import Cells, Netlist, Role

#: Currents and potentials are s16.15, and wrap.
LARGEST_VALUE = 2**16

REMEDY = "Use fewer dimensions, words or inputs to one bundle, or use the backend nest."


def weight_scale(cells: Cells) -> float:
    """The `max_expected_summed_weight` that makes a core's weight quantum the cells' own.

    Left to itself, sPyNNaker picks one from the fan-in, and may round small weights to 0.
    """
    return 0.75 * 2**15 * cells.quantum


def check_ranges(netlist: Netlist) -> float:
    """Raise `UnsupportedError`, or return the largest relative error in storing a weight."""
    currents: dict[tuple[str, bool], Floats | float] = defaultdict(float)
    worst = 0.0
    for synapses in netlist.synapses:
        cells = netlist.populations[synapses.post]
        assert isinstance(cells, Cells)
        weights = np.abs(synapses.weight, dtype=float)
        quanta = weights / cells.quantum
        if not 1 <= round(quanta.min()) <= round(quanta.max()) <= MAX_QUANTA:
            raise UnsupportedError(
                f"{cells.node!r} needs weights from {quanta.min():g} to {quanta.max():g} quanta, "
                f"but SpiNNaker holds 1 to {MAX_QUANTA:,}. {REMEDY}"
            )
        worst = max(worst, float(np.abs(np.rint(quanta) / quanta - 1).max()))

        # Each receptor keeps its own current, so opposite taps do not cancel inside the core.
        receptor = synapses.post, synapses.inhibitory
        build_up = -1 / math.expm1(-netlist.spike_interval(synapses.pre) / cells.tau_syn)
        totals = np.bincount(synapses.post_cell, weights, cells.size)
        if netlist.populations[synapses.pre].role is Role.WINNER:  # only one of them fires
            totals = totals.clip(max=weights.max())
        currents[receptor] += build_up * totals
        if (current := float(np.max(currents[receptor]))) >= LARGEST_VALUE:
            raise UnsupportedError(
                f"The synaptic current of {cells.node!r} could reach {current:,.0f} nA, but "
                f"SpiNNaker's numbers end at {LARGEST_VALUE:,}. {REMEDY}"
            )
    return worst
