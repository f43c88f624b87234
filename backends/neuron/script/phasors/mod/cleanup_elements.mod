: The clean-up's G. It repeats its input in the windows of age `relay_from` to `relay_to`, and
: H's feedback from the age `won` on.

NEURON {
    ARTIFICIAL_CELL CleanupElements
    RANGE relay_from, relay_to, won
}
INCLUDE "clockwork.inc"
INCLUDE "age.inc"
PARAMETER { relay_from = 0  relay_to = 0  won = 0 }
ASSIGNED { input[2]  feedback[2] }

INITIAL {
    reset_age()
    FROM i = 0 TO 1 {
        input[i] = -1
        feedback[i] = -1
    }
    net_send(0, 1)
}

NET_RECEIVE (weight, port) {  : the ports are input, feedback and clock
    LOCAL k, phase
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        k = buffer(arrival_window())
        if (port == 0) { input[k] = arrival_phase() }
        if (port == 1) { feedback[k] = arrival_phase() }
        if (port == 2) { ticked[k] = 1 }
    } else if (flag == 1) {  : a cycle starts
        k = buffer(present_cycle())
        advance_age(k)
        phase = -1
        if (age >= relay_from && age <= relay_to) { phase = input[k] }
        if (age >= won) { phase = feedback[k] }
        input[k] = -1
        feedback[k] = -1
        if (phase >= 0) { net_send(wrap(phase), 2) }
        net_send(1, 1)
    } else {
        net_event(t)
    }
}
