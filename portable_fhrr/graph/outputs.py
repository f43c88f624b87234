"""A network's named answers, and what they are decoded with."""

from dataclasses import dataclass

import numpy as np

from ..algebra.space import Space
from ..algebra.vocabulary import Vocabulary
from .elements import Tap
from .signals import Signal


@dataclass(frozen=True, eq=False)
class Output:
    """Where an answer is read, and what it is decoded with."""

    tap: Tap
    decode: Vocabulary | Space | None


def default_decoder(answer: Signal, own: Vocabulary | None) -> Vocabulary | Space | None:
    """The network's own words, unless a clean-up chose the answer from something else."""
    choices: Vocabulary | Space | None = answer._chosen_from
    if own is None or own.dimensions != answer.dimensions or isinstance(choices, Space):
        return choices
    # Another vocabulary may use the same names, as two sets of numbered classes do.
    shared = (n in own and np.array_equal(own[n], word) for n, word in (choices or {}).items())
    return own if all(shared) else choices
