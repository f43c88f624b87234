: The clean-up's H: one resonator for the word of this `rank` in the list. Its score is the median
: real part of three windows, from the age `score_from`. If that is above `pass_mark` it races: by
: score, then from the age `tie_break_from` by one digit of its rank in each cycle. Inhibition that
: comes before its own spike puts it out. From the age `won`, the winner fires at phase 0.

NEURON {
    ARTIFICIAL_CELL CleanupWords
    RANGE rank, pass_mark, score_from, tie_break_from, won, slots
}
INCLUDE "clockwork.inc"
INCLUDE "age.inc"
PARAMETER {
    rank = 0  pass_mark = 0  score_from = 0  tie_break_from = 0  won = 0  slots = 1
    race_start = 0  race_slope = 0  tie_break_span = 0
}
CONSTANT { pi = 3.141592653589793 }
ASSIGNED { x[2]  votes[3]  score  in_race  exposed }

INITIAL {
    reset_age()
    x[0] = 0
    x[1] = 0
    in_race = 0
    exposed = 0
    net_send(0, 1)
}

FUNCTION smaller(a, b) {
    smaller = -larger(-a, -b)
}

PROCEDURE close_window(closed) {
    LOCAL vote
    advance_age(closed)
    if (age == 0) { in_race = 0 }
    vote = age - score_from
    if (vote >= 0 && vote <= 2) { votes[vote] = x[closed] }
    if (vote == 2) {
        score = larger(smaller(votes[0], votes[1]), smaller(larger(votes[0], votes[1]), votes[2]))
        in_race = score > pass_mark
    }
    x[closed] = 0
}

FUNCTION starting_phase(cycle_age) {
    LOCAL digit
    if (cycle_age < tie_break_from) {
        starting_phase = race_start + race_slope*(1 - score)
    } else if (cycle_age < won) {
        digit = fmod(floor(rank/slots^(won - 1 - cycle_age)), slots)
        starting_phase = race_start + tie_break_span*digit/slots
    } else {
        starting_phase = 0
    }
}

NET_RECEIVE (weight, port) {  : the ports are input, inhibition and clock
    LOCAL window, k
    INITIAL { }  : without this, initialisation sets every synapse's port to 0
    if (flag == 0) {
        window = arrival_window()
        k = buffer(window)
        if (port == 0) { x[k] = x[k] + weight*cos(2*pi*(t - link - window)) }
        if (port == 1 && exposed) { in_race = 0 }
        if (port == 2) { ticked[k] = 1 }
    } else if (flag == 1) {  : a cycle starts
        close_window(buffer(present_cycle()))
        exposed = age + 2 < won
        if (in_race) { net_send(starting_phase(age + 2), 2) }
        net_send(1, 1)
    } else if (in_race) {
        exposed = 0
        net_event(t)
    }
}
