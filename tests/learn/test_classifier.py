import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris, make_blobs, make_circles, make_classification
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import portable_fhrr as pf
from portable_fhrr.learn import PhasorClassifier
from portable_fhrr.results import in_parts, running

X, Y = load_iris(return_X_y=True)
NAMES = ["sepal length", "sepal width", "petal length", "petal width"]


def small(**parameters):
    return PhasorClassifier(**{"dimensions": 64, "random_state": 0} | parameters)


@pytest.fixture(scope="module")
def iris():
    return small().fit(X, Y)


def exact_scores(fitted, rows):
    return pf.evaluate(fitted.network_, {"features": rows}, record="scores").scores("label")


def held_out_accuracy(table, labels):
    fitted = PhasorClassifier(random_state=0).fit(table[::2], labels[::2])
    return np.mean(exact_scores(fitted, table[1::2]).argmax(axis=1) == labels[1::2])


@parametrize_with_checks([PhasorClassifier(32, iterations=30)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.full
@parametrize_with_checks([PhasorClassifier()])
def test_scikit_learns_checks_with_the_defaults(estimator, check):
    check(estimator)


def test_in_a_pipeline_and_a_grid_search():
    grid = {"phasorclassifier__gamma": [1e-6, 1]}
    search = GridSearchCV(make_pipeline(StandardScaler(), small()), grid, cv=2).fit(X, Y)
    assert search.best_params_ == {"phasorclassifier__gamma": 1}
    assert search.best_score_ > 0.9


def test_the_network_takes_a_cell_for_each_feature_and_survives_a_save(iris, tmp_path):
    pf.save(iris.network_, tmp_path / "iris.nir")
    net = pf.load(tmp_path / "iris.nir")
    assert (list(net.inputs), list(net.outputs)) == (["features"], ["label"])
    assert net.populations["features"].size == 4
    rows = np.r_[X[::10], [[np.nan, 3, np.nan, 1e9]]]
    assert pf.run(net, {"features": rows}).symbols("label") == list(map(str, iris.predict(rows)))
    assert (pickle.loads(pickle.dumps(iris)).predict(rows) == iris.predict(rows)).all()


@pytest.mark.parametrize(
    "classes",
    [
        [-3, 10, 2],
        [0.5, 1.0, 2.25],
        [True, False],
        ["a*b", "a", "Ankle boot"],
        ["", "two\nlines", " "],
        np.array(["x", "y"], object),
    ],
    ids=str,
)
def test_a_label_has_the_type_that_was_given(classes):
    table, codes = make_blobs(60, centers=10 * np.eye(len(classes)), random_state=0)
    labels = np.asarray(classes)[codes]
    found = small().fit(table, labels).predict(table)
    assert found.dtype == labels.dtype
    assert (found == labels).all()


def test_values_are_clipped_quietly_and_a_missing_one_takes_the_median():
    gappy = np.where(np.arange(600).reshape(150, 4) % 7, X, np.nan)
    fitted = small().fit(gappy, Y)
    given = fitted.decision_function([[np.nan] * 4, [1e30] * 4, [-1e30] * 4])
    meant = [statistic(gappy, axis=0) for statistic in (np.nanmedian, np.nanmax, np.nanmin)]
    assert given == pytest.approx(fitted.decision_function(meant), abs=1e-9)


@pytest.mark.parametrize("classes", [2, 3, 4, 20])
def test_no_sample_scores_low_on_every_class(classes):
    # Random labels and a narrow kernel leave most of the space unlike every prototype.
    rng = np.random.default_rng(classes)
    fitted = small(gamma=30).fit(rng.random((100, 5)), np.arange(100) % classes)
    assert exact_scores(fitted, rng.random((300, 5))).max(axis=1).min() > 0.05


@pytest.mark.parametrize("table", [np.ones((6, 3)), np.full((6, 1), np.nan)], ids=["equal", "none"])
def test_it_answers_where_the_features_say_nothing(table):
    assert set(small().fit(table, list("aabbbc")).predict(table)) <= set("abc")


def test_the_scores_are_those_of_the_spikes_and_give_the_labels(iris):
    scores = iris.decision_function(X)
    assert scores == pytest.approx(exact_scores(iris, X), abs=1e-6)
    clear = np.diff(np.sort(scores))[:, -1] > 0.005
    assert clear.mean() > 0.9
    assert (iris.predict(X) == scores.argmax(axis=1))[clear].all()
    jittered = small(backend=pf.get_backend("reference", jitter=0.02, seed=0)).fit(X, Y)
    assert np.abs(jittered.decision_function(X[:5]) - scores[:5]).max() > 0.01


def test_the_scores_give_the_label_in_the_closest_of_calls(iris):
    line = np.linspace(X[Y == 1].mean(axis=0), X[Y == 2].mean(axis=0), 2000)
    exact = exact_scores(iris, line)
    closest = np.argsort(np.abs(exact[:, 1] - exact[:, 2]))[:20]
    labels, scores = iris.predict(line[closest]), iris.decision_function(line[closest])
    assert (scores.argmax(axis=1) == labels).all()
    assert scores == pytest.approx(exact[closest], abs=pf.get_backend("reference").margin)


def test_a_backend_that_loses_the_answer_is_reported():
    broken = small(backend=pf.get_backend("reference", dead=0.99, seed=0)).fit(X, Y)
    with pytest.raises(pf.FHRRError, match="no label for sample 0"):
        broken.predict(X[:2])


def test_a_large_set_runs_in_parts_with_one_progress(iris, monkeypatch):
    whole, steps, fractions = iris.predict(X), [], []

    def counted(network, inputs, *others):
        steps.append(len(inputs["features"]))
        return running.prepare(network, inputs, *others)

    monkeypatch.setattr(in_parts, "_ELEMENTS_PER_PART", 64 * 40)
    monkeypatch.setattr(in_parts, "prepare", counted)
    assert (small(progress=fractions.append).fit(X, Y).predict(X) == whole).all()
    assert steps == [40, 40, 40, 30]
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < 0.3 < fractions[-1] == 1


def test_progress_is_shown_when_asked_for(capsys):
    small(progress=False).fit(X, Y).predict(X[:3])
    assert capsys.readouterr() == ("", "")
    small(progress=True).fit(X, Y).predict(X[:3])
    assert "100%" in capsys.readouterr().err
    with pytest.raises(pf.FHRRError, match="progress is 'yes'"):
        small(progress="yes").fit(X, Y).predict(X[:3])


def test_columns_are_known_by_name():
    frame = pd.DataFrame(X, columns=NAMES)
    for fitted in (small().fit(frame, Y), small().fit(X, Y, feature_names=NAMES)):
        shuffled = pf.evaluate(fitted.network_, {"features": frame[NAMES[::-1]]})
        assert shuffled == pf.evaluate(fitted.network_, {"features": X})
    assert (fitted.predict(frame[NAMES[::-1]]) == fitted.predict(X)).all()
    with pytest.raises(ValueError, match="feature names"):  # as scikit-learn requires
        small().fit(frame, Y).predict(frame[NAMES[::-1]])


def test_a_series_names_the_column_of_labels():
    fitted = small().fit(pd.DataFrame(X, columns=NAMES), pd.Series(Y, name="species"))
    assert fitted.network_.encoders["features"].label == "species"


def test_classes_that_no_line_separates():
    assert held_out_accuracy(*make_circles(400, noise=0.08, factor=0.5, random_state=0)) > 0.95
    square = np.random.default_rng(0).uniform(-1, 1, (600, 2))
    assert held_out_accuracy(square, (square.prod(axis=1) > 0).astype(int)) > 0.9


def test_a_rare_class_is_not_given_up():
    table, labels = make_blobs([400, 400, 12], centers=[[0, 0], [8, 0], [4, 6]], random_state=0)
    fitted = PhasorClassifier(random_state=0).fit(table[::2], labels[::2])
    rare = table[1::2][labels[1::2] == 2]
    assert np.mean(exact_scores(fitted, rare).argmax(axis=1) == 2) > 0.8


def test_skewed_features_and_an_outlier():
    skewed = np.exp(1.5 * StandardScaler().fit_transform(X))
    skewed[0] = 1e12
    assert held_out_accuracy(skewed, Y) > 0.88


@pytest.mark.parametrize("count", [1, 100, 784, 5000])
def test_every_feature_reaches_the_vector(count):
    table = np.random.default_rng(0).random((10, count))
    fitted = small(dimensions=512, iterations=1).fit(table, np.arange(10) % 2)
    moved = np.unique(np.linspace(0, count - 1, 30).astype(int))
    rows = np.tile(table[0], (len(moved) + 1, 1))
    rows[np.arange(len(moved)), moved] = table[1, moved]
    scores = exact_scores(fitted, rows)
    assert (np.abs(scores[:-1] - scores[-1]).max(axis=1) > 1e-12).all()


def test_hundreds_of_features():
    assert held_out_accuracy(*make_blobs(400, 784, centers=5, cluster_std=20, random_state=0)) > 0.9


def test_a_few_features_that_matter_among_hundreds():
    table, labels = make_classification(
        800, 300, n_informative=8, n_clusters_per_class=1, random_state=0
    )
    assert held_out_accuracy(table, labels) > 0.85


def test_a_feature_that_matters_only_with_another_is_kept():
    table = np.random.default_rng(0).uniform(-1, 1, (600, 3))
    labels = np.where(table[:, 0] > 0.5, 2, table[:, 1] * table[:, 2] > 0)
    assert small(dimensions=256).fit(table, labels).support_.all()


@pytest.mark.parametrize("count", [40, 600])
def test_a_level_that_all_features_share_counts_only_if_it_tells_the_classes_apart(count):
    rng, labels = np.random.default_rng(0), np.arange(200) % 2
    noise, level = rng.normal(size=(200, count)), rng.normal(size=(200, 1))
    assert held_out_accuracy(noise + np.arange(200)[:, None] // 100, np.arange(200) // 100) > 0.9

    pattern = np.where(np.arange(count) % 2, 1, -1) * labels[:, None]
    fitted = small().fit(noise + level + 2 * pattern, labels)
    features = fitted.network_.encoders["features"]
    dim, bright = (features.low + share * (features.high - features.low) for share in (0.1, 0.9))
    assert exact_scores(fitted, [dim]) == pytest.approx(exact_scores(fitted, [bright]))


def test_a_fine_boundary_gets_a_narrow_kernel():
    rng = np.random.default_rng(0)
    turn, arm = rng.uniform(0.5, 3 * np.pi, 600), np.arange(600) % 2
    spirals = turn[:, None] * np.c_[np.cos(turn + np.pi * arm), np.sin(turn + np.pi * arm)]
    chosen = small(dimensions=256).fit(spirals, arm)
    assert chosen.gamma_ > 1
    given = small(dimensions=256, gamma=chosen.gamma_).fit(spirals, arm)
    assert given.network_.vocabulary == chosen.network_.vocabulary


@pytest.mark.parametrize(
    ("parameters", "labels", "message"),
    [
        ({"dimensions": 1}, Y, "dimensions is 1"),
        ({"gamma": 0}, Y, "gamma is 0"),
        ({"gamma": "scale"}, Y, "gamma is 'scale'"),
        ({"margin": 2}, Y, "margin is 2"),
        ({"iterations": 0}, Y, "iterations is 0"),
        ({"random_state": -1}, Y, "random_state"),
        ({}, ["rose"] * 150, "only one class, 'rose'"),
        ({}, np.array(["a", None] * 75), "some are missing"),
    ],
)
def test_a_fit_that_is_refused_leaves_no_model(parameters, labels, message):
    refused = small().fit(X, Y).set_params(**parameters)
    with pytest.raises(pf.FHRRError, match=message):
        refused.fit(X, labels)
    with pytest.raises(NotFittedError):
        refused.predict(X)


def test_without_scikit_learn_the_error_names_the_extra():
    script = "import sys, portable_fhrr as pf; sys.modules['sklearn'] = None; pf.learn"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install ".[learn]"' in done.stderr
