"""Limits on size, checked before anything is allocated."""

from typing import NamedTuple

from .errors import InvalidValueError


class Limit(NamedTuple):
    """A limit on size.

    Attributes:
        maximum: The most that is allowed.
        unit: What is counted, in the plural.
        remedy: A sentence that ends the message.
    """

    maximum: int
    unit: str
    remedy: str

    def check(self, amount: int, culprit: str) -> None:
        """Raise `InvalidValueError` if the amount is past the limit.

        Args:
            amount: How many are asked for.
            culprit: What asks for them, which begins the message.
        """
        if amount > self.maximum:
            # Python refuses to print integers of thousands of digits.
            shown = f"{amount:,}" if amount < 10**30 else "over 10^30"
            raise InvalidValueError(
                f"{culprit}: {shown} {self.unit} is past the limit of {self.maximum:,}. "
                f"{self.remedy}"
            )


DIMENSIONS = Limit(4_000_000, "dimensions", "Use fewer dimensions.")
POPULATIONS = Limit(100_000, "populations", "Split the model, or loop through a state.")
NEURONS = Limit(50_000_000, "neurons", "Use fewer dimensions or operations.")
SYNAPSES = Limit(100_000_000, "synapses", "Use fewer dimensions or words, or a smaller matrix.")
STEPS = Limit(1_000_000, "steps", "Split the run into shorter ones.")
VALUES = Limit(100_000_000, "values", "Use fewer dimensions, words, points or steps.")
SPIKES = Limit(500_000_000, "recorded spikes", "Record fewer populations, or run fewer steps.")
EXPRESSION_LENGTH = Limit(100_000, "characters", "Build the vector in Python, in parts.")
EXPRESSION_DEPTH = Limit(64, "levels of nesting", "Build the vector in Python, in parts.")
FILE_SIZE = Limit(4 * 2**30, "bytes", "Split the model or the data.")

LARGEST_EXPONENT = 1e6
LARGEST_WEIGHT = 1e100
#: gzip packs no more than about 1,030 bytes into one.
LARGEST_COMPRESSION = 1100
FREQUENCIES = (1e-3, 1e6)
