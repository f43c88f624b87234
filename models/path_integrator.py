"""Dead reckoning in a plane: each step binds the position, a state, with a displacement."""

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating
Seed = int | np.random.SeedSequence | np.random.Generator

STRIDE = 0.4
TURN = 0.4  # radians: the standard deviation of the change of heading in a step


def build(moves: int = 100, reach: float = 10, dimensions: int = 200, seed: Seed = 1) -> pf.Network:
    """The walk begins at the origin, and positions are read from `-reach` to `reach` on each axis.

    The default input is a random walk of so many `moves`. `X` and `Y` are unit steps.
    """
    if isinstance(moves, bool) or not isinstance(moves, Number) or moves not in range(1, 100_001):
        raise pf.FHRRError(f"moves is {moves!r:.60}. Give a whole number from 1 to 100,000.")
    if isinstance(reach, bool) or not isinstance(reach, Number) or not 1 <= reach <= 100:
        raise pf.FHRRError(f"reach is {reach!r:.60}. Give a number from 1 to 100.")
    moves, reach = int(moves), float(reach)
    plane = pf.Space.hexagonal(dimensions, (-reach, reach), seed)

    net = pf.Network(vocabulary=dict(zip("XY", plane.bases, strict=True)))
    move = net.input("move", default=plane.encode(walk(moves, reach, seed)))
    before = net.state("before", initial=plane.encode((0, 0)))
    position = before * move
    net.update(before, position)
    net.output("position", position, decode=plane)
    return net


def walk(moves: int, reach: float, seed: Seed) -> np.ndarray:
    """The displacements of a meandering walk that turns back at the bounds."""
    rng = _stream(seed)
    headings = rng.uniform(0, 2 * np.pi) + rng.normal(0, TURN, moves).cumsum()
    free = STRIDE * np.column_stack([np.cos(headings), np.sin(headings)]).cumsum(axis=0)
    folded = np.abs((free - reach) % (4 * reach) - 2 * reach) - reach
    return np.diff(folded, axis=0, prepend=0)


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
