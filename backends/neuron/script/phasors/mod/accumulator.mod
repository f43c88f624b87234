: A resonator that keeps its oscillation, x + iy, from step to step. The clock's tick stores one
: kick for the step that has ended. In each cycle it fires at the peak of what the oscillation would
: become by the latest window, so a spike that has not settled shows once and is never stored.

NEURON { ARTIFICIAL_CELL PhasorAccumulator }
INCLUDE "clockwork.inc"
INCLUDE "age.inc"
INCLUDE "consensus.inc"
PARAMETER { cancelled = 0 }  : a sum under this fraction of its kicks is silence
ASSIGNED {
    stored_x  stored_y  stored_kicks
    x  y  kicks
    input[2]  cleared[2]
    since_cleared  : in windows
}

INITIAL {
    reset_age()
    reset_recent()
    stored_x = 0
    stored_y = 0
    stored_kicks = 0
    since_cleared = 3
    FROM i = 0 TO 1 {
        input[i] = -1
        cleared[i] = 0
    }
    net_send(0, 1)
}

: Sets x, y and kicks to the stored sum, if `kept` is 1, with a kick at this phase.
PROCEDURE add_to_stored(phase, kept) {
    x = kept*stored_x
    y = kept*stored_y
    kicks = kept*stored_kicks
    if (phase >= 0) {
        x = x + cos(2*pi*phase)
        y = y + sin(2*pi*phase)
        kicks = kicks + 1
    }
}

PROCEDURE close_window(closed) {
    advance_age(closed)
    if (age == 0) {
        add_to_stored(consensus(), since_cleared >= 3)
        stored_x = x
        stored_y = y
        stored_kicks = kicks
    }
    add_recent(input[closed])
    if (cleared[closed]) { since_cleared = 0 } else { since_cleared = since_cleared + 1 }
    add_to_stored(input[closed], since_cleared > 0)
    input[closed] = -1
    cleared[closed] = 0
}

NET_RECEIVE (weight, port) {  : the ports are input, reset and clock
    LOCAL k
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        k = buffer(arrival_window())
        if (port == 0) { input[k] = arrival_phase() }
        if (port == 1) { cleared[k] = 1 }
        if (port == 2) { ticked[k] = 1 }
    } else if (flag == 1) {  : a cycle starts
        close_window(buffer(present_cycle()))
        if (kicks > 0 && sqrt(x*x + y*y) >= kicks*pi*widened(cancelled/pi)) {
            net_send(wrap(atan2(y, x)/(2*pi)), 2)
        }
        net_send(1, 1)
    } else {
        net_event(t)
    }
}
