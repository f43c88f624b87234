"""The parameters of a neuron type, read from the annotations of its fields."""

from __future__ import annotations

import dataclasses
import inspect
import sys
from types import SimpleNamespace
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
_NAMESPACES: dict[type[Any], dict[str, Any]] = {}
#: A file holds an integer in 64 bits.
_LARGEST_INTEGER = 10**18


class Between(NamedTuple):
    """The range of a number or an array, with both ends: `Annotated[int, Between(1, 8)]`.

    Attributes:
        low: The least that is allowed.
        high: The most that is allowed.
    """

    low: float
    high: float


_UNBOUNDED = Between(-sys.float_info.max, sys.float_info.max)


class Parameter(NamedTuple):
    name: str
    form: Form
    bounds: Between

    def checked(self, value: object, kind: str) -> Any:
        """The value in its stored form. An array becomes a read-only copy."""
        what = f"{kind}: the {self.name}"
        match self.form:
            case "int":
                number = scalars.whole_number(value, what, minimum=None)
                low, high = self.bounds
                scalars.real_number(
                    number, what, max(low, -_LARGEST_INTEGER), min(high, _LARGEST_INTEGER)
                )
                return number
            case "float":
                return scalars.real_number(value, what, *self.bounds)
            case "vector":
                return as_vector(value, what)
            case "array":
                return _array(value, what, self.bounds)
            case "bool" if isinstance(value, bool | np.bool_):
                return bool(value)
            case "str" if isinstance(value, str):
                return str(value)
        raise InvalidValueError(f"{what} is {brief(value)}. Give a {self.form}.")


def parameters_of(neuron_type: type[Any]) -> tuple[Parameter, ...]:
    if neuron_type not in _PARAMETERS:
        _PARAMETERS[neuron_type] = _declared(neuron_type)
    return _PARAMETERS[neuron_type]


def remember_namespace(neuron_type: type[Any]) -> None:
    """Annotations may be text, and a model's script leaves `sys.modules` before they are read."""
    _NAMESPACES[neuron_type] = getattr(sys.modules.get(neuron_type.__module__), "__dict__", {})


def _declared(neuron_type: type[Any]) -> tuple[Parameter, ...]:
    names = [field.name for field in dataclasses.fields(neuron_type)]
    for name in {"kind", "ports", "delayed"}.intersection(names):
        raise InvalidValueError(
            f"The annotation makes {name!r} a parameter of {neuron_type.__name__}. "
            f"Write `{name} = ...` without one."
        )
    return tuple(_parameter(neuron_type, name, _hint(neuron_type, name)) for name in names)


def _hint(neuron_type: type[Any], name: str) -> Any:
    owner = next(base for base in neuron_type.__mro__ if name in inspect.get_annotations(base))
    field = SimpleNamespace(__annotations__={name: inspect.get_annotations(owner)[name]})
    namespace = _NAMESPACES.get(owner) or getattr(inspect.getmodule(owner), "__dict__", {})
    try:
        return get_type_hints(field, namespace, include_extras=True)[name]
    except NameError as error:
        raise InvalidValueError(
            f"The annotation of {name!r} in {neuron_type.__name__} cannot be read: {error}. "
            "Import its types at the top of the module."
        ) from None


def _parameter(neuron_type: type[Any], name: str, hint: Any) -> Parameter:
    base, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    bounds = next((note for note in notes if isinstance(note, Between)), _UNBOUNDED)
    if "vector" in notes:
        return Parameter(name, "vector", bounds)
    if base in _SCALARS:
        return Parameter(name, _SCALARS[base], bounds)
    origin = get_origin(base) or base
    # NDArray is a class or an alias, by NumPy's version.
    if origin is np.ndarray or get_origin(getattr(origin, "__value__", None)) is np.ndarray:
        return Parameter(name, "array", bounds)
    raise InvalidValueError(
        f"The parameter {name!r} of {neuron_type.__name__} is a {brief(hint)}, which a file cannot "
        "hold. Make it a bool, int, float, str, neurons.Vector or np.ndarray."
    )


def _array(value: object, what: str, bounds: Between) -> Any:
    numbers = as_numbers(value, what)
    if bounds != _UNBOUNDED:
        outside = (numbers.imag != 0) | (numbers.real < bounds.low) | (numbers.real > bounds.high)
        if outside.any():
            raise InvalidValueError(
                f"{what} holds {np.real_if_close(numbers[outside][0])}. "
                f"Give numbers from {bounds.low:g} to {bounds.high:g}."
            )
    given = to_numpy(value)
    dtype = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}
    array: Any = np.array(given, dtype.get(given.dtype.kind, np.complex128), order="C")
    array.flags.writeable = False
    return array
