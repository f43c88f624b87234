"""The kinds of case that every type has, and their sizes."""

from collections.abc import Callable
from functools import partial

from ...graph.network import Network
from ..case import Case

#: In ticks: the largest mean signed error of a population. Truncation gives 0.5.
BIAS_LIMIT = 0.2
#: 256 samples. The mean of errors that are uniform within a tick either way then has a standard
#: deviation of 0.036 ticks, under a fifth of the limit.
BIAS_CELLS, BIAS_STEPS = 64, 4

PAST_8_BITS = 2**8 + 4
#: The 64 elements past 1,024 are enough to move a clean-up's score by 0.12.
PAST_10_BITS = 2**10 + 64

full_case = partial(Case, quick=False)


def bias_case(
    variant: str, build: Callable[[], Network], *, quick: bool = True, required: bool = False
) -> Case:
    """No population may be early or late on average. The network must give no cause for ties."""
    return Case(f"bias/{variant}", build, quick=quick, required=required, bias_limit=BIAS_LIMIT)


def count_case(variant: str, build: Callable[[], Network], *, quick: bool = False) -> Case:
    """One count is past a register's likely width, and the rest of the network is thin."""
    return Case(f"count/{variant}", build, quick=quick)
