"""Checks that turn what a user passes into plain numbers."""

import math
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from .arrays import to_numpy
from .errors import InvalidValueError, brief
from .limits import DIMENSIONS, LARGEST_EXPONENT, LARGEST_WEIGHT, STEPS

#: Where astropy, quantities or pint, and Brian2 keep a number's unit.
_UNIT_ATTRIBUTES = ("unit", "units", "dimensions")


def holds_one_value(value: object) -> bool:
    """Whether it is some library's scalar, or an array of one element, as MATLAB's numbers are."""
    shape = getattr(value, "shape", None)
    return isinstance(shape, tuple) and all(length == 1 for length in shape)


def _real(value: object) -> Real | float | None:
    """The number that the value stands for. A truth value is none, and nor is one with a unit."""
    if holds_one_value(value):
        array = to_numpy(value)
        has_unit = any(hasattr(value, name) for name in _UNIT_ATTRIBUTES)
        value = array.item() if array.dtype.kind in "iufO" and not has_unit else None
    if isinstance(value, Decimal) and value.is_finite():
        return float(value)
    return value if isinstance(value, Real) and not isinstance(value, bool) else None


def whole_number(value: object, what: str, minimum: int | None = 1) -> int:
    """An option as a plain int.

    Args:
        value: A scalar or an array of one element. A float such as 256.0 serves.
        what: Its name in the message.
        minimum: The least that is allowed.

    Raises:
        InvalidValueError: It is no whole number, or is too small.
    """
    real: Any = _real(value)
    # Past 2**53, a float may be the rounding of another whole number.
    if isinstance(real, Integral) or (real is not None and abs(real) <= 2**53 and real % 1 == 0):
        number = int(real)
        if minimum is None or number >= minimum:
            return number
    bound = "" if minimum is None else f" of {minimum} or more"
    raise InvalidValueError(f"{what} is {brief(value)}. Give a whole number{bound}.")


def real_number(value: object, what: str, minimum: float, maximum: float) -> float:
    """An option as a plain float.

    Args:
        value: A scalar, or an array of one element.
        what: Its name in the message.
        minimum: The least that is allowed.
        maximum: The most that is allowed.

    Raises:
        InvalidValueError: It is no real number, or is out of range.
    """
    if (real := _real(value)) is not None:
        number = math.inf if isinstance(real, int) and abs(real) > 1e300 else float(real)
        if minimum <= number <= maximum:
            return number
    raise InvalidValueError(
        f"{what} is {brief(value)}. Give a number from {minimum:g} to {maximum:g}."
    )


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
