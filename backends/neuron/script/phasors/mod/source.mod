: Fires at `phase` in the first `burst` cycles of each step. It reads `phase` as a step begins.

NEURON {
    ARTIFICIAL_CELL PhasorSource
    RANGE phase, burst, step_cycles
}
INCLUDE "clockwork.inc"
PARAMETER { phase = 0  burst = 1  step_cycles = 1 }
ASSIGNED { start  held  fired }

INITIAL {
    start = -step_cycles
    net_send(0, 1)
}

NET_RECEIVE (weight) {
    LOCAL wait  : net_send would add an expression to t term by term, and round
    if (flag == 1) {  : a step begins
        start = start + step_cycles
        held = wrap(phase)
        fired = 0
        if (phase < 0) { fired = burst }
    } else {
        net_event(t)
        fired = fired + 1
    }
    if (fired < burst) {
        wait = start + fired + held - t
        net_send(wait, 2)
    } else {
        wait = start + step_cycles - t
        net_send(wait, 1)
    }
}
