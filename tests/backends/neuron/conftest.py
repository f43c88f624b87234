import os
import sys
from pathlib import Path

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_backends.neuron import cache_folder

SPECIAL_PHASES = np.array([0, 0.5, 0.25, 0.75, 1e-7, -1e-7, 0.5 + 1e-7, 0.5 - 1e-7, 1e-13, -1e-13])


def draw_vectors(rng, *shape):
    """A third of the phases are awkward ones, and a tenth of the elements are silent."""
    awkward = rng.random(shape) < 1 / 3
    phases = np.where(awkward, rng.choice(SPECIAL_PHASES, shape), rng.random(shape))
    return np.exp(2j * np.pi * phases) * (rng.random(shape) > 0.1)


def draw_network(seed, size=None):
    """Harsher than the conformance suite's: ties, cancellations and any loop through the state."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.choice([1, 2, 5, 9, 16]))
    net = pf.Network(dimensions=size, frequency=float(rng.choice([0.7, 10, 33, 1000])))
    held = net.state("held", initial=draw_vectors(rng, size))
    signals = [
        held,
        net.input("x", default=draw_vectors(rng, 3, size)),
        net.constant(draw_vectors(rng, size)),
    ]

    def words():
        phases = rng.random((int(rng.integers(1, 6)), size))
        return pf.Vocabulary({f"W{k}": np.exp(2j * np.pi * row) for k, row in enumerate(phases)})

    def matrix(*shape):
        return rng.normal(size=shape) * draw_vectors(rng, *shape)

    verbs = [
        pf.bind,
        pf.unbind,
        pf.bundle,
        lambda a, b: ~a,
        lambda a, b: pf.power(a, float(rng.choice([0, 0.5, -1.7, 3, 25]))),
        lambda a, b: pf.bundle(a, b, signals[1], weights=rng.choice([1, -1, 0.3], 3)),
        lambda a, b: pf.permute(a, rng.permutation(size)) * b,
        lambda a, b: pf.transform(pf.transform(a, matrix(3, size)), matrix(size, 3)),
        lambda a, b: pf.cleanup(a, words(), threshold=float(rng.choice([0.01, 0.3]))),
    ]
    for verb in rng.permutation(len(verbs)):
        a, b = rng.integers(len(signals), size=2)
        signals.append(verbs[verb](signals[a], signals[b]))
    net.update(held, signals[rng.integers(3, len(signals))])
    net.output("last", signals[-1])
    return net


def draw_routing_network(seed, size=None):
    """The same for the routing types, with silent steps, plain numbers and a state in no loop."""
    rng = np.random.default_rng(seed)
    size, steps = size or int(rng.choice([1, 2, 5, 9])), 5
    net = pf.Network(dimensions=size, frequency=float(rng.choice([0.7, 10, 33, 1000])))
    earlier, looped = (net.state(name, draw_vectors(rng, size)) for name in ("earlier", "looped"))
    stream = [None if rng.random() < 0.2 else step for step in draw_vectors(rng, steps, size)]
    numbers = np.where(rng.random((steps, size)) < 0.1, np.nan, rng.integers(5, size=(steps, size)))
    signals = [
        net.input("x", default=stream),
        net.input("numbers", default=numbers, encode=pf.Features(0, 4, span=0.75)),
        earlier,
        looped,
    ]
    net.update(earlier, signals[0])
    pulses = draw_vectors(rng, steps, 3) * (rng.random((steps, 3)) < 0.5)
    controls = net.input("controls", default=pulses, dimensions=3)

    def control(other):
        """One that is ready at once, or one that settles as late as the other signal."""
        source = controls if rng.random() < 0.6 else other
        return source[int(rng.integers(source.dimensions))]

    def matrix(*shape):
        whole = rng.integers(-2, 3, shape)
        return np.where(rng.random(shape) < 0.5, whole, rng.normal(size=shape)) * (
            rng.random(shape) < 2 / shape[1]
        )

    def look_up(a, b):
        count = int(rng.integers(1, 5))
        keys = np.exp(2j * np.pi * rng.random((count, size)))
        found = pf.cleanup(a, keys, threshold=0.01, values=draw_vectors(rng, count, size + 2))
        return found[1:-1]

    verbs = [
        lambda a, b: pf.gate(a, control(b)),
        lambda a, b: pf.veto(a, control(b)),
        lambda a, b: pf.accumulate(a),
        lambda a, b: pf.accumulate(a, reset=control(b)),
        lambda a, b: pf.phase_transform(pf.concatenate(a, b), matrix(size, 2 * size)),
        lambda a, b: pf.concatenate(a, b)[rng.integers(2 * size, size=size)] * b,
        lambda a, b: pf.permute(a, rng.permutation(size)),
        look_up,
    ]
    for verb in rng.permutation(len(verbs)):
        a, b = rng.integers(len(signals), size=2)
        signals.append(verbs[verb](signals[a], signals[b]))
        net.output(f"verb{verb}", signals[-1])
    net.update(looped, signals[rng.integers(4, len(signals))])
    return net


@pytest.fixture
def awkward_network():
    return draw_network


@pytest.fixture
def routing_network():
    return draw_routing_network


@pytest.fixture
def bare_environment(tmp_path):
    """No activated environment, and an empty folder for temporary files."""
    own = str(Path(sys.executable).parent)
    (tmp_path / "scratch").mkdir()
    return {
        **os.environ,
        "PATH": os.pathsep.join([*(f for f in os.get_exec_path() if f != own), os.defpath]),
        "TMPDIR": str(tmp_path / "scratch"),
        "PORTABLE_FHRR_CACHE": str(cache_folder()),
    }


@pytest.fixture
def assert_same_spikes():
    def by_cell(result, name):
        indices, times = result.spikes(name)
        order = np.lexsort((times, indices))
        return indices[order], times[order]

    def check(result, expected, ms=0.0):
        assert result.recorded == expected.recorded
        assert any(len(expected.spikes(name).times) for name in expected.recorded)
        for name in expected.recorded:
            (cells, times), (wanted_cells, wanted) = by_cell(result, name), by_cell(expected, name)
            np.testing.assert_array_equal(cells, wanted_cells, err_msg=name)
            np.testing.assert_allclose(times, wanted, rtol=0, atol=ms, err_msg=name)

    return check
