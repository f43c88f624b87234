"""The weights and synaptic time constants that a SpiNNaker core really has.

A tap cancels the tail of an earlier one only at the true time constant, so the circuits use these
on every simulator.
"""

import math

#: A core holds timestep / tau as a whole number of 1 / RATE_UNITS.
RATE_UNITS = 2**15
#: 16 bits hold a weight, and the sum of those that reach one receptor in one tick. A sum
#: saturates with a warning, but a single weight wraps.
MAX_QUANTA = 2**16 - 1
#: The tau_m of cells that remember in their membrane. A core's leak is a whole number of 2**-15,
#: and this is 4 of them: a shorter one curves more, and a longer one drowns in rounding.
TAU_MEMORY = -1 / math.log1p(-4 / 2**15)


def core_decay(rate: int) -> int:
    """The decay per tick, in units of 2**-32, for timestep / tau = rate / RATE_UNITS."""
    if rate >= 2048:
        return int(math.exp(-rate / RATE_UNITS) * 2**32)
    # Near 0 the core's exponential is a quadratic, which misses exp(0) by 1.2e-6.
    x = rate << 17
    return 2**32 - 5294 - (x * (4293434720 - (x * 2081624032 >> 32)) >> 32)


def core_tau(near: float) -> float:
    """The time constant that a core can have, in ticks, that is nearest to this one."""
    return -1 / math.log(core_decay(round(RATE_UNITS / near)) / 2**32)


def tau_request(tau: float) -> tuple[float, float]:
    """The time constant to ask a core for so that it has `tau`, and its gain on each weight.

    A core scales weights by tau * (1 - decay), which wraps to nearly 0 above 1. A slightly shorter
    time constant truncates to the same decay, and keeps the gain under 1.
    """
    rate = round(RATE_UNITS / tau)
    request = RATE_UNITS / (rate + 0.25)
    return request, request * (1 - core_decay(rate) / 2**32)
