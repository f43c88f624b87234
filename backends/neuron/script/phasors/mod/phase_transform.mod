: Reads each spike's phase in (-1/2, 1/2], and fires at their weighted sum, if all its `fan_in`
: synapses bring a spike in the window. With no synapse, it fires at phase 0 in every cycle.

NEURON {
    ARTIFICIAL_CELL PhaseTransform
    RANGE fan_in
}
INCLUDE "clockwork.inc"
INCLUDE "cut.inc"
PARAMETER { fan_in = 1 }
ASSIGNED { total  arrived  open }

INITIAL {
    open = -1
    if (fan_in == 0) { net_send(0, 1) }
}

NET_RECEIVE (weight) {
    if (flag == 0) {
        if (open != arrival_window()) {
            open = arrival_window()
            total = 0
            arrived = 0
        }
        total = total + weight*signed_arrival()
        arrived = arrived + 1
        if (arrived == fan_in) { net_send(until_answer(wrap(total)), 1) }
    } else {
        net_event(t)
        if (fan_in == 0) { net_send(1, 1) }
    }
}
