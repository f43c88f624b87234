"""A finite-state machine that keeps its state in spikes. Its only input is the button pressed."""

import warnings
from collections.abc import Mapping

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating
Seed = int | np.random.SeedSequence | np.random.Generator

Table = Mapping[str, Mapping[str, str]]

# The states are Cleared, Ticking and Paused; the buttons are Reset and Start/stop.
STOPWATCH = {"C": {"R": "C", "S": "T"}, "T": {"R": "T", "S": "P"}, "P": {"R": "C", "S": "T"}}

# This puts the right state six standard deviations ahead of each wrong one.
DIMENSIONS_PER_TRANSITION = 48


def build(
    table: Table = STOPWATCH,
    start: str | None = None,
    presses: int = 12,
    dimensions: int | None = None,
    seed: Seed = 1,
) -> pf.Network:
    """`table[state][action]` is the next state; where it has no entry, the state stays.

    The machine begins in `start`, or else in the first state. The default input is so many random
    `presses`.
    """
    states, actions = _names(table)
    if start is not None and start not in states:
        raise pf.FHRRError(f"start is {start!r:.60}. Give one of the states: {', '.join(states)}.")
    if (
        isinstance(presses, bool)
        or not isinstance(presses, Number)
        or presses not in range(1, 100_001)
    ):
        raise pf.FHRRError(f"presses is {presses!r:.60}. Give a whole number from 1 to 100,000.")
    count = len(states) * len(actions)
    size = DIMENSIONS_PER_TRANSITION * count if dimensions is None else dimensions
    if isinstance(size, Number) and size > 20_000_000 // count:
        raise pf.FHRRError(
            f"table has {count:,} transitions of {size:,} dimensions, and the limit is "
            "20,000,000 values. Use fewer states, actions or dimensions."
        )
    words = pf.Vocabulary.random(states + actions, size, seed)
    state_words = words.subset(states)
    memory = _memory(table, state_words, words.subset(actions))
    rng = _stream(seed)

    net = pf.Network(vocabulary=words)
    action = net.input("action", rng.permutation(np.resize(actions, int(presses))))
    state = net.state("state", initial=start or states[0])
    after = pf.cleanup(pf.permute(net.constant(memory) / (state * action), -1), state_words)
    net.update(state, after)
    net.output("state", state, decode=state_words)
    net.output("next", after, decode=state_words)
    return net


def _memory(table: Table, states: pf.Vocabulary, actions: pf.Vocabulary) -> np.ndarray:
    """The bundle of all transitions, with a warning if it is too small to give them back."""
    questions = np.array([states[s] * actions[a] for s in states for a in actions])
    answers = np.array([states[table.get(s, {}).get(a, s)] for s in states for a in actions])
    memory = np.asarray(pf.bundle(*(questions * pf.permute(answers))))
    recalled = pf.cleanup(pf.permute(pf.unbind(memory, questions), -1), states)
    if lost := np.count_nonzero((recalled != answers).any(axis=1)):
        warnings.warn(
            f"At {states.dimensions} dimensions, {lost} of the {len(answers)} transitions are not "
            f"recalled. Use about {DIMENSIONS_PER_TRANSITION * len(answers)} dimensions.",
            pf.FHRRWarning,
            stacklevel=3,
        )
    return memory


def _names(table: Table) -> tuple[list[str], list[str]]:
    rows = list(table.values()) if isinstance(table, Mapping) else []
    if not all(isinstance(row, Mapping) for row in rows) or not any(rows):
        raise pf.FHRRError(
            f"table is {table!r:.60}. Give the next state for each state and action, as in "
            '{"Off": {"Press": "On"}, "On": {"Press": "Off"}}.'
        )
    states = [*table, *(after for row in rows for after in row.values())]
    actions = [action for row in rows for action in row]
    for name in states + actions:
        if not isinstance(name, str) or not name.isidentifier():
            raise pf.FHRRError(f"table holds {name!r:.60}. Use names such as Off or S1.")
    if both := sorted(set(states) & set(actions)):
        raise pf.FHRRError(f"table has {both[0]!r} as a state and as an action. Rename one.")
    return list(dict.fromkeys(states)), list(dict.fromkeys(actions))


def _stream(seed: Seed) -> np.random.Generator:
    """Random numbers apart from the vectors'."""
    if isinstance(seed, np.random.Generator):
        return seed
    try:
        return np.random.Generator(np.random.Philox(seed))
    except (TypeError, ValueError):
        raise pf.FHRRError(
            f"seed is {seed!r:.60}. Give an integer, or a NumPy Generator or SeedSequence."
        ) from None
