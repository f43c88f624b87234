"""sspspace is not a dependency, so these stand-ins have only the attributes that are read."""

import sys
from importlib.machinery import ModuleSpec
from types import SimpleNamespace

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import interop

POINTS = np.array([[0.5, -1.25], [1.0, 0.0]])


def real_vectors(encoder, points):
    """The definition of a spatial semantic pointer: the inverse transform of its phasors."""
    scaled = points / np.ravel(encoder.length_scale)
    return np.fft.ifft(np.exp(1j * scaled @ encoder.phase_matrix.T)).real


@pytest.fixture
def stand_in(monkeypatch):
    module = SimpleNamespace(
        __spec__=ModuleSpec("sspspace", None),
        SSPEncoder=lambda matrix: SimpleNamespace(phase_matrix=matrix, length_scale=1),
        SSP=lambda v: SimpleNamespace(v=v),
    )
    monkeypatch.setitem(sys.modules, "sspspace", module)


@pytest.mark.parametrize("middle", [0, 1])
@pytest.mark.parametrize("scale", [[[2.0], [0.5]], [2.0, 0.5]])
def test_an_encoder_and_its_pointers_agree(middle, scale):
    free = np.random.default_rng(1).uniform(-1, 1, (40, 2))
    matrix = np.vstack([np.zeros((1, 2)), free, np.zeros((middle, 2)), -free[::-1]])
    encoder = SimpleNamespace(phase_matrix=matrix, length_scale=np.array(scale))
    space = interop.from_sspspace(encoder, bounds=(-2, 2))
    vectors = interop.from_sspspace(SimpleNamespace(v=real_vectors(encoder, POINTS)))
    np.testing.assert_allclose(vectors, space.encode(POINTS))
    np.testing.assert_allclose(space.decode(vectors), POINTS, atol=1e-6)


@pytest.mark.usefixtures("stand_in")
@pytest.mark.parametrize("dimensions", [21, 22])
def test_a_space_and_its_vectors_agree_there(dimensions):
    space = pf.Space.random(10, [(-2, 2)] * 2, seed=1)
    encoder = interop.to_sspspace(space, dimensions=dimensions)
    pointers = interop.to_sspspace(space.encode(POINTS), dimensions=dimensions)
    np.testing.assert_allclose(pointers.v, real_vectors(encoder, POINTS), atol=1e-12)
    assert interop.from_sspspace(encoder, bounds=(-2, 2)) == space


@pytest.mark.usefixtures("stand_in")
def test_a_discrete_space_is_a_vocabulary_and_silence_survives():
    words = pf.Vocabulary({"A": [1j, -1, 0], "B": [0, 0, 0]})
    theirs = SimpleNamespace(keys=["A", "B"], map=[interop.to_sspspace(v) for v in words.vectors])
    found = interop.from_sspspace(theirs)
    assert list(found) == ["A", "B"]
    np.testing.assert_allclose(found.vectors, words.vectors)


def test_a_matrix_without_symmetry_is_refused():
    encoder = SimpleNamespace(phase_matrix=np.ones((7, 1)), length_scale=1)
    with pytest.raises(pf.FHRRError, match="not conjugate-symmetric"):
        interop.from_sspspace(encoder, bounds=(0, 1))
