"""A signal: a vector that a network carries in spikes."""

from __future__ import annotations

from typing import Self

from .._common.arrays import Complex
from .._common.errors import InvalidValueError
from ..algebra.sums import Sum
from ..algebra.vectors import as_vector, require_dimensions
from .builder import Builder
from .elements import Tap
from .topology import Topology


class Signal(Sum[Tap]):
    """What `net.input`, `net.constant` and `net.state` return, and the verbs take.

    `*` binds, `/` unbinds, `**` raises to a power, `~` inverts and `+` bundles.
    A number times a signal is its weight in a sum.
    """

    _operations: Builder
    _in_network = True

    @property
    def dimensions(self) -> int:
        return self._operations.size(self._terms[0][1])

    @property
    def _unbuilt_members(self) -> int | None:
        """The members of the bundle that using this sum would add, or None if it adds none."""
        is_built = "_closed" in vars(self) or (len(self._terms) == 1 and self._terms[0][0] > 0)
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

    def _require_network(self, network: Topology, what: str) -> None:
        if self._operations.network is not network:
            raise InvalidValueError(
                f"{what}, {self!r}, belongs to another network. "
                "Make it from this network's own inputs, constants and states."
            )

    def __repr__(self) -> str:
        names = [tap.population for _, tap in self._terms[:4]] + ["..."] * (len(self._terms) > 4)
        return f"<Signal {' + '.join(names)}>"
