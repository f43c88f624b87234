"""The grammar of expressions. Text is parsed into a list of instructions, and never run."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from .._common import limits
from .._common.errors import InvalidValueError, brief

QUOTES = "'\""
_IN_NAME = r"[^\s\-+*/~()\[\],=]"
#: A quote inside is doubled. One that is part of a longer name, as in don't, is an apostrophe.
_QUOTED = rf"""(?:'(?:[^']|'')+'|"(?:[^"]|"")+")(?!{_IN_NAME})"""
_TOKEN = re.compile(
    rf"(?P<quoted>{_QUOTED})"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<sign>\*\*|[-+*/~()\[\],=])"
    rf"|(?P<name>{_IN_NAME}+)"
)


class Instruction(NamedTuple):
    """One step of a stack machine. It takes `operands` values, the last of them by `keywords`."""

    kind: Literal["number", "word", "unary", "binary", "list", "call"]
    text: str
    operands: int = 0
    keywords: tuple[str, ...] = ()


class _Token(NamedTuple):
    kind: str | None
    text: str
    place: int


def parse(expression: str) -> list[Instruction]:
    """The instructions in postfix order, with Python's precedence of operators."""
    limits.EXPRESSION_LENGTH.check(len(expression), f"The expression {brief(expression)}")
    return _Parser(expression).whole()


def words_in(text: str) -> set[str]:
    """The words that an expression names. Text that is no expression names none."""
    try:
        return {step.text for step in parse(text) if step.kind == "word"}
    except InvalidValueError:
        return set()


def unquoted(text: str) -> str | None:
    """The label, if the whole text is one in quotes."""
    return _inside(text) if re.fullmatch(_QUOTED, text) else None


def without_quoted(expression: str) -> str:
    """The expression with an underscore in place of each label in quotes."""
    return _TOKEN.sub(lambda token: "_" if token["quoted"] else token[0], expression)


def split_steps(text: str) -> list[str]:
    """Split at the commas that stand outside brackets and quotes."""
    parts, start, depth = [], 0, 0
    for token in _TOKEN.finditer(text):
        depth = max(depth + (token[0] in ("(", "[")) - (token[0] in (")", "]")), 0)
        if token[0] == "," and depth == 0:
            parts.append(text[start : token.start()].strip())
            start = token.end()
    return [*parts, text[start:].strip()]


def _inside(quoted: str) -> str:
    return quoted[1:-1].replace(2 * quoted[0], quoted[0])


class _Parser:
    def __init__(self, expression: str) -> None:
        self.expression = expression
        self.tokens = [_Token(m.lastgroup, m[0], m.start()) for m in _TOKEN.finditer(expression)]
        self.tokens += [_Token(None, "", len(expression))] * 2
        self.at = self.depth = 0
        self.program: list[Instruction] = []

    def whole(self) -> list[Instruction]:
        self.sum()
        self.expect("", "an operator or the end")
        return self.program

    def sum(self) -> None:
        self.chain(self.product, "+", "-")

    def product(self) -> None:
        self.chain(self.unary, "*", "/")

    def chain(self, operand: Callable[[], None], *signs: str) -> None:
        operand()
        while sign := self.take(*signs):
            operand()
            self.program.append(Instruction("binary", sign, 2))

    def unary(self) -> None:
        # Every kind of nesting passes through here.
        if self.depth > limits.EXPRESSION_DEPTH.maximum:
            limits.EXPRESSION_DEPTH.check(self.depth, f"The expression {brief(self.expression)}")
        self.depth += 1
        if sign := self.take("-", "+", "~"):
            self.unary()
            self.program.append(Instruction("unary", sign, 1))
        else:
            self.atom()
            if self.take("**"):
                self.unary()
                self.program.append(Instruction("binary", "**", 2))
        self.depth -= 1

    def atom(self) -> None:
        kind, text, _ = self.tokens[self.at]
        if self.take("("):
            self.sum()
            self.expect(")", "')'")
        elif self.take("["):
            self.program.append(Instruction("list", "", *self.arguments("]")))
        elif kind == "number":
            self.at += 1
            self.program.append(Instruction("number", text))
        elif kind == "quoted":
            self.at += 1
            self.program.append(Instruction("word", _inside(text)))
        elif text.isidentifier():
            self.at += 1
            if self.take("("):
                self.program.append(Instruction("call", text, *self.arguments(")")))
            else:
                self.program.append(Instruction("word", text))
        else:
            raise self.error("a word, a number or '('")

    def arguments(self, close: str) -> tuple[int, tuple[str, ...]]:
        count = 0
        keywords: list[str] = []
        while not self.take(close):
            name, following = self.tokens[self.at].text, self.tokens[self.at + 1].text
            if close == ")" and following == "=" and name.isidentifier() and name not in keywords:
                keywords.append(name)
                self.at += 2
            elif keywords:
                raise self.error("a further keyword or ')'")
            self.sum()
            count += 1
            if not self.take(","):
                self.expect(close, f"',' or '{close}'")
                break
        return count, tuple(keywords)

    def take(self, *signs: str) -> str:
        text = self.tokens[self.at].text
        if text not in signs:
            return ""
        self.at += 1
        return text

    def expect(self, sign: str, wanted: str) -> None:
        if self.tokens[self.at].text != sign:
            raise self.error(wanted)
        self.at += 1

    def error(self, wanted: str) -> InvalidValueError:
        _, text, place = self.tokens[self.at]
        found = f"has {brief(text, 30)} at character {place + 1}" if text else "ends"
        return InvalidValueError(
            f"The expression {brief(self.expression)} {found} where {wanted} should be. "
            "Write words with * / ~ ** + -, numbers, brackets and calls such as permute(A). "
            "A label such as 'Ankle boot' goes in quotes."
        )
