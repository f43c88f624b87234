"""What may be given as a seed."""

import copy
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from . import scalars
from .errors import InvalidValueError, brief

#: What may be given as a seed. NumPy's generators advance, so each use gives other draws.
Seed: TypeAlias = int | Sequence[int] | SeedSequence | Generator | BitGenerator | RandomState | None


def generator(seed: Seed) -> Generator:
    """Numbers and seed sequences give the same draws each time. A generator is drawn from.

    Args:
        seed: A whole number of 0 or more, a list of them, a NumPy generator or seed sequence, or
            None.

    Raises:
        InvalidValueError: It is none of those.
    """
    if isinstance(seed, RandomState):
        return np.random.default_rng(seed.randint(2**32, size=4, dtype=np.uint32))
    if seed is None or isinstance(seed, Generator | BitGenerator):
        return np.random.default_rng(seed)
    if isinstance(seed, SeedSequence):
        return np.random.default_rng(copy.deepcopy(seed))  # spawning would change the caller's
    several = isinstance(seed, list | tuple) or len(getattr(seed, "shape", ())) == 1
    try:
        given: list[object] = (list(seed) if several else []) or [seed]  # type: ignore[arg-type]
        return np.random.default_rng([scalars.whole_number(part, "seed", 0) for part in given])
    except InvalidValueError:
        raise InvalidValueError(
            f"seed is {brief(seed)}. Give a whole number of 0 or more, a list of them, "
            "or a NumPy Generator or SeedSequence."
        ) from None


def separate_generator(seed: Seed) -> Generator:
    """Apart from `generator`, so that one seed gives a space that is unrelated to its words."""
    if isinstance(seed, Generator | BitGenerator | RandomState):
        # Spawning ignores a generator's state, which may be all that tells two of them apart.
        return np.random.default_rng(generator(seed).integers(2**32, size=4))
    return generator(seed).spawn(1)[0]
