"""State: a spike that circles through its own cell until an update takes its place."""

from __future__ import annotations

from portable_fhrr.backend import Complex

from ....circuits.logic import all_of, box, window
from ....circuits.netlist import HOP, Role
from ....circuits.wiring import Group
from .circuit import SteadyCircuit, SteadySource, Train, sample

# Heights of boxes. The circling spike (the old beat) overcomes the clock's veto or the update's,
# but not both.
THRESHOLD, OLD_BEAT, NEW_BEAT, VETO = 2, 3, 4, -1


def state(circuit: SteadyCircuit, initial: Complex) -> Train:
    """Cells that fire `initial` from the first cycle of the first step."""
    cells = all_of(circuit, Role.STATE, len(initial), THRESHOLD)
    seed = circuit.add(SteadySource(circuit.node, Role.INITIAL, len(initial), initial))
    box(circuit, seed, cells, circuit.cycle, height=NEW_BEAT)
    box(circuit, cells, cells, circuit.cycle, height=OLD_BEAT)
    return Train.of(cells)


def update(circuit: SteadyCircuit, cells: Group, value: Group, step_length: int) -> None:
    """Sample `value` in the last cycle but one of each step, and fire it from the next step on."""
    cycle = circuit.cycle
    gate = sample(circuit, value, step_length - 2 * cycle)
    box(circuit, gate, cells, 2 * cycle - HOP, height=NEW_BEAT)
    box(circuit, gate, cells, cycle - HOP, 2 * cycle, height=VETO)
    window(circuit, cells, 0, cycle, height=VETO)
