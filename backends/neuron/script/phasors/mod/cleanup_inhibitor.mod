: Relays the first spike of each window at once.

NEURON { ARTIFICIAL_CELL CleanupInhibitor }
INCLUDE "clockwork.inc"
ASSIGNED { relayed }

INITIAL { relayed = -1 }

NET_RECEIVE (weight) {
    if (relayed != arrival_window()) {
        relayed = arrival_window()
        net_event(t)
    }
}
