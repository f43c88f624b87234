: Repeats each spike at the same phase.

NEURON { ARTIFICIAL_CELL PhasorRelay }
INCLUDE "clockwork.inc"

NET_RECEIVE (weight) {
    if (flag == 0) {
        net_send(until_answer(wrap(arrival_phase())), 1)
    } else {
        net_event(t)
    }
}
