"""Which spike time a feature's value gets: its bounds, and the share of a cycle between them."""

import numpy as np

from .._common.arrays import Floats, Ints

#: Past this share of a cycle, rounding could turn a feature's greatest value into its least.
_WIDEST_SPAN = 0.9


def medians(table: Floats) -> Floats:
    """Of the values that each column has. A column with none gets 0."""
    return np.asarray(np.nanmedian(np.where(np.isnan(table).all(axis=0), 0, table), axis=0))


def bounds(table: Floats, classes: Ints) -> tuple[Floats, Floats]:
    """Each column's range, without a long tail that would crowd the rest into a few time steps.

    A tail is cut at one interdecile range past the decile, which is 3.8 standard deviations of a
    normal distribution, but never before the median of a class.
    """
    first, last = np.quantile(table, [0.1, 0.9], axis=0)
    reach = np.where(last > first, last - first, np.inf)
    typical = np.array([np.median(table[classes == k], axis=0) for k in np.unique(classes)])
    low = np.maximum(table.min(axis=0), np.minimum(first - reach, typical.min(axis=0)))
    high = np.minimum(table.max(axis=0), np.maximum(last + reach, typical.max(axis=0)))
    return low, high


def span(table: Floats, low: Floats, high: Floats, variance: float) -> float:
    """The share of a cycle at which the features that vary have this mean variance of phase."""
    if not (high > low).any():
        return _WIDEST_SPAN
    spread = shares(table, low, high).var(axis=0).mean()
    return min(_WIDEST_SPAN, float(np.sqrt(variance / spread) / (2 * np.pi)))


def shares(table: Floats, low: Floats, high: Floats) -> Floats:
    """The columns that vary, from 0 at their low bound to 1 at their high one."""
    return np.asarray((table.clip(low, high) - low)[:, high > low] / (high - low)[high > low])
