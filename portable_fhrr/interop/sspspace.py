"""sspspace's encoders, spatial semantic pointers and discrete spaces."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Floats
from .._common.errors import InvalidValueError
from .._common.extras import require_package
from ..algebra.named_rows import named_rows
from ..algebra.space import Space
from ..algebra.vectors import as_vectors, warn_of_column
from . import losses, spectra


def from_sspspace(
    source: Any, *, names: Iterable[str] | None = None, bounds: ArrayLike | None = None
) -> Any:
    """A `Space` within `bounds` from an encoder, or an array with a row for each point of an SSP.

    A `DiscreteSPSpace`, or an SSP with `names`, gives a `Vocabulary`. d real dimensions give
    (d - 1) // 2 phasors.

    Its default "sinc" phases lie in (-1, 1), and ours in (-pi, pi). So at the same length scale its
    peak of similarity is pi times as wide. If an encoder turns by more than pi a unit,
    `Space.encode` and `Space.decode` stay exact, but fractional powers of the bases do not.

    Args:
        source: An `SSPEncoder`, an `SSP` or a `DiscreteSPSpace`.
        names: One for each point of an SSP.
        bounds: Those of the space, which an encoder needs.

    Raises:
        FHRRError: An encoder has no bounds, or the names do not fit.
    """
    if hasattr(source, "phase_matrix"):
        rates = np.asarray(source.phase_matrix) / np.ravel(source.length_scale)
        free = rates[spectra.free_bins(len(rates), "from_sspspace")]
        if not np.allclose(rates, _mirrored(free, len(rates))):
            raise InvalidValueError(
                "from_sspspace: the phase matrix is not conjugate-symmetric, so its vectors are "
                "not phasors. Row 0 must be zero, and row -k the negative of row k."
            )
        return losses.space_of(free.T, bounds, "from_sspspace")
    if hasattr(source, "keys") and hasattr(source, "map") and not callable(source.map):
        names = source.keys if names is None else names
        source = np.vstack([pointer.v for pointer in source.map])
    vectors = spectra.from_real(getattr(source, "v", source), "from_sspspace")
    return vectors if names is None else named_rows(names, vectors)


def to_sspspace(source: ArrayLike | Space, *, dimensions: int | None = None) -> Any:
    """An `SSPEncoder` from a space, whose bounds are left behind, or an `SSP` from vectors.

    Args:
        source: A `Space`, or an array of shape (n,) or (points, n).
        dimensions: 2n + 1, which is the default, or 2n + 2.

    Raises:
        NotInstalledError: sspspace is missing.
    """
    require_package("sspspace", "to_sspspace", "Install it from github.com/ctn-waterloo/sspspace")
    sspspace = import_module("sspspace")
    if isinstance(source, Space):
        length = spectra.real_length(source.dimensions, dimensions, "to_sspspace")
        return sspspace.SSPEncoder(_mirrored(source.phases.T, length))
    vectors = as_vectors(source, "to_sspspace: the vector")
    warn_of_column(vectors, "to_sspspace: the vector")
    length = spectra.real_length(vectors.shape[-1], dimensions, "to_sspspace")
    return sspspace.SSP(spectra.to_real(vectors, length).reshape(-1, length))


def _mirrored(free: Floats, length: int) -> Floats:
    matrix = np.zeros((length, free.shape[1]))
    matrix[1 : len(free) + 1] = free
    matrix[length - len(free) :] = -free[::-1]
    return matrix
