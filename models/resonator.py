"""A resonator network: it finds which words, one from each codebook, were bound into a product."""

from functools import reduce
from operator import mul

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating
Seed = int | np.random.SeedSequence | np.random.Generator

CODEBOOKS = "ABCDEFGH"


def build(
    factors: int = 3,
    words: int = 16,
    threshold: float = 0.8,
    dimensions: int = 256,
    seed: Seed = 1,
) -> pf.Network:
    """The codebooks hold the words A1, A2, ..., B1, ... The default input is a random product.

    The outputs are silent until the product of the guesses is more like the input than `threshold`.
    """
    factors = _whole("factors", factors, 2, len(CODEBOOKS))
    dimensions = _whole("dimensions", dimensions, 4, 3500)  # synapses go by its square
    words = _whole("words", words, 2, dimensions // 2, ", which is half the dimensions")
    names = {book: [f"{book}{k + 1}" for k in range(words)] for book in CODEBOOKS[:factors]}
    vocabulary = pf.Vocabulary.random([n for ns in names.values() for n in ns], dimensions, seed)
    books = {book: vocabulary.subset(names[book]) for book in names}
    rng = _stream(seed)

    net = pf.Network(vocabulary=vocabulary, steps=50)
    product = net.input("product", default="*".join(rng.choice(ns) for ns in names.values()))
    held = {book: net.state(f"guess {book}", " + ".join(names[book])) for book in books}
    unexplained = product / reduce(mul, held.values())
    solved = pf.cleanup(unexplained, np.ones(dimensions), threshold)  # phase 0, or silence
    newest = dict(held)
    for book, codebook in books.items():
        shares = np.linalg.pinv(codebook.vectors.T)  # how much of each word a vector holds
        others = reduce(mul, (guess for other, guess in newest.items() if other != book))
        newest[book] = pf.transform(product / others, codebook.vectors.T @ shares)
        net.update(held[book], newest[book])

        # A guess settles on its word turned by some angle, which is the phase of its total share.
        angle = pf.transform(held[book], shares.sum(axis=0, keepdims=True))
        upright = held[book] / pf.transform(angle, np.ones((dimensions, 1)))
        net.output(book, pf.cleanup(upright, codebook) * solved, decode=codebook)
    return net


def _whole(name: str, value: object, least: int, most: int, reason: str = "") -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Number)
        or value not in range(least, most + 1)
    ):
        raise pf.FHRRError(
            f"{name} is {value!r:.60}. Give a whole number from {least} to {most:,}{reason}."
        )
    return int(value)


def _stream(seed: Seed) -> np.random.Generator:
    """Random numbers apart from the vectors'."""
    if isinstance(seed, np.random.Generator):
        return seed
    try:
        return np.random.Generator(np.random.Philox(seed))
    except (TypeError, ValueError):
        raise pf.FHRRError(
            f"seed is {seed!r:.60}. Give an integer, or a NumPy Generator or SeedSequence."
        ) from None
