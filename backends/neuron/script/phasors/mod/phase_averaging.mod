: Fires midway between two spikes, on the shorter arc. It repeats a lone spike, and is silent on
: opposite ones.

NEURON { ARTIFICIAL_CELL PhaseAveraging }
INCLUDE "clockwork.inc"
PARAMETER { cancelled = 0 }  : a sum under this fraction of the total weight is silence
CONSTANT { pi = 3.141592653589793 }
ASSIGNED { answer[2]  open }

INITIAL { open = -1 }

NET_RECEIVE (weight, port) {  : the ports are a and b
    LOCAL k, arc
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        k = buffer(arrival_window())
        if (open != arrival_window()) {
            open = arrival_window()
            answer[k] = arrival_phase()
            net_send(until_answer(0), 1)
        } else {
            arc = arrival_phase() - answer[k]
            if (arc > 0.5) { arc = arc - 1 }
            answer[k] = answer[k] + arc/2
            if (cos(pi*arc) < pi*widened(cancelled/pi)) { answer[k] = -1 }
        }
    } else if (flag == 1) {  : the cycle of the answer starts
        k = buffer(present_cycle())
        if (answer[k] > -1) { net_send(wrap(answer[k]), 2) }
    } else {
        net_event(t)
    }
}
