"""What happens to spikes between the cell that fires them and those that receive them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from portable_fhrr.backend import (
    Floats,
    InvalidValueError,
    Seed,
    brief_repr,
    random_generator,
    real_number,
    to_numpy,
    whole_number,
    wrap_fractions,
)

Intercept = Callable[[str, int, Floats], Floats]
Disturbance = Callable[[int, Floats], Floats]


class Noise:
    def __init__(
        self,
        jitter: float,
        loss: float,
        dead: float,
        rounding: int | None,
        seed: Seed,
        intercept: Intercept | None,
    ) -> None:
        self.jitter = real_number(jitter, "jitter (in cycles)", 0, 0.25)
        self.loss = real_number(loss, "loss", 0, 1)
        self.dead = real_number(dead, "dead", 0, 1)
        if rounding is not None:
            rounding = whole_number(rounding, "rounding (ticks a cycle)")
            real_number(rounding, "rounding (ticks a cycle)", 1, 1e9)
        self.rounding, self.intercept = rounding, intercept
        try:
            self.seed = whole_number(seed, "seed", minimum=0)
        except InvalidValueError:
            # It is drawn once, so that every run of this backend has the same noise.
            self.seed = int(random_generator(seed).integers(2**63))
        if self.intercept is not None and not callable(self.intercept):
            raise InvalidValueError(
                f"intercept is {brief_repr(self.intercept)}. "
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
                phases = wrap_fractions(np.round(phases * self.rounding) / self.rounding)
            if self.jitter:
                phases = phases + rng.normal(0, self.jitter, size).clip(-1, 1)
            lost = dead | (rng.random(size) < self.loss) if self.loss else dead
            phases = np.where(lost, np.nan, phases)
            if self.intercept is None:
                return phases
            return _checked(self.intercept(name, cycle, phases), name, size)

        return disturb


def _checked(returned: object, name: str, size: int) -> Floats:
    phases = to_numpy(returned)
    well_formed = phases.shape == (size,) and phases.dtype.kind in "iuf"
    if not well_formed or (phases < -1).any() or np.isinf(phases).any():
        raise InvalidValueError(
            f"intercept returned {brief_repr(returned)} for {name!r}. It must return {size} "
            "phases of -1 cycle or later, with NaN for no spike."
        )
    return phases.astype(float)
