: Resonate and fire. Each spike of a window kicks an undamped oscillation of one period a cycle,
: x + iy in the frame that turns with it. The cell fires at its peak, unless the kicks cancel.

NEURON {
    ARTIFICIAL_CELL Resonator
    RANGE total_weight
}
INCLUDE "clockwork.inc"
PARAMETER {
    total_weight = 1
    cancelled = 0  : a sum under this fraction of the total weight is silence
}
CONSTANT { pi = 3.141592653589793 }
ASSIGNED { x[2]  y[2]  open }

INITIAL { open = -1 }

NET_RECEIVE (weight) {
    LOCAL window, k, angle
    if (flag == 0) {
        window = arrival_window()
        k = buffer(window)
        if (open != window) {
            open = window
            x[k] = 0
            y[k] = 0
            net_send(until_answer(0), 1)
        }
        angle = 2*pi*(t - link - window)
        x[k] = x[k] + weight/total_weight*cos(angle)
        y[k] = y[k] + weight/total_weight*sin(angle)
    } else if (flag == 1) {  : the cycle of the answer starts
        k = buffer(present_cycle())
        if (sqrt(x[k]*x[k] + y[k]*y[k]) >= pi*widened(cancelled/pi)) {
            net_send(wrap(atan2(y[k], x[k])/(2*pi)), 2)
        }
    } else {
        net_event(t)
    }
}
