"""Phases in a stated unit. NaN is a silent element."""

import numpy as np

from ..._common.arrays import Complex, Floats
from ..._common.errors import InvalidValueError, brief, warn
from ...algebra.phases import phasors_of

_WHOLE_TURN = {"radians": 2 * np.pi, "degrees": 360.0, "turns": 1.0, "half-turns": 2.0}
UNITS = tuple(_WHOLE_TURN)
#: Degrees that are read as radians reach 28 turns.
_SUSPICIOUS_TURNS = 10


def check_unit(unit: object) -> None:
    if unit is not None and not (isinstance(unit, str) and unit in UNITS):
        raise InvalidValueError(f"The unit is {brief(unit)}. Choose from: {', '.join(UNITS)}.")


def from_phases(phases: Floats, unit: str, what: str) -> Complex:
    largest = np.nanmax(np.abs(phases), initial=0)
    if largest > _SUSPICIOUS_TURNS * _WHOLE_TURN[unit]:
        warn(f"{what} holds a phase of {largest:.4g} {unit}, which is many turns. Check the unit.")
    return phasors_of(np.fmod(phases, _WHOLE_TURN[unit]) / _WHOLE_TURN[unit])


def to_phases(vectors: Complex, unit: str) -> Floats:
    return np.where(vectors == 0, np.nan, np.angle(vectors) / (2 * np.pi) * _WHOLE_TURN[unit])
