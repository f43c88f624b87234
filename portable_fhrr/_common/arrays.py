"""The array types that the package passes around, and other libraries' arrays as NumPy's.

No such library is imported: whoever holds one of its arrays has imported it already.
"""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import limits
from .errors import InvalidValueError, brief

Bools = NDArray[np.bool_]
#: The type of a NumPy array of complex128.
Complex = NDArray[np.complex128]
#: The type of a NumPy array of float64.
Floats = NDArray[np.float64]
#: The type of a NumPy array of int64.
Ints = NDArray[np.int64]

#: A list that holds itself has no end.
_MAX_NESTING = 32


def to_numpy(value: object) -> NDArray[Any]:
    """Any library's array, or a list of them, as a plain array, which may share its memory.

    A masked or missing entry is NaN in an array of numbers, and None in an array of objects.
    A list of unlike things gives an array of those objects; what is no array gives one of no axes.

    Args:
        value: From NumPy, pandas, SciPy or torch, or a list or a number.
    """
    return _converted(value, 0)


def _converted(value: Any, depth: int) -> NDArray[Any]:
    if isinstance(value, list | tuple):
        return _from_list(value, depth)
    if _is_instance(value, "numpy.ma", "MaskedArray") and np.ma.is_masked(value):
        missing: Any = np.nan if value.dtype.kind in "biufc" else None
        return np.where(value.mask, missing, np.asarray(value))
    if _is_instance(value, "torch", "Tensor"):
        return _from_torch(value)
    if _is_instance(value, "scipy.sparse", "sparray", "spmatrix"):
        limits.VALUES.check(math.prod(value.shape), "A sparse matrix, written out")
        return np.asarray(value.toarray())
    if isinstance(value, range):
        limits.VALUES.check((value.stop - value.start) // value.step, brief(value))
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        return _objects([value]).reshape(())
    if array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32):
        return array.astype(np.float32)  # the bfloat16 of JAX and TensorFlow
    if array.dtype == object and array.ndim and _is_instance(value, "pandas"):
        return np.where(sys.modules["pandas"].isna(array), np.array(None), array)
    return array


def _is_instance(value: object, module: str, *classes: str) -> bool:
    """Whether the value is of one of the module's classes, or of any if none is named."""
    if not classes:
        return any(kind.__module__.partition(".")[0] == module for kind in type(value).__mro__)
    loaded = sys.modules.get(module)
    return isinstance(value, tuple(getattr(loaded, name, ()) for name in classes))


def _from_torch(tensor: Any) -> NDArray[Any]:
    torch = sys.modules["torch"]
    try:
        tensor = tensor.as_subclass(torch.Tensor) if tensor.layout == torch.strided else tensor
        limits.VALUES.check(tensor.numel(), "A tensor")
        tensor = tensor.detach().cpu().to_dense()
        if tensor.is_quantized:
            tensor = tensor.dequantize()
        # NumPy has no bfloat16, float8 or complex32.
        if tensor.is_complex() and tensor.element_size() < 8:
            tensor = tensor.to(torch.complex64)
        elif tensor.is_floating_point() and tensor.element_size() < 4:
            tensor = tensor if tensor.dtype == torch.float16 else tensor.float()
        return np.asarray(tensor.resolve_conj().resolve_neg().numpy())
    except (TypeError, RuntimeError) as error:
        raise InvalidValueError(
            f"A tensor cannot be read: {brief(str(error), 120)}. Give a dense one that holds data."
        ) from None


def _from_list(items: list[Any] | tuple[Any, ...], depth: int) -> NDArray[Any]:
    kinds = set(map(type, items))
    numbers = all(issubclass(kind, int | float | complex | np.number | np.bool_) for kind in kinds)
    if numbers or all(issubclass(kind, str) for kind in kinds):
        return np.asarray(items)
    if depth < _MAX_NESTING:
        rows = [_converted(item, depth + 1) for item in items]
        # NumPy would turn numbers into text to stack them with text.
        if len({(row.shape, row.dtype.kind in "SU") for row in rows}) == 1:
            limits.VALUES.check(len(rows) * rows[0].size, "A list of arrays")
            try:
                return np.stack(rows)
            except (TypeError, ValueError):
                pass
    return _objects(items)


def _objects(items: list[Any] | tuple[Any, ...]) -> NDArray[Any]:
    return np.fromiter(items, object, len(items))
