"""Real vectors that bind by circular convolution, and the phasors of their spectra.

Of d real numbers' spectrum, bins 1 to (d - 1) // 2 are free phasors. Bin 0 and, for even d, the
last bin are real, so they have no phase to carry.
"""

import numpy as np

from .._common import scalars
from .._common.arrays import Complex, Floats, to_numpy
from .._common.errors import InvalidValueError
from ..algebra.vectors import UNIT_TOLERANCE, as_array_of_vectors, flattened, is_column
from . import losses


def free_bins(length: int, what: str) -> slice:
    if length < 3:
        raise InvalidValueError(f"{what}: {length} real dimensions hold no phasor. Use 3 or more.")
    return slice(1, (length + 1) // 2)


def real_length(phasors: int, dimensions: int | None, what: str) -> int:
    """The odd length that holds these phasors, or the even one if that is asked for."""
    odd = 2 * phasors + 1
    length = odd if dimensions is None else scalars.whole_number(dimensions, f"{what}: dimensions")
    if length not in (odd, odd + 1):
        raise InvalidValueError(
            f"{what}: {phasors} phasors do not make {length} real dimensions. "
            f"Ask for {odd} or {odd + 1}."
        )
    return length


def from_real(value: object, what: str) -> Complex:
    array = as_array_of_vectors(value, f"{what}: the vector")
    if array.imag.any():
        raise InvalidValueError(f"{what}: the vector is complex. Give the library's real vector.")
    array = flattened(array) if is_column(array) else array
    length = array.shape[-1]
    spectrum, free = np.fft.rfft(array.real), free_bins(length, what)
    precision = np.float32 if to_numpy(value).dtype == np.float32 else np.float64
    kept = losses.phasors(spectrum[..., free], float(np.finfo(precision).eps))
    lost = losses.magnitudes_lost(spectrum[..., free], kept, "Fourier magnitudes")
    real_bins = np.delete(spectrum, free, axis=-1)
    if np.abs(real_bins - kept.any(axis=-1, keepdims=True)).max() > UNIT_TOLERANCE:
        which = "bin 0" if length % 2 else f"bins 0 and {length // 2}"
        lost.append(f"the sign and size of the real Fourier {which}")
    losses.report(what, lost, array.real, to_real(kept, length))
    return kept


def to_real(vectors: Complex, length: int) -> Floats:
    """The real bins are 1, which lets fractional powers be taken. Silence is the zero vector."""
    spectrum = np.zeros((*vectors.shape[:-1], length // 2 + 1), complex)
    spectrum += vectors.any(axis=-1, keepdims=True)
    spectrum[..., 1 : vectors.shape[-1] + 1] = vectors
    return np.fft.irfft(spectrum, length)
