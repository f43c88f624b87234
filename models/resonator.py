"""A resonator network: it finds which words, one from each codebook, were bound into a product."""

from functools import reduce
from operator import mul

import numpy as np

import portable_fhrr as pf

CODEBOOKS = "ABCDEFGH"


def build(
    factors: int = 3,
    words: int = 16,
    threshold: float = 0.8,
    dimensions: int = 256,
    seed: int = 1,
) -> pf.Network:
    """The codebooks hold the words A1, A2, ..., B1, ... The default input is a random product.

    The outputs are silent until the product of the guesses is more like the input than `threshold`.
    """
    if type(factors) is not int or not 2 <= factors <= len(CODEBOOKS):
        raise pf.FHRRError(f"factors is {factors!r:.60}. Give a whole number from 2 to 8.")
    if type(dimensions) is not int or not 4 <= dimensions <= 3500:  # synapses go by its square
        raise pf.FHRRError(
            f"dimensions is {dimensions!r:.60}. Give a whole number from 4 to 3,500."
        )
    if type(words) is not int or not 2 <= words <= dimensions // 2:
        raise pf.FHRRError(
            f"words is {words!r:.60}. Give a whole number from 2 to {dimensions // 2}, "
            "which is half the dimensions."
        )
    names = {book: [f"{book}{k + 1}" for k in range(words)] for book in CODEBOOKS[:factors]}
    vocabulary = pf.Vocabulary.random([n for ns in names.values() for n in ns], dimensions, seed)
    books = {book: vocabulary.subset(names[book]) for book in names}
    rng = np.random.Generator(np.random.Philox(seed))  # a stream apart from the vectors'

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
