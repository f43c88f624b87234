"""What a bundle keeps of its members: python benchmarks/bundle_order.py FILE.png"""

import math
import sys
from bisect import bisect_left

import numpy as np
from matplotlib.figure import Figure

import portable_fhrr as pf

MEMBERS = 8
WORDS = 100
QUERIES = 4000
DIMENSIONS = [128, 256, 512, 1024, 2048]


def chain(members, weight=lambda count: 1):
    total = members[0]
    for count, member in enumerate(members[1:], 1):
        total = pf.bundle(total, member, weights=[weight(count), 1])
    return total


def tree(members):
    half = len(members) // 2
    return pf.bundle(tree(members[:half]), tree(members[half:])) if half else members[0]


SHAPES = {
    "one bundle": lambda members: pf.bundle(*members),
    "weighted chain": lambda members: chain(members, lambda count: math.sqrt((count + 1) / 2)),
    "tree": tree,
    "chain": chain,
}


def random(rng, *shape):
    return np.exp(2j * np.pi * rng.random(shape))


def kept(shape, dimensions=100_000):
    """Each member's similarity to the bundle, which is made in spikes."""
    members = random(np.random.default_rng(0), MEMBERS, dimensions)
    net = pf.Network(dimensions)
    net.output("bundle", shape([net.constant(member) for member in members]))
    return pf.similarity(pf.run(net)["bundle"], members)


def errors(shape, pairs, dimensions, words=WORDS, queries=QUERIES):
    """The share of keys for which unbinding and a clean-up do not give the value back."""
    rng, wrong = np.random.default_rng([pairs, dimensions]), []
    vocabulary = random(rng, words, dimensions)
    while len(wrong) < queries:
        bundles = math.ceil(200 / pairs)
        keys = random(rng, pairs, bundles, dimensions)
        values = vocabulary[rng.integers(words, size=(pairs, bundles))]
        found = pf.cleanup(pf.unbind(shape(keys * values), keys), vocabulary)
        wrong.extend((found != values).any(axis=-1).ravel())
    return np.mean(wrong)


def capacity(shape, dimensions):
    """The largest number of pairs of which 99 in 100 come back."""
    counts = range(1, dimensions // 12)
    return bisect_left(counts, True, key=lambda pairs: errors(shape, pairs, dimensions) > 0.01)


def rule(pairs, words, share_wrong):
    return math.ceil(3 * pairs * math.log(words / share_wrong))


def orthogonal(vectors, rng):
    """Turns between the nearest orthogonal rows and the nearest unit phasors."""
    for _ in range(30):
        left, _, right = np.linalg.svd(vectors, full_matrices=False)
        vectors = np.exp(1j * np.angle(left @ right))
    return vectors


def flat(vectors, rng):
    """In each element the members are a shuffled chirp, whose sum has one fixed magnitude."""
    chirp = np.exp(1j * np.pi * np.arange(MEMBERS) ** 2 / MEMBERS)
    members = rng.permuted(np.outer(chirp, vectors[0]), axis=0)
    return np.vstack([members, vectors[MEMBERS:]])


def alike(vectors, rng):
    return pf.bundle(vectors, random(rng, vectors.shape[1]), weights=[1, 0.7])


CHOICES = {
    "random": lambda vectors, rng: vectors,
    "orthogonal": orthogonal,
    "flat sum": flat,
    "alike": alike,
}


def chosen(choose, draws=200, dimensions=256):
    """Half of a set of vectors is bundled. These are the means over the draws."""
    rng, rows = np.random.default_rng(0), []
    for _ in range(draws):
        members, others = np.split(choose(random(rng, 2 * MEMBERS, dimensions), rng), 2)
        bound = members * random(rng, MEMBERS, dimensions)
        total = pf.bundle(*members)
        rows.append(
            [
                pf.similarity(total, members).mean(),
                pf.similarity(total, members).min(),
                pf.similarity(total, others).max(),
                pf.similarity(chain(members), members[0]),
                pf.similarity(pf.bundle(*bound), bound).mean(),
            ]
        )
    names = ["mean member", "weakest", "strongest other", "first in a chain", "bound to keys"]
    return dict(zip(names, np.mean(rows, axis=0).round(3).tolist(), strict=True))


def draw(path):
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for (name, shape), marker in zip(SHAPES.items(), "os^D", strict=True):
        similarities, pairs = kept(shape), [capacity(shape, size) for size in DIMENSIONS]
        print(f"{name}: keeps {similarities.round(3)}, holds {pairs}", flush=True)
        left.plot(range(1, MEMBERS + 1), similarities, marker=marker, markersize=4, label=name)
        right.plot(DIMENSIONS, pairs, marker=marker, markersize=4)
    left.set(xlabel="member, in the order of bundling", ylabel="similarity kept", ylim=(0, 0.7))
    right.set(xlabel="dimensions", ylabel="pairs held (99% recalled)", ylim=(0, None))
    left.legend(frameon=False)
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    draw(sys.argv[1] if len(sys.argv) > 1 else "bundle-order.png")
    for name, choose in CHOICES.items():
        print(f"{name}: {chosen(choose)}")
    for pairs, words, allowed in [(6, 3, 0.001), (20, 10, 0.01), (20, 100, 0.01), (20, 1000, 0.01)]:
        size = rule(pairs, words, allowed)
        wrong = errors(SHAPES["one bundle"], pairs, size, words, round(200 / allowed))
        print(f"{pairs} pairs, {words} words, {allowed:.1%}: {size} dimensions, {wrong:.2%} wrong")
