"""Refuses what a core's fixed-point numbers would get wrong without a warning."""

import math
from collections import defaultdict

import numpy as np

from portable_fhrr._common.arrays import Floats
from portable_fhrr._common.errors import UnsupportedError

from ..stock.netlist import Cells, Clock, Netlist, Source

#: A weight is 16 bits. A sum of weights saturates with a warning, but a single one wraps.
MOST_QUANTA = 2**16 - 1
#: Currents and potentials are s16.15, and wrap.
LARGEST_VALUE = 2**16

REMEDY = "Use fewer dimensions, words or inputs to one bundle, or use the backend nest."


def weight_scale(cells: Cells) -> float:
    """The `max_expected_summed_weight` that makes a core's weight quantum the cells' own.

    Left to itself, sPyNNaker picks one from the fan-in, and may round small weights to 0.
    """
    return 0.75 * 2**15 * cells.quantum


def is_winner(population: str) -> bool:
    """Whether these are a clean-up's winners, of which one fires in a step, onto each cell once."""
    return population.startswith("winner")


def check_ranges(netlist: Netlist) -> float:
    """Raise `UnsupportedError`, or return the largest relative error in storing a weight."""
    currents: dict[tuple[str, bool], Floats | float] = defaultdict(float)
    worst = 0.0
    for synapses in netlist.synapses:
        cells = netlist.populations[synapses.post]
        assert isinstance(cells, Cells)
        weights = np.abs(synapses.weight, dtype=float)
        quanta = weights / cells.quantum
        if not 1 <= round(quanta.min()) <= round(quanta.max()) <= MOST_QUANTA:
            raise UnsupportedError(
                f"{cells.node!r} needs weights from {quanta.min():g} to {quanta.max():g} quanta, "
                f"but SpiNNaker holds 1 to {MOST_QUANTA:,}. {REMEDY}"
            )
        worst = max(worst, float(np.abs(np.rint(quanta) / quanta - 1).max()))

        # Each receptor keeps its own current, so opposite taps do not cancel inside the core.
        receptor = synapses.post, synapses.inhibitory
        build_up = -1 / math.expm1(-_interval(netlist, synapses.pre) / cells.tau_syn)
        totals = np.bincount(synapses.post_cell, weights, cells.size)
        if is_winner(synapses.pre):
            totals = totals.clip(max=weights.max())
        currents[receptor] += build_up * totals
        if (current := float(np.max(currents[receptor]))) >= LARGEST_VALUE:
            raise UnsupportedError(
                f"The synaptic current of {cells.node!r} could reach {current:,.0f} nA, but "
                f"SpiNNaker's numbers end at {LARGEST_VALUE:,}. {REMEDY}"
            )
    return worst


def _interval(netlist: Netlist, name: str) -> int:
    """Ticks between the spikes of one cell, in the long run."""
    population, cycle = netlist.populations[name], netlist.ticks_per_cycle
    if isinstance(population, Cells) and population.refractory >= cycle // 2:
        return max(cycle, population.refractory + 1)
    if isinstance(population, Clock) or (isinstance(population, Source) and population.once):
        return netlist.timing.step * cycle
    # Cells that a long refractory period does not pace carry a vector, or wait for the clock.
    return cycle if name in netlist.carriers.values() else netlist.timing.step * cycle
