"""Piecewise-linear waves, drawn by *taps*: copies of a spike at evenly spaced delays."""

from __future__ import annotations

import numpy as np

from portable_fhrr.backend import Floats

from .chain import FULL

#: The most that a wave moves a potential.
SWING = FULL // 4
#: The weights of this many waves are worked out at a time, which bounds the memory.
BLOCK = 2**14


def bends(corners: Floats, spacing: int) -> Floats:
    """The weights of taps that draw a line from 0 through these corners, `spacing` ticks apart."""
    return np.diff(np.rint(corners / spacing), n=2, prepend=np.zeros((*corners.shape[:-1], 2)))
