"""Named vectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import limits, syntax
from .arrays import Complex
from .errors import InvalidValueError, UnknownNameError, brief, unknown_name
from .vectors import as_vector


class Vocabulary(Mapping[str, Complex]):
    """A read-only mapping of words to vectors of one dimension.

    A word's name is an identifier, or an expression over other words such as `Red*Square`.
    """

    def __init__(self, words: Mapping[str, ArrayLike]) -> None:
        if not isinstance(words, Mapping):
            raise InvalidValueError(
                f"A vocabulary cannot be made from {brief(words)}. Give a mapping of names to "
                "vectors, or call Vocabulary.random(names, dimensions)."
            )
        names = _checked_names(words)
        first = as_vector(words[names[0]], f"The word {names[0]!r}")
        limits.VALUES.check(len(names) * len(first), "The vocabulary")
        rest = [as_vector(words[name], f"The word {name!r}", len(first)) for name in names[1:]]
        self._rows = {name: row for row, name in enumerate(names)}
        self._vectors = np.array([first, *rest])
        self._vectors.flags.writeable = False

    @classmethod
    def random(cls, names: Iterable[str], dimensions: int, seed: int | None = None) -> Vocabulary:
        """Uniform random phases for each identifier. A name that is an expression is computed."""
        from .expressions import evaluate

        names, size = _checked_names(names), limits.dimension_count(dimensions)
        limits.VALUES.check(len(names) * size, "The vocabulary")
        rng = generator(seed)
        drawn = {
            name: np.exp(2j * np.pi * rng.random(size)) for name in names if name.isidentifier()
        }
        try:
            return cls({n: drawn[n] if n in drawn else evaluate(n, drawn) for n in names})
        except UnknownNameError as error:
            raise UnknownNameError(
                f"{error} A name that is not an identifier is read as an expression."
            ) from None

    @property
    def dimensions(self) -> int:
        return int(self._vectors.shape[1])

    @property
    def vectors(self) -> Complex:
        """One row for each word, in order."""
        return self._vectors

    def parse(self, expression: str) -> Complex:
        """The vector of an expression such as `"Red*Square + Blue*permute(Circle)"`."""
        from .expressions import evaluate  # it needs the verbs, which need this class

        if not isinstance(expression, str):
            raise InvalidValueError(f"The expression is {brief(expression)}. Give a string.")
        return (self[expression] if expression in self else evaluate(expression, self)).copy()

    def subset(self, names: Iterable[str]) -> Vocabulary:
        """A vocabulary of these words or expressions alone."""
        return Vocabulary({name: self.parse(name) for name in _checked_names(names)})

    def __getitem__(self, name: str) -> Complex:
        if name not in self:
            error = unknown_name("word", name, self)
            if _is_word(name) and not name.isidentifier():
                error = UnknownNameError(f"{error} For an expression, use parse.")
            raise error
        vector: Complex = self._vectors[self._rows[name]]
        return vector

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Vocabulary):
            return NotImplemented
        return list(self) == list(other) and np.array_equal(self.vectors, other.vectors)

    def __repr__(self) -> str:
        shown = ", ".join([*list(self)[:8], *["..."] * (len(self) > 8)])
        count = f"{len(self)} word{'s' * (len(self) > 1)}"
        return f"<Vocabulary of {count} in {self.dimensions} dimensions: {shown}>"


def generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else limits.whole_number(seed, "seed", 0))


def _checked_names(names: Iterable[str]) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    if isinstance(names, set | frozenset):
        listed.sort(key=str)  # a set's order differs between processes, which would defeat a seed
    if not listed:
        raise InvalidValueError(f'The words are {brief(names)}. Give a list such as ["A", "B"].')
    for name in listed:
        if not _is_word(name):
            raise InvalidValueError(
                f"{brief(name)} cannot be the name of a word. Use an identifier such as Red, "
                "or an expression over other words such as Red*Square."
            )
    name, count = Counter(listed).most_common(1)[0]
    if count > 1:
        raise InvalidValueError(f"The word {name!r} is listed {count} times. List each word once.")
    return listed


def _is_word(name: object) -> bool:
    if not isinstance(name, str):
        return False
    try:
        return name.isidentifier() or any(step.kind == "word" for step in syntax.parse(name))
    except InvalidValueError:
        return False
