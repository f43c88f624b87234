"""How many instructions the busiest core needs in a tick, and so how fast a board may run."""

import math

import numpy as np

from ..circuits.netlist import Cells, Netlist, Role
from .cores import Layout

#: A core's clock cycles in a tick of 1 ms.
CYCLES_PER_TICK = 200_000
#: An instruction takes at least a cycle, and a core also waits for memory.
CYCLES_PER_INSTRUCTION = 2

# Instructions, as counted on the emulator and rounded up.
PER_TICK, PER_CELL, PER_SPIKE_SENT = 900, 115, 120
PER_PACKET, PER_ROW, PER_SYNAPSE = 300, 340, 26


def busiest_core(netlist: Netlist, layout: Layout, *, at_once: bool) -> int:
    """Instructions in the worst tick, if all cells fire at once or else at random phases."""
    busiest = 0.0
    for label, block in layout.blocks.items():
        cells = min(block.size, block.per_core)
        load = np.full(block.cores, float(PER_TICK + (PER_CELL + PER_SPIKE_SENT) * cells))
        for traffic in layout.traffic[label]:
            work = PER_PACKET * traffic.packets + PER_ROW * traffic.rows
            work += PER_SYNAPSE * traffic.synapses
            packets, sender = traffic.packets.clip(min=1), netlist.populations[traffic.pre]
            if sender.role in (Role.CLOCK, Role.WINNER):
                # Its cells fire one at a time, each with a row for either receptor.
                row = traffic.synapses / traffic.rows.clip(min=1)
                load += PER_PACKET + traffic.rows.clip(max=2) * (PER_ROW + PER_SYNAPSE * row)
            elif at_once or (isinstance(sender, Cells) and sender.fires_at_rest):
                load += work
            else:
                mean = packets / netlist.ticks_per_cycle
                load += work * ((mean + 3 * np.sqrt(mean) + 1) / packets).clip(max=1)
        busiest = max(busiest, load.max())
    return math.ceil(busiest)


def slow_down(instructions: int) -> int:
    """The factor by which a tick must be longer than 1 ms."""
    return math.ceil(instructions * CYCLES_PER_INSTRUCTION / CYCLES_PER_TICK)
