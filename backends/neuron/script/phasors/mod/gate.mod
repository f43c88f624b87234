: Repeats its input's spike if the control fired in the same window. With `vetoes` set to 1, it
: does so if the control did not. The control may come last, so it waits for the window to close.

NEURON {
    ARTIFICIAL_CELL PhasorGate
    RANGE vetoes
}
INCLUDE "clockwork.inc"
PARAMETER { vetoes = 0 }
ASSIGNED { input[2]  control_window[2] }

INITIAL {
    control_window[0] = -1
    control_window[1] = -1
}

NET_RECEIVE (weight, port) {  : the ports are input and control
    LOCAL k, controlled
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        k = buffer(arrival_window())
        if (port == 0) {
            input[k] = arrival_phase()
            net_send(until_answer(0), 1)
        } else {
            control_window[k] = arrival_window()
        }
    } else if (flag == 1) {  : the cycle of the answer starts
        k = buffer(present_cycle())
        controlled = control_window[k] == present_cycle() - 2
        if (controlled != vetoes) { net_send(wrap(input[k]), 2) }
    } else {
        net_event(t)
    }
}
