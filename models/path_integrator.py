"""Dead reckoning in a plane: each step binds the position, a state, with a displacement."""

import numpy as np

import portable_fhrr as pf

STRIDE = 0.4
TURN = 0.4  # radians: the standard deviation of the change of heading in a step


def build(moves: int = 100, reach: float = 10, dimensions: int = 200, seed: int = 1) -> pf.Network:
    """The walk begins at the origin, and positions are read from `-reach` to `reach` on each axis.

    The default input is a random walk of so many `moves`. `X` and `Y` are unit steps.
    """
    if type(moves) is not int or not 1 <= moves <= 100_000:
        raise pf.FHRRError(f"moves is {moves!r:.60}. Give a whole number from 1 to 100,000.")
    if isinstance(reach, bool) or not isinstance(reach, int | float) or not 1 <= reach <= 100:
        raise pf.FHRRError(f"reach is {reach!r:.60}. Give a number from 1 to 100.")
    plane = pf.Space.hexagonal(dimensions, (-reach, reach), seed)

    net = pf.Network(vocabulary=dict(zip("XY", plane.bases, strict=True)))
    move = net.input("move", default=plane.encode(walk(moves, reach, seed)))
    before = net.state("before", initial=plane.encode((0, 0)))
    position = before * move
    net.update(before, position)
    net.output("position", position, decode=plane)
    return net


def walk(moves: int, reach: float, seed: int) -> np.ndarray:
    """The displacements of a meandering walk that turns back at the bounds."""
    rng = np.random.Generator(np.random.Philox(seed))  # a stream apart from the vectors'
    headings = rng.uniform(0, 2 * np.pi) + rng.normal(0, TURN, moves).cumsum()
    free = STRIDE * np.column_stack([np.cos(headings), np.sin(headings)]).cumsum(axis=0)
    folded = np.abs((free - reach) % (4 * reach) - 2 * reach) - reach
    return np.diff(folded, axis=0, prepend=0)
