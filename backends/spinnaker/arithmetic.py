"""What to ask a core for so that it has the netlist's cells, and the integers that it holds."""

import math
from dataclasses import replace
from typing import NamedTuple

from ..circuits.fixed_point import RATE_UNITS, core_decay, tau_request
from ..circuits.netlist import Cells

#: Currents and potentials are s16.15.
ONE = 2**15
#: In ticks. Up to here a core's exponential is accurate.
SHORT_TAU = 16
#: In ticks. A membrane this slow holds a value for a frame, so its leak must be the netlist's own.
LONG_TAU = 1000


def for_core(cells: Cells) -> Cells:
    """The parameters with which a core's rounding gives the cells that are meant."""
    if cells.tau_syn > SHORT_TAU:
        tau_syn, gain = tau_request(cells.tau_syn)
    else:  # a core scales each weight by the current's mean over its first tick
        tau_syn, gain = cells.tau_syn, -cells.tau_syn * math.expm1(-1 / cells.tau_syn)
    tau_m, rest = cells.tau_m, 0.0
    if not cells.memoryless:
        # A membrane integrates that mean, as it should, but for the time constant that was asked.
        gain = tau_syn / cells.tau_syn
    if tau_m > LONG_TAU:
        # A core truncates timestep / tau_m to whole units, and then leaks by one unit more.
        leak = round(-ONE * math.expm1(-1 / tau_m))
        # It also truncates v, by half a bit in each tick, which moves the resting potential.
        tau_m, rest = RATE_UNITS / (leak - 0.75), tau_m / ONE / 2
    v_thresh, v_reset = cells.v_thresh * gain + rest, cells.v_reset * gain + rest
    return replace(cells, tau_m=tau_m, tau_syn=tau_syn, v_thresh=v_thresh, v_reset=v_reset)


class CoreConstants(NamedTuple):
    """`decay` and `gain` are in units of 2**-32, `refractory` in ticks, and the rest in 2**-15."""

    decay: int
    gain: int
    retention: int
    threshold: int
    reset: int
    refractory: int
    quantum: int


#: Of a cell that never fires by itself, as a source's does not.
INERT = CoreConstants(0, 0, 0, 1, 0, 0, 0)


def core_constants(cells: Cells) -> CoreConstants:
    asked = for_core(cells)
    decay = core_decay(int(RATE_UNITS / asked.tau_syn))
    return CoreConstants(
        decay=decay,
        gain=(round(asked.tau_syn * ONE) * (2**32 - 1 - decay) >> 15) % 2**32,
        retention=core_decay(int(RATE_UNITS / asked.tau_m)) >> 17,
        threshold=round(ONE * asked.v_thresh),
        reset=round(ONE * asked.v_reset),
        refractory=cells.refractory,
        quantum=round(ONE * cells.quantum),
    )
