"""The value of an expression over words. It means what the same line means on signals."""

from __future__ import annotations

import inspect
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from .._common.arrays import Complex
from .._common.errors import FHRRError, InvalidValueError, brief, unknown_name
from . import operations, routing, verbs
from .sums import Sum
from .syntax import Instruction, parse
from .vectors import require_dimensions

_PLAIN_VERBS = ("bind", "unbind", "invert", "power", "bundle", "permute", "transform")
VERBS = (*_PLAIN_VERBS, "cleanup", "similarity")
_UNARY: dict[str, Callable[..., Any]] = {"-": operator.neg, "+": lambda a: a, "~": operator.invert}
_BINARY: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": lambda a, b: a**b if isinstance(a, Sum) else math.pow(a, b),
}


class _Value(Sum[Complex]):
    @property
    def dimensions(self) -> int:
        return len(self._terms[0][1])

    def _check(self, other: object, what: str) -> Self:
        if not isinstance(other, type(self)):
            raise InvalidValueError(
                f"{what} is {brief(other)}, not a word. A number can only be a weight, as in "
                "2*A + B, or an exponent. A label such as '7' goes in quotes."
            )
        require_dimensions(other.dimensions, self.dimensions, what)
        return other

    def _require_related(self, other: Sum[Any], what: str) -> None:
        """Any two values can be combined."""

    def _lift(self, operand: Self | Complex) -> Self:
        return operand if isinstance(operand, _Value) else self._of(operand)

    def __repr__(self) -> str:
        return "a vector"


def evaluate(expression: str, words: Mapping[str, Complex]) -> Complex:
    stack: list[Any] = []
    for instruction in parse(expression):
        first = len(stack) - instruction.operands
        try:
            stack[first:] = [_execute(instruction, stack[first:], words)]
        except FHRRError as error:
            if instruction.text == expression.strip():
                raise
            raise type(error)(f"In {brief(expression)}: {error}") from None
    if not isinstance(stack[0], _Value):
        raise InvalidValueError(
            f"The expression {brief(expression)} is not a vector. It must name a word, as A and "
            "X**1.5 do."
        )
    return stack[0]._closed


def _execute(instruction: Instruction, operands: list[Any], words: Mapping[str, Complex]) -> Any:
    kind, text, _, keywords = instruction
    if kind == "word":
        if text not in words:
            raise unknown_name("word", text, words)
        return _Value(operations, ((1.0, words[text]),))
    if kind == "number":
        return float(text)
    if kind == "list":
        return operands
    if kind == "call":
        return _call(text, [_whole(value) for value in operands], keywords, words)
    try:
        if not any(isinstance(value, list) for value in operands):
            return (_UNARY if kind == "unary" else _BINARY)[text](*operands)
    except FHRRError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise InvalidValueError(
        f"'{text}' cannot be applied to {' and '.join(brief(value, 25) for value in operands)}. "
        "Use it on words, with finite numbers for weights and exponents."
    )


def _whole(value: Any) -> Any:
    """Numbers are floats, which cannot grow without bound, but a shift must be an integer."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _call(
    name: str, operands: list[Any], keywords: tuple[str, ...], words: Mapping[str, Complex]
) -> Any:
    def cleanup(x: Any, threshold: float | None = None) -> Any:
        return verbs.nearest(x, np.array(list(words.values())), threshold)

    def similarity(a: Any, b: Any) -> Any:
        return verbs.similarity(*(v._closed if isinstance(v, _Value) else v for v in (a, b)))

    known = {verb: getattr(verbs, verb) for verb in _PLAIN_VERBS}
    known |= {"cleanup": cleanup, "similarity": similarity}
    known |= {"phase_transform": verbs.phase_transform, "concatenate": routing.concatenate}
    if name not in known:
        raise unknown_name("verb", name, known)
    positional = operands[: len(operands) - len(keywords)]
    named = dict(zip(keywords, operands[len(positional) :], strict=True))
    signature = inspect.signature(known[name])
    try:
        signature.bind(*positional, **named)
    except TypeError as error:
        usage = ", ".join(signature.parameters)
        raise InvalidValueError(f"{name}: {error}. Write {name}({usage}).") from None
    if not any(isinstance(value, _Value) for value in operands):
        raise InvalidValueError(f"{name}: no operand is a word. Give it one.")
    return known[name](*positional, **named)
