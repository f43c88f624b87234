"""Named vectors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import limits, scalars
from .._common.arrays import Complex
from .._common.errors import (
    FHRRError,
    InvalidValueError,
    UnknownNameError,
    brief,
    listing,
    unknown_name,
)
from .._common.read_only import ReadOnlyArrays
from .._common.seeds import Seed, generator
from . import ambiguity, syntax
from .expressions import evaluate
from .labels import checked_names, name_of
from .vectors import as_vector


class Vocabulary(ReadOnlyArrays, Mapping[str, Complex]):
    """A read-only mapping of words to vectors of one dimension.

    A word's name is any line of text, or an integer, which stands for its digits.

    `7` and `"7"` are thus one word, and answers give `"7"`.

    Args:
        words: Each name with its vector, of shape (n,), (1, n) or (n, 1).

    Raises:
        InvalidValueError: There is no word, a name cannot be used, or the dimensions differ.
    """

    def __init__(self, words: Mapping[Any, ArrayLike]) -> None:
        if not isinstance(words, Mapping):
            raise InvalidValueError(
                f"A vocabulary cannot be made from {brief(words)}. Give a mapping of names to "
                "vectors, such as dict(zip(names, rows)), or call "
                "Vocabulary.random(names, dimensions)."
            )
        names, given = checked_names(words), list(words.values())
        first = as_vector(given[0], f"The word {names[0]!r}")
        limits.VALUES.check(len(names) * len(first), "The vocabulary")
        rest = [
            as_vector(vector, f"The word {name!r}", len(first))
            for name, vector in zip(names[1:], given[1:], strict=True)
        ]
        self._rows = {name: row for row, name in enumerate(names)}
        self._vectors = np.array([first, *rest])
        self._vectors.flags.writeable = False

    @classmethod
    def random(
        cls,
        names: Iterable[str | int],
        dimensions: int,
        seed: Seed = None,
        *,
        expressions: bool | None = None,
    ) -> Vocabulary:
        """Uniform random phases for each name. An expression over the others is computed.

        One that could well be a label, as `south-west` could, gives a warning. `expressions=True`
        says that it is meant, and `expressions=False` that the names are only labels.

        Args:
            names: The words, in order. The same seed gives the same vectors whatever their names.
            dimensions: The length of each vector.
            seed: A whole number, or a NumPy generator or seed sequence. With None, each call
                differs.
            expressions: Whether a name may be an expression, as above.

        Raises:
            InvalidValueError: A name is repeated, or the vectors are past a limit.
        """
        listed, size = checked_names(names), scalars.dimension_count(dimensions)
        limits.VALUES.check(len(listed) * size, "The vocabulary")
        computed = [] if _choice(expressions) is False else ambiguity.computed_names(listed)
        rng, skipped = generator(seed), set(computed)
        drawn = {n: np.exp(2j * np.pi * rng.random(size)) for n in listed if n not in skipped}
        try:
            words = cls({n: drawn[n] if n in drawn else evaluate(n, drawn) for n in listed})
        except FHRRError as error:
            raise type(error)(
                f"{error} This name was read as an expression. "
                "If the names are only labels, pass expressions=False."
            ) from None
        if expressions is None:
            ambiguity.warn_of_computed_labels(computed)
        return words

    @property
    def dimensions(self) -> int:
        """The length of each vector."""
        return int(self._vectors.shape[1])

    @property
    def vectors(self) -> Complex:
        """One row for each word, in order."""
        return self._vectors

    def parse(self, expression: str | int) -> Complex:
        """The vector of a word, or of an expression such as `"Red*Square + 'Ankle boot'"`.

        An expression has words, numbers, brackets, `*`, `/`, `~`, `**`, `+`, `-` and the verbs as
        calls, with Python's precedence. `cleanup(x)` chooses among the whole vocabulary. It is a
        single vector, so it has no control, running sum or index.

        Text that is exactly a word's name is that word. Elsewhere, a label that is no identifier
        goes in single or double quotes, and that same quote inside it is written twice. A bare
        number is never a word: `7*A` has a weight, and `'7'*A` binds two words.

        Args:
            expression: The text. It is parsed, and cannot run code.

        Raises:
            UnknownNameError: It names a word or a verb that does not exist.
            InvalidValueError: It cannot be parsed.
        """
        text = name_of(expression)
        if text is None:
            raise InvalidValueError(f"The expression is {brief(expression)}. Give a string.")
        if text in self or not isinstance(expression, str):
            return self[text].copy()
        try:
            vector = evaluate(text, self)
        except FHRRError as error:
            if text.isidentifier() or not ambiguity.could_be_label(text, self):
                raise
            raise type(error)(f"{unknown_name('word', text, self)} {error}") from None
        ambiguity.warn_of_unquoted_labels(text, self)
        return vector.copy()

    def subset(self, names: Iterable[str | int], *, expressions: bool | None = None) -> Vocabulary:
        """A vocabulary of these words or expressions alone.

        Args:
            names: Its words, in order. Text such as `south-west` that is no word is computed, with
                a warning. To mean the difference, write `south - west`.
            expressions: As for `random`.

        Raises:
            UnknownNameError: A word does not exist.
        """
        listed = checked_names(names)
        vector_of = self.__getitem__ if _choice(expressions) is False else self.parse
        words = Vocabulary({name: vector_of(name) for name in listed})
        if expressions is None:
            ambiguity.warn_of_missing_labels((n for n in listed if n not in self), self, "subset")
        return words

    def __getitem__(self, name: str | int) -> Complex:
        text = name_of(name)
        if text is None or text not in self._rows:
            error = unknown_name("word", name if text is None else text, self)
            if text and not text.isidentifier() and syntax.words_in(text) & self._rows.keys():
                error = UnknownNameError(f"{error} For an expression, use parse.")
            raise error
        vector: Complex = self._vectors[self._rows[text]]
        return vector

    def __contains__(self, name: object) -> bool:
        return name_of(name) in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Vocabulary):
            return NotImplemented
        return list(self) == list(other) and np.array_equal(self.vectors, other.vectors)

    def __repr__(self) -> str:
        shown = listing([*list(self)[:8], *["..."] * (len(self) > 8)])
        count = f"{len(self)} word{'s' * (len(self) > 1)}"
        return f"<Vocabulary of {count} in {self.dimensions} dimensions: {shown}>"


def _choice(expressions: object) -> bool | None:
    if expressions is None or isinstance(expressions, bool | np.bool_):
        return None if expressions is None else bool(expressions)
    raise InvalidValueError(f"expressions is {brief(expressions)}. Give True or False.")
