from dataclasses import dataclass

from .base import Source


@dataclass(frozen=True, eq=False)
class Input(Source):
    """Fires once a cycle at the phases that the run gives it for the step."""

    kind = "input"
