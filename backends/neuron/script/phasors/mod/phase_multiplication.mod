: Reads a spike's phase in (-1/2, 1/2], and fires at `exponent` times that.

NEURON {
    ARTIFICIAL_CELL PhaseMultiplication
    RANGE exponent
}
INCLUDE "clockwork.inc"
INCLUDE "cut.inc"
PARAMETER { exponent = 1 }

NET_RECEIVE (weight) {
    if (flag == 0) {
        net_send(until_answer(wrap(exponent*signed_arrival())), 1)
    } else {
        net_event(t)
    }
}
