: Reads a spike's phase in (-1/2, 1/2], and fires at `exponent` times that.

NEURON {
    ARTIFICIAL_CELL PhaseMultiplication
    RANGE exponent
}
INCLUDE "clockwork.inc"
PARAMETER {
    exponent = 1
    cut = 0  : a phase this close to a half cycle reads as +1/2
}

NET_RECEIVE (weight) {
    LOCAL phase
    if (flag == 0) {
        phase = arrival_phase()
        if (fabs(phase - 0.5) <= widened(cut)) { phase = 0.5 }
        if (phase > 0.5) { phase = phase - 1 }
        net_send(until_answer(wrap(exponent*phase)), 1)
    } else {
        net_event(t)
    }
}
