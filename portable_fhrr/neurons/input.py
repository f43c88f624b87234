from dataclasses import dataclass

from .._common.arrays import Complex
from .base import Source


@dataclass(frozen=True, eq=False)
class Input(Source):
    """Fires once a cycle at the phases that the run gives it for the step."""

    kind = "input"

    def vectors(self, given: Complex | None) -> Complex:
        assert given is not None
        return given
