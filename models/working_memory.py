"""A working memory: statements are added and removed, and a gate routes questions to it."""

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating
Seed = int | np.random.SeedSequence | np.random.Generator

#: What each command sets: the sign of the statement, whether to ask, and whether to reset.
COMMANDS = {"Add": (1, 0, 0), "Remove": (-1, 0, 0), "Ask": (0, 1, 0), "Clear": (0, 0, 1)}

# Among n statements, a word scores about 0.89 / sqrt(n). The default threshold is half of that, and
# these dimensions put it five standard deviations from a right word and from a wrong one.
DIMENSIONS_PER_PAIR = 64


def build(
    pairs: int = 10,
    removed: int | None = None,
    threshold: float | None = None,
    dimensions: int | None = None,
    seed: Seed = 1,
) -> pf.Network:
    """The keys are K1, K2, ... and the values V1, V2, ... A statement binds one of each.

    The default input adds K1*V1 and so on, removes the first `removed` (by default half), and
    asks for every key.
    """
    pairs = _whole("pairs", pairs, 1, 100)
    removed = pairs // 2 if removed is None else _whole("removed", removed, 0, pairs)
    threshold = 0.445 / pairs**0.5 if threshold is None else threshold
    dimensions = DIMENSIONS_PER_PAIR * pairs if dimensions is None else dimensions
    keys, values = ([f"{letter}{k + 1}" for k in range(pairs)] for letter in "KV")
    words = pf.Vocabulary.random([*COMMANDS, *keys, *values], dimensions, seed)
    statements = [f"{key}*{value}" for key, value in zip(keys, values, strict=True)]

    net = pf.Network(vocabulary=words)
    command = net.input("command", ["Add"] * pairs + ["Remove"] * removed + ["Ask"] * pairs)
    phrase = net.input("phrase", statements + statements[:removed] + keys)
    controls = pf.cleanup(command, words.subset(COMMANDS), 0.7, values=list(COMMANDS.values()))
    sign, ask, clear = controls[[0] * net.dimensions], controls[1], controls[2]
    memory = pf.accumulate(phrase * sign, clear, capacity=max(32, pairs))
    recalled = memory / pf.gate(phrase, ask)
    net.output("answer", pf.cleanup(recalled, words.subset(keys + values), threshold))
    return net


def _whole(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Number)
        or value not in range(least, most + 1)
    ):
        raise pf.FHRRError(
            f"{name} is {value!r:.60}. Give a whole number from {least} to {most:,}."
        )
    return int(value)
