"""What happens to spikes between the cell that fires them and those that hear them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from portable_fhrr import limits
from portable_fhrr.arrays import Floats
from portable_fhrr.cycle import wrap
from portable_fhrr.errors import InvalidValueError, brief

Intercept = Callable[[str, int, Floats], Floats]
Disturbance = Callable[[int, Floats], Floats]


@dataclass(frozen=True)
class Noise:
    jitter: float
    loss: float
    dead: float
    rounding: int | None
    seed: int
    intercept: Intercept | None

    def __post_init__(self) -> None:
        limits.real_number(self.jitter, "jitter (in cycles)", 0, 0.25)
        limits.real_number(self.loss, "loss", 0, 1)
        limits.real_number(self.dead, "dead", 0, 1)
        limits.whole_number(self.seed, "seed", least=0)
        if self.rounding is not None:
            steps = limits.whole_number(self.rounding, "rounding (steps a cycle)")
            limits.real_number(steps, "rounding (steps a cycle)", 1, 1e9)
        if self.intercept is not None and not callable(self.intercept):
            raise InvalidValueError(
                f"intercept is {brief(self.intercept)}. "
                "Give a function of (population, cycle, phases)."
            )

    @property
    def present(self) -> bool:
        return bool(self.jitter or self.loss or self.dead or self.rounding or self.intercept)

    def of(self, name: str, number: int, size: int) -> Disturbance:
        """The noise on one population. Each has its own stream, so they do not shift each other."""
        if not self.present:
            return lambda cycle, phases: phases
        rng = np.random.default_rng([self.seed, number])
        dead = rng.random(size) < self.dead

        def disturb(cycle: int, phases: Floats) -> Floats:
            if self.rounding:
                phases = wrap(np.round(phases * self.rounding) / self.rounding)
            if self.jitter:
                phases = phases + rng.normal(0, self.jitter, size).clip(-1, 1)
            lost = dead | (rng.random(size) < self.loss) if self.loss else dead
            phases = np.where(lost, np.nan, phases)
            if self.intercept is None:
                return phases
            return _checked(self.intercept(name, cycle, phases), name, size)

        return disturb


def _checked(returned: object, name: str, size: int) -> Floats:
    phases = np.array(returned)
    well_formed = phases.shape == (size,) and phases.dtype.kind in "iuf"
    if not well_formed or (phases < -1).any() or np.isinf(phases).any():
        raise InvalidValueError(
            f"intercept returned {brief(returned)} for {name!r}. It must return {size} phases of "
            "-1 cycle or later, with NaN for no spike."
        )
    return phases.astype(float)
