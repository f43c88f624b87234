"""A signal: a vector that a network carries in spikes."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NoReturn, Self

import numpy as np

from .._common.arrays import Complex
from .._common.errors import InvalidValueError
from ..algebra.sums import Sum
from ..algebra.vectors import as_selection, as_vector, require_dimensions
from .builder import Builder
from .elements import Tap
from .topology import Topology
from .views import label

_JOINING = (np.concatenate, np.hstack, np.append)


class Signal(Sum[Any]):
    """What `net.input`, `net.constant` and `net.state` return, and the verbs take.

    `*` binds, `/` unbinds, `**` raises to a power, `~` inverts and `+` bundles.
    A number times a signal is its weight in a sum. `signal[index]` selects elements.

    The index is an integer, a slice, a mask, or a list of integers. Those may repeat, and count
    from the end if negative. An empty selection is refused.

    A weight spreads over a sum, as in `2*(a + b) + c`. It carries through a product or a numerator,
    as in `2*a*b + c`. Any other use first reduces a sum to its phase. An array that is mixed with
    signals becomes a constant.
    """

    _operations: Builder
    _in_network = True

    @property
    def dimensions(self) -> int:
        """The number of its elements."""
        return self._operations.size(self._terms[0][1])

    def __getitem__(self, index: object) -> Self:
        """The elements that an integer, a slice, a list or a mask picks. They may repeat."""
        chosen = as_selection(index, self.dimensions, repr(self))
        return self._of(self._operations.select(self._view, chosen))

    # With `__getitem__` alone, Python and NumPy would take a signal for a sequence of vectors.
    __iter__ = None

    def __matmul__(self, matrix: object) -> NoReturn:
        raise InvalidValueError(
            f"@ does not apply to {self!r}. Write pf.transform(signal, matrix) to weight its "
            "phasors, or pf.phase_transform(signal, matrix) to weight its phases."
        )

    __rmatmul__ = __matmul__

    def __array_function__(
        self, function: Callable[..., Any], types: object, args: Any, keywords: Any
    ) -> Any:
        if function in _JOINING:
            raise InvalidValueError(
                f"np.{function.__name__} takes arrays, not {self!r}. Write pf.concatenate(a, b)."
            )
        return inspect.unwrap(function)(*args, **keywords)

    @property
    def _closed(self) -> Tap:
        return self._operations.tap(self._view)

    def _factor(self) -> tuple[float, Tap]:
        weight, view = super()._factor()
        return weight, self._operations.tap(view)

    @property
    def _unbuilt_members(self) -> int | None:
        """The members of the bundle that using this sum would add, or None if it adds none."""
        is_built = "_view" in vars(self) or (len(self._terms) == 1 and self._terms[0][0] > 0)
        return None if is_built else sum(weight != 0 for weight, _ in self._terms)

    def _check(self, other: object, what: str) -> Self | Complex:
        if not isinstance(other, type(self)):
            return as_vector(other, what, self.dimensions)
        other._require_network(self._operations.network, what)
        require_dimensions(other.dimensions, self.dimensions, f"{what}, {other!r},")
        return other

    def _lift(self, operand: Self | Complex) -> Self:
        if isinstance(operand, Signal):
            return operand
        return self._of(self._operations.constant(operand))

    def _require_related(self, other: Sum[Any], what: str) -> None:
        assert isinstance(other, Signal)
        other._require_network(self._operations.network, what)

    def _require_network(self, network: Topology, what: str) -> None:
        if self._operations.network is not network:
            raise InvalidValueError(
                f"{what}, {self!r}, belongs to another network. "
                "Make it from this network's own inputs, constants and states."
            )

    def __repr__(self) -> str:
        names = [label(view) for _, view in self._terms[:4]] + ["..."] * (len(self._terms) > 4)
        return f"<Signal {' + '.join(names)}>"
