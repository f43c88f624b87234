"""Limits on size, checked before anything is allocated, and checks of plain numbers."""

import math
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

from .errors import InvalidValueError, brief


class Limit(NamedTuple):
    most: int
    unit: str
    remedy: str

    def check(self, amount: int, culprit: str) -> None:
        if amount > self.most:
            # Python refuses to print integers of thousands of digits.
            shown = f"{amount:,}" if amount < 10**30 else "over 10^30"
            raise InvalidValueError(
                f"{culprit}: {shown} {self.unit} is past the limit of {self.most:,}. {self.remedy}"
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
FREQUENCIES = (1e-3, 1e6)

#: Where astropy, quantities or pint, and Brian2 keep a number's unit.
_UNIT_ATTRIBUTES = ("unit", "units", "dimensions")


def holds_one_value(value: object) -> bool:
    """Whether it is some library's scalar, or an array of one element, as MATLAB's numbers are."""
    shape = getattr(value, "shape", None)
    return isinstance(shape, tuple) and all(length == 1 for length in shape)


def _real(value: object) -> Real | float | None:
    """The number that the value stands for. A truth value is none, and nor is one with a unit."""
    if holds_one_value(value):
        from .arrays import to_numpy  # it needs the limits

        array = to_numpy(value)
        has_unit = any(hasattr(value, name) for name in _UNIT_ATTRIBUTES)
        value = array.item() if array.dtype.kind in "iufO" and not has_unit else None
    if isinstance(value, Decimal) and value.is_finite():
        return float(value)
    return value if isinstance(value, Real) and not isinstance(value, bool) else None


def whole_number(value: object, what: str, least: int | None = 1) -> int:
    real: Any = _real(value)
    # Past 2**53, a float may be the rounding of another whole number.
    if isinstance(real, Integral) or (real is not None and abs(real) <= 2**53 and real % 1 == 0):
        number = int(real)
        if least is None or number >= least:
            return number
    bound = "" if least is None else f" of {least} or more"
    raise InvalidValueError(f"{what} is {brief(value)}. Give a whole number{bound}.")


def real_number(value: object, what: str, least: float, most: float) -> float:
    if (real := _real(value)) is not None:
        number = math.inf if isinstance(real, int) and abs(real) > 1e300 else float(real)
        if least <= number <= most:
            return number
    raise InvalidValueError(f"{what} is {brief(value)}. Give a number from {least:g} to {most:g}.")


def dimension_count(value: object, what: str = "dimensions") -> int:
    count = whole_number(value, what)
    DIMENSIONS.check(count, what)
    return count


def step_count(value: object) -> int:
    count = whole_number(value, "steps")
    STEPS.check(count, "steps")
    return count


def exponent(value: object) -> float:
    return real_number(value, "power: the exponent", -LARGEST_EXPONENT, LARGEST_EXPONENT)


def weight(value: object) -> float:
    return real_number(value, "A weight in a bundle", -LARGEST_WEIGHT, LARGEST_WEIGHT)
