: Fires at a held phase, at first `phase`. The clock's tick replaces it with the phase that agrees
: best among the update's last three windows, unless all three were silent.

NEURON {
    ARTIFICIAL_CELL PhasorState
    RANGE phase
}
INCLUDE "clockwork.inc"
INCLUDE "age.inc"
PARAMETER { phase = 0 }
CONSTANT { pi = 3.141592653589793 }
ASSIGNED { held  update[2]  recent[3] }

INITIAL {
    reset_age()
    held = phase
    FROM i = 0 TO 1 { update[i] = -1 }
    FROM i = 0 TO 2 { recent[i] = -1 }
    net_send(0, 1)
}

PROCEDURE take_consensus() {
    LOCAL best, agreement
    best = -3
    FROM i = 0 TO 2 {
        agreement = 0
        FROM j = 0 TO 2 {
            if (recent[j] >= 0) { agreement = agreement + cos(2*pi*(recent[i] - recent[j])) }
        }
        if (recent[i] >= 0 && agreement > best) {
            best = agreement
            held = recent[i]
        }
    }
}

NET_RECEIVE (weight, port) {  : the ports are update and clock
    LOCAL k
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        k = buffer(arrival_window())
        if (port == 0) { update[k] = arrival_phase() } else { ticked[k] = 1 }
    } else if (flag == 1) {  : a cycle starts
        k = buffer(present_cycle())
        advance_age(k)
        if (age == 0) { take_consensus() }
        recent[0] = recent[1]
        recent[1] = recent[2]
        recent[2] = update[k]
        update[k] = -1
        if (held >= 0) { net_send(wrap(held), 2) }
        net_send(1, 1)
    } else {
        net_event(t)
    }
}
