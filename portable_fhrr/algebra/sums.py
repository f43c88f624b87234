"""The arithmetic that signals and expressions share: weights, and sums that stay open."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from numbers import Number
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from .._common import scalars
from .._common.arrays import Complex, Floats, Ints, to_numpy
from .._common.errors import InvalidValueError

T = TypeVar("T")


class Operations(Protocol[T]):
    """The verbs on checked operands. `algebra` computes them; a `Builder` adds their neurons."""

    def bind(self, a: T, b: T) -> T: ...
    def unbind(self, a: T, b: T) -> T: ...
    def invert(self, a: T) -> T: ...
    def power(self, a: T, exponent: float) -> T: ...
    def bundle(self, members: Sequence[T], weights: Sequence[float]) -> T: ...
    def permute(self, a: T, index: Ints) -> T: ...
    def transform(self, a: T, matrix: Complex) -> T: ...
    def cleanup(self, a: T, words: Complex, threshold: float) -> T: ...
    def look_up(self, a: T, keys: Complex, values: Complex, threshold: float) -> T: ...
    def phase_transform(self, a: T, matrix: Floats) -> T: ...
    def concatenate(self, parts: Sequence[T]) -> T: ...


class Sum(ABC, Generic[T]):
    """Weighted terms. They become one bundle when something first uses them."""

    # Makes `array * signal` come here, where NumPy would multiply element by element.
    __array_ufunc__ = None
    # The same for pandas, whose highest priority is a DataFrame's 4000.
    __pandas_priority__ = 5000

    #: Whether its operations add neurons, and so are held to the limits of a network.
    _in_network: ClassVar[bool] = False
    #: What a clean-up chose it from, to decode it where a network's words cannot.
    _chosen_from: Any = None

    def __init__(self, operations: Operations[T], terms: tuple[tuple[float, T], ...]) -> None:
        self._operations = operations
        self._terms = terms

    @property
    @abstractmethod
    def dimensions(self) -> int: ...

    @abstractmethod
    def _check(self, other: object, what: str) -> Self | Complex:
        """The other operand, if it can be combined with this one. Nothing is built yet."""

    @abstractmethod
    def _lift(self, operand: Self | Complex) -> Self:
        """A checked operand as one of our kind."""

    @abstractmethod
    def _require_related(self, other: Sum[Any], what: str) -> None:
        """Refuse one of our kind that cannot be combined with this, whatever its dimension."""

    def _of(self, value: T, weight: float = 1.0) -> Self:
        return type(self)(self._operations, ((weight, value),))

    @property
    def _closed(self) -> T:
        """The phase of the sum, for an operation that needs it whole."""
        return self._view

    @cached_property
    def _view(self) -> T:
        """The phase of the sum. In a network, it may have no cells of its own yet."""
        weights, members = zip(*self._terms, strict=True)
        if len(members) == 1 and weights[0] > 0:
            return self._terms[0][1]
        return self._operations.bundle(members, weights)

    def _factor(self) -> tuple[float, T]:
        """A lone term keeps its weight through a product, so that `2 * a * b + c` reads well."""
        return self._terms[0] if len(self._terms) == 1 else (1.0, self._closed)

    def _operand(self, other: object, verb: str) -> Self:
        return self._lift(self._check(other, f"{verb}: the other operand"))

    def _is_number(self, other: object) -> bool:
        """An array of one element is a number, unless it fits as a vector."""
        if isinstance(other, Number):
            return True
        return scalars.holds_one_value(other) and (self.dimensions > 1 or not to_numpy(other).ndim)

    def _scaled(self, factor: object) -> Self:
        scale = scalars.weight(factor)
        terms = tuple((scalars.weight(scale * weight), member) for weight, member in self._terms)
        return type(self)(self._operations, terms)

    def __add__(self, other: object) -> Self:
        return type(self)(self._operations, self._terms + self._operand(other, "bundle")._terms)

    def __radd__(self, other: object) -> Self:
        if isinstance(other, int) and other == 0:  # where Python's `sum` starts
            return self
        return self._operand(other, "bundle") + self

    def __neg__(self) -> Self:
        return self._scaled(-1)

    def __sub__(self, other: object) -> Self:
        return self + -self._operand(other, "bundle")

    def __rsub__(self, other: object) -> Self:
        return other + -self

    def __mul__(self, other: object) -> Self:
        if self._is_number(other):
            return self._scaled(other)
        operand = self._operand(other, "bind")
        (weight, a), (other_weight, b) = self._factor(), operand._factor()
        return self._of(self._operations.bind(a, b), scalars.weight(weight * other_weight))

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Self:
        if self._is_number(other):
            if (divisor := scalars.weight(other)) == 0:
                raise InvalidValueError("A vector is divided by 0. Give a weight that is finite.")
            return self._scaled(1 / divisor)
        operand = self._operand(other, "unbind")
        weight, a = self._factor()
        return self._of(self._operations.unbind(a, operand._closed), weight)

    def __rtruediv__(self, other: object) -> Self:
        return self._operand(other, "unbind") / self

    def __pow__(self, exponent: object) -> Self:
        alpha = scalars.exponent(exponent)
        return self._of(self._operations.power(self._closed, alpha))

    def __invert__(self) -> Self:
        return self._of(self._operations.invert(self._closed))
