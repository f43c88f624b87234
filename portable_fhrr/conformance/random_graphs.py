"""Seeded random networks."""

from __future__ import annotations

import numpy as np

from .._common import limits, scalars
from .._common.arrays import Complex
from .._common.seeds import Seed, generator
from ..algebra import verbs
from ..algebra.memory import cleanup
from ..algebra.routing import accumulate, concatenate, gate, veto
from ..graph.network import Network
from ..graph.signals import Signal
from ..results.evaluation import evaluate

_VERBS = ("bind", "unbind", "invert", "power", "average", "bundle", "transform", "cleanup")
_LATER_VERBS = ("phase_transform", "accumulate", "gate", "veto", "look_up", "select")
#: The share of an input's elements that is silent.
_SILENT = 0.05


def random_network(
    seed: Seed,
    dimensions: int = 16,
    operations: int = 8,
    steps: int = 3,
    *,
    extensions: bool = False,
) -> Network:
    """Random operations on two inputs, a constant and a state, with permutations between them.

    Any eight operations in a row, counted from the first, include each kind once. Every result is
    an output, and the inputs of all steps are stored as defaults.

    Args:
        seed: The same seed gives the same network.
        dimensions: Those of its vectors.
        operations: How many it has.
        steps: How many its default inputs have.
        extensions: Whether to add a control and the six kinds that came after the first release.
            It then takes fourteen operations to have each once.
    """
    rng = generator(seed)
    dimensions, steps = scalars.dimension_count(dimensions), scalars.step_count(steps)
    net = Network(dimensions, frequency=float(rng.choice([4, 10, 25])), steps=steps)
    count = scalars.whole_number(operations, "operations")
    limits.POPULATIONS.check(count, "random_network")
    limits.VALUES.check(steps * dimensions, "random_network")
    signals = [
        net.input(name, phasors(rng, steps, dimensions) * (rng.random(dimensions) > _SILENT))
        for name in "ab"
    ]
    held = net.state("held", phasors(rng, dimensions))
    signals += [net.constant(phasors(rng, dimensions)), held]
    net.update(held, verbs.bind(verbs.permute(held), signals[0]))
    net.output("held", held)
    if extensions:
        fires = rng.permutation(steps) % 2 == 0
        net.input("control", phasors(rng, steps, 1) * fires[:, np.newaxis], dimensions=1)
    kinds = _VERBS + _LATER_VERBS if extensions else _VERBS
    order: list[str] = []
    for number in range(count):
        order = order or [str(verb) for verb in rng.permutation(kinds)]
        verb = order.pop()
        picked = rng.choice(len(signals), 4, replace=False)
        operands = [_shuffled(rng, signals[k]) for k in picked]
        if verb in ("cleanup", "look_up"):
            # Its words must be far apart in the input's eyes, or any rounding could swap them.
            operands[0] = signals[rng.integers(2)]
            net.output(f"heard{number}", operands[0])
            words = np.vstack([evaluate(net)[f"heard{number}"], phasors(rng, 2, dimensions)])
            noisy = verbs.bundle(*operands[:2], weights=[2, 1])
            values = phasors(rng, *words.shape) if verb == "look_up" else None
            result = cleanup(noisy, rng.permutation(words), 0.1, values=values)
        elif verb == "accumulate":
            # A backend may count coarsely, so it sums an input, and nothing builds on the sum.
            result = accumulate(_shuffled(rng, signals[0]), net.signal("control"))
        elif verb in ("gate", "veto"):
            result = (gate if verb == "gate" else veto)(operands[0], net.signal("control"))
        else:
            result = _applied(rng, verb, operands)
        net.output(f"{verb}{number}", result)
        if verb != "accumulate":
            signals.append(result)
    return net


def phasors(rng: np.random.Generator, *shape: int) -> Complex:
    """Uniform random phases."""
    return np.asarray(np.exp(2j * np.pi * rng.random(shape)))


def _shuffled(rng: np.random.Generator, signal: Signal) -> Signal:
    if rng.random() < 0.3:
        return verbs.permute(signal, rng.permutation(signal.dimensions))
    return signal


def _applied(rng: np.random.Generator, verb: str, operands: list[Signal]) -> Signal:
    a, b, *_ = operands
    size = a.dimensions
    match verb:
        case "bind":
            return verbs.bind(a, b)
        case "unbind":
            return verbs.unbind(a, b)
        case "invert":
            return verbs.invert(a)
        case "power":
            return verbs.power(a, round(rng.uniform(-2.5, 2.5), 2))
        case "average":
            return verbs.bundle(a, b)
        case "bundle":
            members = operands[: rng.integers(3, 5)]
            weights = rng.uniform(0.5, 2, len(members)) * rng.choice([-1, 1, 1], len(members))
            return verbs.bundle(*members, weights=weights)
        case "select":
            return concatenate(a, b)[rng.integers(2 * size, size=size)]
        case "phase_transform":
            matrix = np.zeros((size, 2 * size))
            columns = rng.integers(2 * size, size=(size, 2))
            np.put_along_axis(matrix, columns, rng.choice([-1, -0.65, 0.5, 2], (size, 2)), axis=1)
            return verbs.phase_transform(concatenate(a, b), matrix)
    couplings = 0.3 * phasors(rng, size, size) * (rng.random((size, size)) < 2 / size)
    return verbs.transform(a, np.diag(phasors(rng, size)) + couplings)
