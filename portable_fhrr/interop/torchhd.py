"""torchhd's FHRR tensors and `FractionalPower` encoders."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arrays import Complex, to_numpy
from .._common.errors import InvalidValueError, brief
from .._common.extras import require_package
from ..algebra.named_rows import named_rows
from ..algebra.space import Space
from ..algebra.vectors import as_array_of_vectors, as_vectors
from ..algebra.vocabulary import Vocabulary
from . import losses


def from_torchhd(
    source: Any, *, names: Iterable[str] | None = None, bounds: ArrayLike | None = None
) -> Any:
    """An array from an FHRR tensor, or a `Space` within `bounds` from a `FractionalPower`.

    A tensor with `names` for its rows, or a mapping of names to tensors, gives a `Vocabulary`.

    An encoder's `bandwidth` is folded into the space's phases.

    Args:
        source: A tensor of either complex width, a mapping of names to tensors, or an encoder.
        names: One for each row of a tensor.
        bounds: Those of the space, which an encoder needs.

    Raises:
        FHRRError: It is not of FHRR, or an encoder has no bounds.
    """
    if hasattr(source, "bandwidth") and hasattr(source, "weight"):
        if source.vsa_tensor.__name__ != "FHRRTensor":
            raise InvalidValueError(
                f"from_torchhd: the encoder makes a {source.vsa_tensor.__name__}. "
                'Build it with vsa="FHRR".'
            )
        # Not basis(), which wraps the phases and leaves out the bandwidth.
        rates = to_numpy(source.weight).astype(float) * to_numpy(source.bandwidth)
        return losses.space_of(rates.T, bounds, "from_torchhd")
    if isinstance(source, Mapping):
        return Vocabulary({n: _phasors(v, f"from_torchhd: {n!r}") for n, v in source.items()})
    vectors = _phasors(source, "from_torchhd")
    return vectors if names is None else named_rows(names, vectors)


def to_torchhd(source: ArrayLike | Vocabulary | Space, *, dtype: Any = None) -> Any:
    """An `FHRRTensor` from an array, a dict of them from a vocabulary, or an encoder from a space.

    Args:
        source: An array of shape (dimensions,) or (n, dimensions), a `Vocabulary` or a `Space`.
        dtype: `torch.complex64`, the default as in torchhd, or `torch.complex128`.

    Raises:
        NotInstalledError: torchhd is missing.
    """
    require_package("torchhd", "to_torchhd", "Run: pip install torch-hd")
    torch, torchhd = import_module("torch"), import_module("torchhd")
    dtype = torch.complex64 if dtype is None else dtype
    if dtype not in (torch.complex64, torch.complex128):
        raise InvalidValueError(
            f"to_torchhd: dtype is {brief(dtype)}. Give torch.complex64 or torch.complex128."
        )
    if isinstance(source, Vocabulary):
        return dict(zip(source, to_torchhd(source.vectors, dtype=dtype), strict=True))
    if isinstance(source, Space):
        with torch.random.fork_rng(devices=[]):  # leave the caller's random numbers as they were
            encoder = torchhd.embeddings.FractionalPower(
                source.axes, source.dimensions, dtype=dtype
            )
        encoder.weight.data.copy_(torch.tensor(source.phases.T))
        return encoder
    vectors = as_vectors(source, "to_torchhd: the vector")
    return torch.tensor(vectors.copy(), dtype=dtype).as_subclass(torchhd.FHRRTensor)


def _phasors(tensor: Any, what: str) -> Complex:
    if not hasattr(tensor, "is_complex") or not tensor.is_complex():
        raise InvalidValueError(
            f"{what}: this {type(tensor).__name__} is not an FHRR tensor. "
            'Make it with vsa="FHRR"; of a structure pass .value, and of an embedding .weight.'
        )
    array = to_numpy(tensor)
    values = as_array_of_vectors(array, f"{what}: the tensor")
    kept = losses.phasors(values, float(np.finfo(array.dtype).eps))
    losses.report(what, losses.magnitudes_lost(values, kept, "magnitudes"), values, kept)
    return kept
