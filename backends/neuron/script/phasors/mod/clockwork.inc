: What all cells share. One unit of time is one cycle, so that the start of a cycle, a half cycle
: and the link latency are exact in floating point. A phase of -1 stands for no spike.
:
: A spike belongs to the window of the cycle in which it would have arrived without the link
: latency. A cell answers the spikes of window k in cycle k + 2.

PARAMETER {
    link = 0  : what a synapse adds to its delay
    tie = 0   : a phase this close below a whole cycle is 0
}

FUNCTION larger(a, b) {
    if (a > b) { larger = a } else { larger = b }
}

: After some 60,000 cycles, the rounding of t outgrows the tolerances. They then grow with it.
FUNCTION widened(tolerance) {
    widened = larger(tolerance, t*1e-15)
}

FUNCTION wrap(time) {
    wrap = time - floor(time)
    if (wrap > 1 - widened(tie)) { wrap = 0 }
}

FUNCTION arrival_window() {
    arrival_window = floor(t - link + widened(tie)/2)
}

FUNCTION arrival_phase() {
    arrival_phase = larger(t - link - arrival_window(), 0)
}

: A cell that reads window k as cycle k + 2 starts is already receiving window k + 1.
: So it keeps two buffers, and uses them in turn.
FUNCTION buffer(window) {
    buffer = window - 2*floor(window/2)
}

FUNCTION present_cycle() {
    present_cycle = floor(t + widened(tie)/2)
}

: The wait from a spike's arrival until the given phase of the cycle that answers it.
FUNCTION until_answer(phase) {
    until_answer = arrival_window() + 2 + phase - t
}
