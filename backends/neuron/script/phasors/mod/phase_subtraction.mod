: Fires at the phase of a less that of b, if both spike in a window.

NEURON { ARTIFICIAL_CELL PhaseSubtraction }
INCLUDE "clockwork.inc"
ASSIGNED { heard[2]  heard_in[2] }  : for the ports a and b: the last phase, and its window

INITIAL {
    heard_in[0] = -1
    heard_in[1] = -1
}

NET_RECEIVE (weight, port) {
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        heard[port] = arrival_phase()
        heard_in[port] = arrival_window()
        if (heard_in[0] == heard_in[1]) { net_send(until_answer(wrap(heard[0] - heard[1])), 1) }
    } else {
        net_event(t)
    }
}
