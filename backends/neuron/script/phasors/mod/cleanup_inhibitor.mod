: Relays the first spike of each cycle at once.

NEURON { ARTIFICIAL_CELL CleanupInhibitor }
INCLUDE "clockwork.inc"
ASSIGNED { relayed }

INITIAL { relayed = -1 }

NET_RECEIVE (weight) {
    if (relayed != present_cycle()) {
        relayed = present_cycle()
        net_event(t)
    }
}
