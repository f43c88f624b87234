import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.spatial_memory import build

full, neuron = pytest.mark.full, pytest.mark.backend("neuron")
OBJECTS = ["Red*Square", "Blue*Circle", "Green*Triangle"]
PLACES = np.array([(1.85, -1.2), (-0.65, 2.1), (-2.2, -1.6)])


def test_the_default_is_the_papers_network():
    net = build()
    assert (net.dimensions, len(net.vocabulary)) == (200, 10)
    assert list(net.outputs) == ["what", "where_red_square", "where_blue_circle"]
    assert net.neuron_count <= 3406
    assert pf.run(net).positions("where_red_square") == pytest.approx([1.85], abs=0.05)


@pytest.mark.parametrize(
    ("backend", "seeds"),
    [
        ("reference", 20),
        pytest.param("neuron", 2, marks=neuron),
        pytest.param("reference", 200, marks=full),
        pytest.param("neuron", 10, marks=[neuron, full]),
    ],
)
def test_on_a_line_it_answers_the_papers_three_questions(backend, seeds):
    similarities, from_algebra, from_truth = [], [], []
    for seed in range(seeds):
        net = build(seed=seed)
        result, algebra = pf.run(net, backend=backend), pf.evaluate(net)
        similarities.append(pf.similarity(result["what"][0], net.vocabulary["Red*Square"]))
        for name, place in [("where_red_square", 1.85), ("where_blue_circle", -0.65)]:
            from_algebra.append(abs(result.positions(name) - algebra.positions(name)))
            from_truth.append(abs(result.positions(name) - place))
    print(f"what: {min(similarities):.6f}; peaks from the algebra's: {np.max(from_algebra):.2g}")
    print(f"peaks from the places: mean {np.mean(from_truth):.3f}, worst {np.max(from_truth):.3f}")
    assert min(similarities) >= 0.999
    assert np.max(from_algebra) <= 0.01
    assert np.max(from_truth) <= 0.15  # five standard deviations of the other object's crosstalk


@pytest.mark.parametrize(
    ("backend", "seeds"),
    [
        ("reference", 2),
        pytest.param("reference", 100, marks=full),
        pytest.param("neuron", 1, marks=[neuron, full]),
    ],
)
def test_in_a_plane_it_names_each_object_and_cleans_up_its_place(backend, seeds):
    what, noisy, cleaned, errors = [], [], [], []
    for seed in range(seeds):
        net = build(axes=2, seed=seed)
        assert (net.dimensions, len(net.outputs["what"].decode)) == (480, 15)
        result, plane = pf.run(net, backend=backend), net.outputs["where"].decode
        best = plane.encode(pf.evaluate(net).positions("where_noisy"))
        what.extend(pf.similarity(result["what"], net.vocabulary.subset(OBJECTS).vectors))
        noisy.extend(pf.similarity(result["where_noisy"], best))
        cleaned.extend(pf.similarity(result["where"], best))
        errors.extend(np.linalg.norm(result.positions("where") - PLACES, axis=1))
    print(f"what: {min(what):.6f}; where: {np.mean(noisy):.3f} cleaned to {min(cleaned):.4f}")
    print(f"from the places: mean {np.mean(errors):.3f}, worst {max(errors):.3f}")
    assert min(what) >= 0.999
    assert max(noisy) < 0.65
    assert min(cleaned) >= 0.99
    assert max(errors) <= 0.2


def test_in_a_plane_an_absent_object_and_an_empty_place_give_silence():
    result = pf.run(build(axes=2), {"object": "Blue*Square", "place": "X**2.5*Y**2.5"})
    assert result.symbols("what") == [None]
    assert np.isnan(result.positions("where")).all()
