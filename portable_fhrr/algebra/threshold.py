"""The clean-up's default threshold: the level that a random vector passes once in 100."""

import math
from functools import cache

import numpy as np

FALSE_ALARMS = 0.01
_COSINES = np.cos(np.pi * (np.arange(512) + 0.5) / 512)


@cache
def chance_level(dimensions: int, words: int) -> float:
    """The similarity that the best of `words` unrelated words exceeds once in 100."""
    chance_per_word = -math.expm1(math.log1p(-FALSE_ALARMS) / words)
    low, high = 1e-4, 1e4
    for _ in range(32):
        tilt = math.sqrt(low * high)
        level, chance = _tail(tilt, dimensions)
        low, high = (tilt, high) if chance > chance_per_word else (low, tilt)
    return level


def _tail(tilt: float, dimensions: int) -> tuple[float, float]:
    """A level, and the chance that the mean cosine of uniform phases exceeds it.

    This is the saddlepoint approximation in Barndorff-Nielsen's form. The normal approximation
    would put the level above 1 at small dimensions, where not even an exact word could pass.
    """
    weights = np.exp(tilt * (_COSINES - 1))
    level = float(weights @ _COSINES / weights.sum())
    variance = float(weights @ (_COSINES - level) ** 2 / weights.sum())
    rate = tilt * (level - 1) - math.log(weights.mean())
    root = math.sqrt(2 * dimensions * rate)
    score = root + math.log(tilt * math.sqrt(dimensions * variance) / root) / root
    return level, math.erfc(score / math.sqrt(2)) / 2
