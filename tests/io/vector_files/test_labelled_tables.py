"""Row numbers and labels beside the vectors never become an element in silence."""

import json

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.vector_files import read_vectors, read_vocabulary

pd = pytest.importorskip("pandas")

PHASES = np.random.default_rng(0).uniform(-3, 3, (10, 12))
VECTORS = np.exp(1j * PHASES)


def written(folder, values, labels=None, place=None, heading="label", **options):
    frame = pd.DataFrame(values)
    if labels is not None:
        frame.insert(frame.shape[1] if place == "last" else 0, heading, labels)
    frame.to_csv(folder / "table.csv", **options)
    return folder / "table.csv"


@pytest.mark.parametrize("values", [VECTORS, PHASES], ids=["complex", "phases"])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("rows", [1, 2, 10])
def test_what_pandas_writes(tmp_path, values, index, rows):
    due = VECTORS[:rows].squeeze()
    path = written(tmp_path, values[:rows], index=index)
    np.testing.assert_allclose(read_vectors(path, "radians"), due, strict=True)
    pd.read_csv(path).to_csv(path)
    np.testing.assert_allclose(read_vectors(path, "radians"), due, strict=True)


@pytest.mark.parametrize("values", [VECTORS, PHASES], ids=["complex", "phases"])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("place", ["first", "last"])
@pytest.mark.parametrize("heading", ["label", "digit"])
@pytest.mark.parametrize("labels", [[3, 7, 9], [-1, 1], ["Ankle boot", "7", "3rd", "None"]])
def test_a_column_of_labels_names_the_words(tmp_path, values, index, place, heading, labels):
    path = written(tmp_path, values[: len(labels)], labels, place, heading, index=index)
    words = read_vocabulary(path, "radians")
    assert list(words) == [str(label) for label in labels]
    np.testing.assert_allclose(words.vectors, VECTORS[: len(labels)])


@pytest.mark.parametrize("place", ["first", "last"])
@pytest.mark.parametrize("labels", [[0], [0, 1], [1, 2], [3, 7, 9], [4, 4, 4], ["a", "b"]])
@pytest.mark.parametrize("index", [True, False])
def test_unheaded_labels_beside_complex_values(tmp_path, place, labels, index):
    due = VECTORS[: len(labels)]
    path = written(tmp_path, due, labels, place, header=False, index=index)
    np.testing.assert_allclose(read_vectors(path), due.squeeze(), strict=True)


@pytest.mark.parametrize("place", ["first", "last"])
@pytest.mark.parametrize("labels", [[0], [0, 1], [1, 2], [3, 7, 9], [1, 1, 1], [3.0, 7.0, 9.0]])
def test_unheaded_integers_beside_phases_are_pointed_out(tmp_path, place, labels):
    path = written(tmp_path, PHASES[: len(labels)], labels, place, header=False, index=False)
    with pytest.warns(pf.FHRRWarning, match="may number the rows or their classes"):
        read_vectors(path, "radians")


def test_integers_that_may_be_phasors_are_pointed_out(tmp_path):
    path = written(tmp_path, VECTORS[:3], [1, 1, 1], header=False, index=False)
    with pytest.warns(pf.FHRRWarning, match="may number the rows or their classes"):
        assert read_vectors(path).shape == (3, 13)


@pytest.mark.parametrize("first", [0, 1])
def test_a_long_count_numbers_the_rows(tmp_path, first):
    path = written(tmp_path, PHASES, range(first, first + 10), header=False, index=False)
    np.testing.assert_allclose(read_vectors(path, "radians"), VECTORS, strict=True)


@pytest.mark.parametrize("width", [1, 2])
def test_a_short_count_may_head_the_columns(tmp_path, width):
    found = read_vectors(written(tmp_path, VECTORS[:, :width], index=False))
    np.testing.assert_allclose(found, VECTORS[:, :width].squeeze(), strict=True)
    with pytest.warns(pf.FHRRWarning, match="may head the columns"):
        read_vectors(written(tmp_path, PHASES[:, :width], index=False), "radians")


@pytest.mark.parametrize(
    "text",
    [
        "0,90,180\n270,45,0\n",
        "0,0.25,0.5\n0,0.75,0.1\n",
        "0.0,0.25,0.5\n1,0.75,0.1\n",
        "1,0.6+0.8i,i\n1,-i,0.8+0.6i\n",
        "e0,e1,e2\n3,0.25,0.5\n7,0.75,0.1\n",
    ],
)
def test_whole_numbers_that_are_elements(tmp_path, text):
    (tmp_path / "v.csv").write_text(text)
    assert read_vectors(tmp_path / "v.csv", "degrees").shape == (2, 3)


@pytest.mark.needs("sklearn")
def test_digits_from_a_data_frame_to_their_labels(tmp_path, cli):
    from sklearn.datasets import load_digits

    pixels, labels = load_digits(return_X_y=True)
    phases = 2 * np.pi * 0.02 * pixels
    images = np.exp(1j * phases)
    classes = pf.Vocabulary({k: pf.bundle(*images[labels == k][1:]) for k in range(10)})
    net = pf.Network(64, classes)
    net.output("digit", pf.cleanup(net.input("pixels"), classes, threshold=0))
    pf.save(net, model := tmp_path / "digits.nir")
    nearest = (images[:10] @ classes.vectors.conj().T).real.argmax(axis=1)
    assert len(set(nearest)) > 5
    for values, index in ((images, True), (phases, False)):
        path = written(tmp_path, values[:10], labels[:10], "last", index=index)
        answer = cli("run", model, "--input", f"pixels={path}", "--unit", "radians", "--json")
        assert json.loads(answer.out)["outputs"]["digit"]["symbols"] == [str(k) for k in nearest]
