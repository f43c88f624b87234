: Fires at the sum of the phases of a and b, if both spike in a window.

NEURON { ARTIFICIAL_CELL PhaseSum }
INCLUDE "clockwork.inc"
ASSIGNED { phase_of[2]  window_of[2] }  : for each port: its last spike

INITIAL {
    window_of[0] = -1
    window_of[1] = -1
}

NET_RECEIVE (weight, port) {  : the ports are a and b
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        phase_of[port] = arrival_phase()
        window_of[port] = arrival_window()
        if (window_of[0] == window_of[1]) { net_send(until_answer(wrap(phase_of[0] + phase_of[1])), 1) }
    } else {
        net_event(t)
    }
}
