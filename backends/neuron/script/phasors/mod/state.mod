: Fires at a held phase, at first `phase`. The clock's tick replaces it with the phase that agrees
: best among the update's last three windows, unless all three were silent.

NEURON {
    ARTIFICIAL_CELL PhasorState
    RANGE phase
}
INCLUDE "clockwork.inc"
INCLUDE "age.inc"
INCLUDE "consensus.inc"
PARAMETER { phase = 0 }
ASSIGNED { held  update[2] }

INITIAL {
    reset_age()
    reset_recent()
    held = phase
    FROM i = 0 TO 1 { update[i] = -1 }
    net_send(0, 1)
}

NET_RECEIVE (weight, port) {  : the ports are update and clock
    LOCAL k, agreed
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        k = buffer(arrival_window())
        if (port == 0) { update[k] = arrival_phase() } else { ticked[k] = 1 }
    } else if (flag == 1) {  : a cycle starts
        k = buffer(present_cycle())
        advance_age(k)
        if (age == 0) {
            agreed = consensus()
            if (agreed >= 0) { held = agreed }
        }
        add_recent(update[k])
        update[k] = -1
        if (held >= 0) { net_send(wrap(held), 2) }
        net_send(1, 1)
    } else {
        net_event(t)
    }
}
