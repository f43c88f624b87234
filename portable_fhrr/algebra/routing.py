"""The public verbs that join vectors, and that a control steers from step to step."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._common import limits, scalars
from .._common.arrays import Complex
from .._common.errors import InvalidValueError
from . import operations
from .sums import Sum
from .vectors import (
    SILENT_BELOW,
    as_numbers,
    as_vector,
    as_vectors,
    flattened,
    is_column,
    warn_of_column,
)
from .verbs import S, is_collection_of_vectors

if TYPE_CHECKING:
    from .verbs import Operand


@overload
def concatenate(first: S, /, *xs: Operand) -> S: ...
@overload
def concatenate(*xs: ArrayLike) -> Complex: ...
@overload
def concatenate(*xs: Operand) -> Any: ...
def concatenate(*xs: Operand) -> Any:
    """The vectors end to end.

    On signals, a concatenation or a selection costs a relay cell for each element. It is free where
    it is a permutation, or where no element repeats and a `phase_transform` reads it. The same
    holds for a `transform` of one population's elements.

    Args:
        *xs: Signals, or arrays of shape (dimensions,) or (steps, dimensions), of any dimensions.

    Raises:
        InvalidValueError: There is none, or their steps differ.
    """
    if not xs:
        raise InvalidValueError("concatenate: there is nothing to join. Give one vector or more.")
    if len(xs) == 1 and is_collection_of_vectors(xs[0]):
        raise InvalidValueError(
            "concatenate: its one operand is a collection of vectors. To join them, write "
            "concatenate(*vectors)."
        )
    named = {f"concatenate: operand {number}": x for number, x in enumerate(xs, 1)}
    lead = _first_signal(*xs)
    if lead is None:
        arrays = {what: as_vectors(x, what) for what, x in named.items()}
        limits.DIMENSIONS.check(sum(a.shape[-1] for a in arrays.values()), "concatenate")
        _require_same_steps(arrays)
        others = [array.ndim for array in arrays.values() if not is_column(array)]
        if set(others) == {1}:  # no other operand shows that there are steps
            for what, array in arrays.items():
                warn_of_column(array, what)
        return operations.concatenate(list(arrays.values()))
    parts = [_beside(lead, x, what) for what, x in named.items()]
    limits.DIMENSIONS.check(sum(map(_length, parts)), "concatenate")
    return lead._of(lead._operations.concatenate([lead._lift(part)._view for part in parts]))


@overload
def gate(x: S, control: Operand) -> S: ...
@overload
def gate(x: ArrayLike, control: S) -> S: ...
@overload
def gate(x: ArrayLike, control: ArrayLike) -> Complex: ...
def gate(x: Operand, control: Operand) -> Any:
    """`x` in the steps where the control fires, and silence in the others.

    Args:
        x: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        control: A signal of one cell. Beside an array, a truth value or a phasor for each step, as
            a list, a row or a column. 0 and None are silence.

    Raises:
        InvalidValueError: The control has several cells.
    """
    return _steered("gate", x, "control", control)


@overload
def veto(x: S, control: Operand) -> S: ...
@overload
def veto(x: ArrayLike, control: S) -> S: ...
@overload
def veto(x: ArrayLike, control: ArrayLike) -> Complex: ...
def veto(x: Operand, control: Operand) -> Any:
    """`x` in the steps where the control is silent, and silence in the others.

    Args:
        x: A signal, or an array of shape (dimensions,) or (steps, dimensions).
        control: As for `gate`.

    Raises:
        InvalidValueError: The control has several cells.
    """
    return _steered("veto", x, "control", control)


@overload
def accumulate(x: S, reset: Operand | None = None, capacity: int = 32) -> S: ...
@overload
def accumulate(x: ArrayLike, reset: S, capacity: int = 32) -> S: ...
@overload
def accumulate(x: ArrayLike, reset: ArrayLike | None = None, capacity: int = 32) -> Complex: ...
def accumulate(x: Operand, reset: Operand | None = None, capacity: int = 32) -> Any:
    """The phase of the sum of `x` over this step and those before, silent where that cancels.

    Args:
        x: A signal, or an array of shape (steps, dimensions). A silent element adds nothing.
        reset: A control, as for `gate`. In a step where it fires, the sum starts from that step's
            `x`.
        capacity: The largest magnitude that a backend must hold. The algebra and exact backends
            ignore it. One whose sums saturate reports a fault if a run passes it.

    Raises:
        InvalidValueError: `reset` has several cells, or `capacity` is no positive whole number.
    """
    largest = scalars.whole_number(capacity, "accumulate: the capacity")
    scalars.real_number(largest, "accumulate: the capacity", 1, limits.STEPS.maximum)
    return _steered("accumulate", x, "reset", reset, largest)


def _steered(verb: str, x: object, role: str, control: object, *settings: int) -> Any:
    operand, what = f"{verb}: the operand", f"{verb}: the {role}"
    lead = _first_signal(x, control)
    if lead is None:
        vectors, fires = as_vectors(_with_silences(x), operand), _as_control(control, what)
        _require_same_steps({operand: vectors, what: fires})
        return getattr(operations, verb)(vectors, fires, *settings)
    vector = _beside(lead, x, operand)
    switch = _beside(lead, control if isinstance(control, Sum) else _as_fixed(control, what), what)
    if _length(switch) != 1:
        raise InvalidValueError(
            f"{what} has {_length(switch)} dimensions, and a control has one. Select a cell, as "
            "in signal[0], or make it with net.input(name, dimensions=1)."
        )
    taps = [lead._lift(each)._closed for each in (vector, switch)]
    return lead._of(getattr(lead._operations, verb)(*taps, *settings))


def _with_silences(x: object) -> object:
    """A step that is None is silence, as it is for an input."""
    if not isinstance(x, list | tuple):
        return x
    first = next((step for step in x if step is not None), None)
    if isinstance(first, list | tuple) or (isinstance(first, np.ndarray) and first.ndim == 1):
        return [np.zeros(len(first)) if step is None else step for step in x]
    return x


def _as_control(value: object, what: str) -> Complex:
    """1 where it fires and 0 where not, as vectors of one element."""
    if isinstance(value, list | tuple):
        value = [0 if step is None else step for step in value]
    numbers = flattened(as_numbers(0 if value is None else value, what))
    if not numbers.size or (numbers.ndim > 1 and numbers.shape[-1] != 1):
        raise InvalidValueError(
            f"{what} has the shape {numbers.shape}. Give one truth value or phasor for each step."
        )
    if numbers.ndim < 2:
        numbers = numbers.reshape((-1, 1) if numbers.size > 1 else 1)
    return np.asarray(np.abs(numbers) >= SILENT_BELOW, complex)


def _as_fixed(control: object, what: str) -> Complex:
    fires = _as_control(control, what)
    if fires.size > 1:
        raise InvalidValueError(
            f"{what} has {fires.size} values, and only an input takes one for each step. "
            "Make it with net.input(name, values, dimensions=1)."
        )
    return fires


def _require_same_steps(arrays: dict[str, Complex]) -> None:
    steps: tuple[int, ...] = ()
    for what, array in arrays.items():
        try:
            steps = np.broadcast_shapes(steps, array.shape[:-1])
        except ValueError:
            raise InvalidValueError(
                f"{what} has steps of the shape {array.shape[:-1]}, which do not fit {steps}. "
                "Give single vectors, or sequences of one length."
            ) from None


def _first_signal(*values: object) -> Sum[Any] | None:
    return next((value for value in values if isinstance(value, Sum)), None)


def _beside(lead: Sum[Any], value: object, what: str) -> Any:
    """A checked operand of any dimension, of which nothing is built yet."""
    if not isinstance(value, Sum):
        return as_vector(value, what)
    lead._require_related(value, what)
    return value


def _length(operand: Sum[Any] | Complex) -> int:
    return operand.dimensions if isinstance(operand, Sum) else len(operand)
