"""How many instructions a core needs in a tick, and so how fast a board may run."""

import math

import numpy as np

from portable_fhrr.backend import Ints

from ..circuits.netlist import Netlist, Role
from .cores import Layout
from .jobs import clock_spikes

#: A core's clock cycles in a tick of 1 ms.
CYCLES_PER_TICK = 200_000
#: An instruction takes at least a cycle, and a core also waits for memory.
CYCLES_PER_INSTRUCTION = 2

# Instructions, as counted on the emulator and rounded up.
PER_TICK, PER_CELL, PER_SPIKE_SENT = 900, 115, 120
PER_PACKET, PER_ROW, PER_SYNAPSE = 300, 340, 26


def worst_case(netlist: Netlist, layout: Layout) -> Ints:
    """Each core's instructions in a tick in which every cell fires that can, block by block."""
    loads, clock_cells = [], _clock_cells_at_once(netlist)
    for label, block in layout.blocks.items():
        cells = min(block.size, block.per_core)
        load = np.full(block.cores, PER_TICK + (PER_CELL + PER_SPIKE_SENT) * cells)
        for traffic in layout.traffic[label]:
            work = PER_PACKET * traffic.packets + PER_ROW * traffic.rows
            work += PER_SYNAPSE * traffic.synapses
            role = netlist.populations[traffic.pre].role
            if role in (Role.CLOCK, Role.WINNER):
                rows = PER_ROW * traffic.rows.clip(max=2) + PER_SYNAPSE * traffic.longest_row
                firing = clock_cells if role is Role.CLOCK else 1
                work = np.minimum(work, firing * (PER_PACKET + rows))
            load += work
        loads.append(load)
    return np.concatenate(loads)


def _clock_cells_at_once(netlist: Netlist) -> int:
    frame = netlist.timing.cycles_per_step * netlist.ticks_per_cycle
    trains = clock_spikes(netlist).values()
    return max((int(np.bincount(ticks % frame).max()) for _, ticks in trains), default=0)


def slow_down(instructions: int) -> int:
    """The factor by which a tick must be longer than 1 ms."""
    return math.ceil(instructions * CYCLES_PER_INSTRUCTION / CYCLES_PER_TICK)
