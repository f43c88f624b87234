"""How time and memory grow when a model has ten times the dimensions, steps or words."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import peak_bytes, time_ratio

import portable_fhrr as pf

SMALL = {"dimensions": 500, "steps": 10, "words": 20}


def build(dimensions: int, steps: int, words: int) -> pf.Network:
    """Every kind of operation but a dense transform, which grows with its matrix."""
    vocabulary = pf.Vocabulary.random([f"W{k}" for k in range(words)], dimensions, seed=0)
    net = pf.Network(dimensions, vocabulary)
    x = net.input("x", [f"W{k % words}" for k in range(steps)])
    key, held = net.constant("W1"), net.state("held", "W0")
    net.update(held, x)
    net.output("y", pf.cleanup((2 * x * key + pf.permute(held) ** 0.5) / key, vocabulary))
    return net


def stages(size: dict[str, int], path: Path) -> dict[str, Callable[[], object]]:
    net = build(**size)
    return {
        "build": lambda: build(**size),
        "save": lambda: pf.save(net, path),
        "load": lambda: pf.load(path),
        "lower to stock cells": lambda: pf.get_backend("nest").lower(net),
        "run on reference": lambda: pf.run(net),
    }


def growth() -> Iterator[tuple[str, str, float, float]]:
    """For each parameter and stage, the factors by which time and peak memory grow."""
    with TemporaryDirectory() as folder:
        small = stages(SMALL, Path(folder, "small.nir"))
        for parameter, value in SMALL.items():
            large = stages(SMALL | {parameter: 10 * value}, Path(folder, "large.nir"))
            for stage in small:
                time = time_ratio(large[stage], small[stage])
                yield parameter, stage, time, peak_bytes(large[stage]) / peak_bytes(small[stage])
