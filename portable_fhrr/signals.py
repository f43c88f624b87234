"""A signal: a vector that a network carries in spikes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from .arrays import Complex
from .errors import InvalidValueError
from .graph import Tap
from .sums import Sum
from .vectors import as_vector, require_dimensions
from .wiring import Wiring

if TYPE_CHECKING:
    from .network import Network
    from .space import Space
    from .vocabulary import Vocabulary


class Signal(Sum[Tap]):
    """What `net.input`, `net.constant` and `net.state` return, and the verbs take.

    `*` binds, `/` unbinds, `**` raises to a power, `~` inverts and `+` bundles.
    A number times a signal is its weight in a sum.
    """

    _operations: Wiring
    #: What a clean-up chose this signal from, to decode it where the network's words cannot.
    _chosen_from: Vocabulary | Space | None = None

    @property
    def dimensions(self) -> int:
        return self._operations.size(self._terms[0][1])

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

    def _require_network(self, network: Network, what: str) -> None:
        if self._operations.network is not network:
            raise InvalidValueError(
                f"{what}, {self!r}, belongs to another network. "
                "Make it from this network's own inputs, constants and states."
            )

    def __repr__(self) -> str:
        names = [tap.population for _, tap in self._terms[:4]] + ["..."] * (len(self._terms) > 4)
        return f"<Signal {' + '.join(names)}>"
