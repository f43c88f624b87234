"""Orchard and Jarvis's stopwatch: given a state and a button, which state comes next?"""

import portable_fhrr as pf

# The states are Cleared, Ticking and Paused; the buttons are Reset and Start/stop.
TRANSITIONS = [
    ("C", "R", "C"),
    ("C", "S", "T"),
    ("T", "R", "T"),
    ("T", "S", "P"),
    ("P", "R", "C"),
    ("P", "S", "T"),
]

# At 100 dimensions the right word can score as low as 0.13, which the default would silence.
THRESHOLD = 0.1


def build(dimensions: int = 100, seed: int = 1) -> pf.Network:
    words = pf.Vocabulary.random(["C", "T", "P", "R", "S"], dimensions, seed)
    table = words.parse(" + ".join(f"{s}*{a}*permute({after})" for s, a, after in TRANSITIONS))

    net = pf.Network(dimensions, words)
    state = net.input("state", default=[s for s, _, _ in TRANSITIONS])
    action = net.input("action", default=[a for _, a, _ in TRANSITIONS])
    answer = pf.permute(net.constant(table) / (state * action), -1)
    net.output("next", pf.cleanup(answer, words, THRESHOLD))
    return net
