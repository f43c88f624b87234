"""Inputs of plain numbers, silent steps and controls."""

import copy
import pickle

import h5py
import numpy as np
import pytest

import portable_fhrr as pf

nan = np.nan


def passing(encode=None, default=None, words=None, **options):
    net = pf.Network(8, words)
    net.output("y", net.input("x", default, encode=encode, **options))
    return net


def test_the_phase_follows_the_value():
    features = pf.Features([0, 10, 3], [4, 20, 3], span=0.8)
    vectors = features.encode([[0, 20, 3], [3, nan, 3]])
    expected = np.exp(2j * np.pi * np.array([[-0.4, 0.4, 0], [0.2, 0, 0]]))
    expected[1, 1] = 0
    np.testing.assert_allclose(vectors, expected, atol=1e-12)


def test_a_missing_value_takes_the_fill():
    features = pf.Features(0, 4, fill=[1, nan])
    np.testing.assert_array_equal(features.encode([None, nan]), [features.encode([1, 1])[0], 0])


def test_a_run_warns_once_of_all_that_is_clipped():
    net = pf.Network(2)
    a, b = (net.input(name, encode=pf.Features(0, 1)) for name in "ab")
    net.output("y", a * b)
    for call in (pf.run, pf.evaluate, lambda *given: pf.check(*given, backend="reference")):
        with pytest.warns(pf.FHRRWarning, match="'a' has 2 of 4.*'b' has 1 of 2") as caught:
            call(net, {"a": [[2, 0], [-np.inf, 1]], "b": [0, 9]})
        assert len(caught) == 1
    quiet = pf.Features(0, 1, quiet=True)
    np.testing.assert_array_equal(quiet.encode([-5, 5]), quiet.encode([0, 1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"low": 1, "high": 0}, "not above high"),
        ({"low": [0, 0], "high": [1, 1, 1]}, "lengths differ"),
        ({"low": nan, "high": 1}, "finite"),
        ({"low": "a", "high": 1}, "text"),
        ({"low": 0, "high": 1, "span": 2}, "span"),
        ({"low": 0, "high": 1, "names": ["a", "a"]}, "repeats"),
        ({"low": 0, "high": 1, "names": ["a"], "label": "a"}, "not a feature"),
    ],
)
def test_bad_features_are_refused(arguments, message):
    with pytest.raises(pf.FHRRError, match=message):
        pf.Features(**arguments)


def test_values_that_do_not_fit_are_refused():
    net = passing(pf.Features([0, 0], [1, 1]))
    for value, message in (([1, 1, 1], "2 features"), ("A", "text"), ([[[0, 1]]], "3 axes")):
        with pytest.raises(pf.FHRRError, match=f"Input 'x'.*{message}"):
            pf.evaluate(net, {"x": value})
    with pytest.raises(pf.FHRRError, match="encoder gives 2"):
        passing(pf.Features([0, 0], [1, 1]), dimensions=3)


def test_columns_are_matched_by_name():
    pd = pytest.importorskip("pandas")
    features = pf.Features([0, 0], [1, 10], names=["a", "b"], label="kind")
    net, expected = passing(features), features.encode([[1, 2], [0, nan]])
    frame = pd.DataFrame({"b": pd.array([2, None]), "kind": ["p", "q"], "a": [1, 0]})
    np.testing.assert_array_equal(pf.evaluate(net, {"x": frame})["y"], expected)
    np.testing.assert_array_equal(pf.evaluate(net, {"x": frame.iloc[0]})["y"], expected[:1])
    with pytest.warns(pf.FHRRWarning, match="unknown column 'id'"):
        np.testing.assert_array_equal(features.encode(frame.assign(id=[1, 2])), expected)
    with pytest.raises(pf.FHRRError, match="lacks the column 'a', and has the unknown column 'A'"):
        features.encode(frame.rename(columns={"a": "A"}))


def test_one_feature_takes_a_number_for_each_step():
    net = passing(pf.Features(-1, 1), dimensions=1)
    result = pf.run(net, {"x": [-1, None, 0.5]})
    np.testing.assert_allclose(result["y"], [[-1j], [0], [np.exp(0.25j * np.pi)]], atol=1e-6)


def test_a_space_takes_points():
    plane = pf.Space.random(8, [(-1, 1), (-1, 1)], seed=0)
    answers = pf.evaluate(passing(plane), {"x": [(0.5, -1), None, (nan, 0)]})
    np.testing.assert_array_equal(answers["y"], [plane.encode((0.5, -1)), [0] * 8, [0] * 8])


@pytest.mark.parametrize(
    ("encoder", "default"),
    [
        (pf.Features(0, 2), np.ones(8)),
        (pf.Features(0, [1, 2], 0.25, names=["a", "é"], fill=1, quiet=True, label="c"), [[5, nan]]),
        (pf.Space.random(8, (0, 1), seed=0), [0.25, 0.5]),
    ],
)
def test_an_encoder_is_saved_and_copied(encoder, default, tmp_path):
    net = passing(encoder, default)
    pf.save(net, tmp_path / "net.nir")
    with h5py.File(tmp_path / "net.nir") as file:
        assert file["node/metadata/format_version"][()] == 2
    for twin in (pf.load(tmp_path / "net.nir"), pickle.loads(pickle.dumps(net)), copy.copy(net)):
        assert twin.encoders == {"x": encoder}
        assert pf.evaluate(twin) == pf.evaluate(twin, {"x": default}) == pf.evaluate(net)


def test_none_is_a_silent_step():
    words = pf.Vocabulary.random(["A", 3], 8, seed=0)
    net = passing(words=words)
    for steps in (["A", None], [words["A"], None], np.array(["A", None])):
        assert pf.run(net, {"x": steps}).symbols("y") == ["A", None]
    assert pf.evaluate(net, {"x": [None, 3]}).symbols("y") == [None, "3"]
    filled = passing(pf.Features([0, 0], [2, 2], fill=1))
    assert pf.evaluate(filled, {"x": [None, [None, 1]]})["y"].tolist() == [[0, 0], [1, 1]]
    with pytest.raises(pf.FHRRError, match="finite"):
        pf.evaluate(net, {"x": [1.0] * 7 + [None]})


@pytest.mark.parametrize(
    "steps",
    [[True, False, True], [1, 0, 1], [1, None, True], np.array([1, 0, 1]), [[1], None, [1]]],
)
def test_a_control_takes_truth_values(steps):
    net = passing(words=pf.Vocabulary.random([0, 1], 8, seed=0), dimensions=1)
    assert pf.evaluate(net, {"x": steps})["y"].tolist() == [[1], [0], [1]]
    assert pf.evaluate(net, {"x": True}, steps=2)["y"].tolist() == [[1], [1]]
