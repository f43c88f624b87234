"""Arrays that cannot be written to, so that networks, their copies and results can share them."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A view that refuses writes. The array itself must be in no caller's hands."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def protect_arrays(owner: object) -> None:
    """Make each attribute that is an array read-only, in a frozen dataclass too."""
    attributes = vars(owner)
    for name, value in attributes.items():
        if isinstance(value, np.ndarray) and value.flags.writeable:
            attributes[name] = read_only(value)


class ReadOnlyArrays:
    """A base whose arrays are read-only. NumPy drops that flag in `pickle` and `deepcopy`."""

    def __post_init__(self) -> None:
        protect_arrays(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        protect_arrays(self)
