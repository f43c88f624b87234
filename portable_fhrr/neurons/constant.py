from dataclasses import dataclass

from .._common.arrays import Complex
from .base import Source
from .parameters import Vector


@dataclass(frozen=True, eq=False)
class Constant(Source):
    """Fires once a cycle at the phases of `vector`.

    Attributes:
        vector: A unit phasor, or 0, for each cell.
    """

    kind = "constant"
    vector: Vector

    def vectors(self, given: Complex | None) -> Complex:
        return self.vector
