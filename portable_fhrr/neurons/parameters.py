"""The parameters of a neuron type, read from the annotations of its fields."""

from __future__ import annotations

import dataclasses
import sys
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from .._common import scalars
from .._common.arrays import Complex, to_numpy
from .._common.errors import InvalidValueError, brief
from ..algebra.vectors import as_numbers, as_vector

Form = Literal["bool", "int", "float", "str", "vector", "array"]

#: The annotation of a parameter that holds a unit phasor, or 0, for each cell.
Vector = Annotated[Complex, "vector"]

_SCALARS: dict[object, Form] = {bool: "bool", int: "int", float: "float", str: "str"}
_PARAMETERS: dict[type[Any], tuple[Parameter, ...]] = {}


class Between(NamedTuple):
    """The range of a number, with both ends: `Annotated[int, Between(1, 8)]`."""

    low: float
    high: float


class Parameter(NamedTuple):
    name: str
    form: Form
    bounds: Between

    def checked(self, value: object, kind: str) -> Any:
        """The value in its stored form. An array becomes a read-only copy."""
        what = f"{kind}: the {self.name}"
        match self.form:
            case "int":
                number = scalars.whole_number(value, what, least=None)
                scalars.real_number(number, what, *self.bounds)
                return number
            case "float":
                return scalars.real_number(value, what, *self.bounds)
            case "vector":
                return as_vector(value, what)
            case "array":
                return _array(value, what)
            case "bool" if isinstance(value, bool | np.bool_):
                return bool(value)
            case "str" if isinstance(value, str):
                return str(value)
        raise InvalidValueError(f"{what} is {brief(value)}. Give a {self.form}.")


def parameters_of(neuron_type: type[Any]) -> tuple[Parameter, ...]:
    if neuron_type not in _PARAMETERS:
        _PARAMETERS[neuron_type] = _declared(neuron_type)
    return _PARAMETERS[neuron_type]


def _declared(neuron_type: type[Any]) -> tuple[Parameter, ...]:
    try:
        hints = get_type_hints(neuron_type, include_extras=True)
    except NameError as error:
        raise InvalidValueError(
            f"The annotations of {neuron_type.__name__} cannot be read: {error}. "
            "Import their types at the top of its module."
        ) from None
    return tuple(
        _parameter(neuron_type, field.name, hints[field.name])
        for field in dataclasses.fields(neuron_type)
    )


def _parameter(neuron_type: type[Any], name: str, hint: Any) -> Parameter:
    base, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    anything = Between(-sys.float_info.max, sys.float_info.max)
    bounds = next((note for note in notes if isinstance(note, Between)), anything)
    if "vector" in notes:
        return Parameter(name, "vector", bounds)
    if base in _SCALARS:
        return Parameter(name, _SCALARS[base], bounds)
    origin = get_origin(base) or base
    if origin is np.ndarray or get_origin(getattr(origin, "__value__", None)) is np.ndarray:
        return Parameter(
            name, "array", bounds
        )  # NDArray is a class or an alias, by NumPy's version
    raise InvalidValueError(
        f"The parameter {name!r} of {neuron_type.__name__} is a {brief(hint)}, which a file cannot "
        "hold. Make it a bool, int, float, str, neurons.Vector or np.ndarray."
    )


def _array(value: object, what: str) -> Any:
    as_numbers(value, what)
    given = to_numpy(value)
    dtype = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}
    array: Any = np.array(given, dtype.get(given.dtype.kind, np.complex128), order="C")
    array.flags.writeable = False
    return array
