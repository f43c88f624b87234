"""State: a spike that circles through its own cell, once a frame, until an update replaces it."""

from __future__ import annotations

from portable_fhrr.backend import Complex

from .circuit import Circuit, Volley
from .logic import all_of, box, window
from .netlist import HOP, Role, Source

# Heights of boxes. In the window the old spike fires the cell unless it is vetoed. The new one does
# in spite of the veto, but not outside the window.
THRESHOLD, WINDOW, OLD_SPIKE, NEW_SPIKE, VETO = 3, 2, 1, 2, -1


def state(circuit: Circuit, initial: Complex, start: int) -> Volley:
    """Cells that fire `initial` in the first step, in the window that begins at `start`."""
    cells = all_of(circuit, Role.STATE, len(initial), THRESHOLD)
    seed = Source(circuit.node, Role.INITIAL, len(initial), initial, start - circuit.cycle)
    box(circuit, circuit.add(seed), cells, circuit.cycle, height=NEW_SPIKE)
    box(circuit, cells, cells, circuit.frame, height=OLD_SPIKE)
    window(circuit, cells, start, circuit.cycle, height=WINDOW)
    return Volley(cells, start)


def update(circuit: Circuit, held: Volley, value: Volley) -> int:
    """Fire `value` from the next step on. Returns the ticks by which it comes too late, or 0.

    The state is its own fold. The last spike of the update must still veto the first tick of the
    state's next window.
    """
    cycle = circuit.cycle
    circuit.occupy(3 * cycle)
    least = circuit.frame + held.start - (value.start + cycle - 1)
    if least < HOP:
        return HOP - least
    box(circuit, value.group, held.group, least, 2 * cycle - 1, height=VETO)
    for delay in range(least + -least % cycle, least + 2 * cycle - 1, cycle):
        box(circuit, value.group, held.group, delay, height=NEW_SPIKE)
    return 0
