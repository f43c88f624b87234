import copy
import csv
import pickle

import nir
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import portable_fhrr as pf
from portable_fhrr.algebra.named_rows import named_rows
from portable_fhrr.algebra.syntax import split_steps

LABELS = [
    *("7", "3", "-1", "007", "1.5", "1/2", "Ankle boot", "don't", " ", "U.S.", "T-shirt/top", "-"),
    *("a,b", "$x$", "A+", "COVID-19", "[CLS]", "Apple (fruit)", '6"', "=1+1", "猫", "नमस्ते"),
]
WORDS = pf.Vocabulary.random(LABELS, 32, seed=0)
COMPASS = pf.Vocabulary.random(["south", "west"], 32, seed=0)


def echo(words=WORDS, default=None):
    net = pf.Network(vocabulary=words)
    net.output("y", net.input("x", default))
    return net


def symbols(value):
    return pf.evaluate(echo(), {"x": value}).symbols("y")


def quoted(label):
    return "'" + label.replace("'", "''") + "'"


def test_labels_are_drawn_as_identifiers_are():
    plain = pf.Vocabulary.random([f"W{k}" for k in range(len(LABELS))], 32, seed=0)
    assert list(WORDS) == LABELS
    assert_array_equal(WORDS.vectors, plain.vectors)
    assert pf.Vocabulary(dict(zip(LABELS, plain.vectors, strict=True))) == WORDS
    assert WORDS == WORDS.subset(LABELS) == named_rows(np.array(LABELS), plain.vectors)


@pytest.mark.parametrize(
    "names",
    [range(3), np.arange(3, dtype=np.uint8), np.arange(3)[:, None], pd.Index([0, 1, 2]), {2, 0, 1}],
    ids=repr,
)
def test_an_integer_stands_for_its_digits(names):
    words = pf.Vocabulary.random(names, 4, seed=0)
    assert [(type(name), name) for name in words] == [(str, "0"), (str, "1"), (str, "2")]
    assert (1 in words, np.int8(1) in words, 3 in words) == (True, True, False)
    assert (True in words, 1.0 in words) == (False, False)
    for vector in (words[1], words.parse(np.int64(1)), words.subset([1])["1"], words.get(1)):
        assert_array_equal(vector, words["1"])


@pytest.mark.parametrize(
    "name", ["", "a\nb", "a\0", "\x1b[2J", "\ud800", 1.0, True, None, b"a"], ids=ascii
)
def test_what_is_no_line_of_text_is_refused(name):
    with pytest.raises(pf.FHRRError, match="cannot be the name of a word"):
        pf.Vocabulary({name: [1]})


def test_an_integer_and_its_digits_are_one_name():
    for make in (
        lambda: pf.Vocabulary({7: [1], "7": [1]}),
        lambda: named_rows([7, "7"], np.ones((2, 1))),
    ):
        with pytest.raises(pf.FHRRError, match="'7' is listed 2 times"):
            make()


@given(st.text("ab7 '\",()[]*-.\\", min_size=1, max_size=6))
def test_any_label_can_be_quoted(label):
    words = pf.Vocabulary({label: [1j], "Key": [-1]})
    assert_allclose(words.parse(f"Key*{quoted(label)}"), [-1j], atol=1e-12)
    assert split_steps(f"{quoted(label)}, Key,{quoted(label)}")[::2] == [quoted(label)] * 2


def test_an_apostrophe_is_no_quote():
    assert split_steps("don't, 'tis, 'twas") == ["don't", "'tis", "'twas"]
    assert_array_equal(WORDS.parse('''~"don't"'''), WORDS["don't"].conj())


@pytest.mark.parametrize("name", ["south-west", "south/west", " south", "(south)", "south/2"])
def test_a_name_that_could_be_a_label_is_computed_only_with_a_warning(name):
    names = ["south", "west", name]
    with pytest.warns(pf.FHRRWarning, match="expressions=False"):
        words = pf.Vocabulary.random(names, 32, seed=0)
    assert_array_equal(words[name], COMPASS.parse(name))
    assert words == pf.Vocabulary.random(names, 32, seed=0, expressions=True)
    labels = pf.Vocabulary.random(names, 32, seed=0, expressions=False)
    assert_array_equal(labels.vectors, pf.Vocabulary.random(list("ABC"), 32, seed=0).vectors)


@pytest.mark.parametrize(
    "name", ["A*B", "A - B", "A+B", "~A", "-A", "permute(A)", "A**0.5", "A*'7'", "A *\n B"]
)
def test_plain_algebra_in_a_name_is_computed_in_silence(name):
    words = pf.Vocabulary.random(["A", "B", 7, name], 8, seed=0)
    assert_array_equal(words[name], words.subset(["A", "B", 7]).parse(name))


def test_a_label_that_only_shares_a_part_with_others_is_drawn():
    names = ["south", "south-east", "south-2", "[south]", "pole (south)", "'south'"]
    assert pf.Vocabulary.random(names, 8, 0) == pf.Vocabulary.random(names, 8, 0, expressions=False)


@pytest.mark.parametrize(
    "use",
    [
        lambda text: COMPASS.subset([text])[text],
        lambda text: pf.evaluate(echo(COMPASS), {"x": ["south", text, text]})["y"][1],
        lambda text: pf.evaluate(echo(COMPASS, default=text))["y"][0],
    ],
)
def test_a_missing_label_is_a_difference_only_with_a_warning(use):
    with pytest.warns(pf.FHRRWarning, match="'south-west' is not a word") as warnings:
        assert_array_equal(use("south-west"), use("south - west"))
    assert len(warnings) == 1
    assert_allclose(use("south/west"), COMPASS["south"] / COMPASS["west"])


def test_a_subset_of_labels_computes_nothing():
    with pytest.raises(pf.FHRRError, match="Unknown word 'south-west'"):
        COMPASS.subset(["south-west"], expressions=False)


def test_a_label_that_lacks_its_quotes_gives_a_warning():
    words = pf.Vocabulary.random(["up", "to", "up-to", 7], 8, seed=0, expressions=False)
    for expression, label in (("7*up", "7"), ("up-to*up", "up-to")):
        with pytest.warns(pf.FHRRWarning, match=f"in quotes: '{label}'"):
            words.parse(expression)
    assert_allclose(words.parse("up**7"), words["up"] ** 7)
    assert_allclose(words.parse("7*up + to"), pf.bundle(words["up"], words["to"], weights=[7, 1]))


COLUMNS = {
    "list": list,
    "object": lambda labels: np.array(labels, object),
    "array": np.array,
    "column": lambda labels: np.array(labels)[:, None],
    "nested": lambda labels: [[label] for label in labels],
    "series": lambda labels: pd.Series(labels, index=[5, 1, 3]),
    "categorical": pd.Categorical,
    "index": pd.Index,
    "frame": lambda labels: pd.DataFrame({"label": labels}),
    "iterator": iter,
}


@pytest.mark.parametrize("labels", [["don't", " ", "a,b"], [7, -1, 3]], ids=str)
@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_of_labels_gives_the_steps(kind, labels):
    due = [str(label) for label in labels]
    assert symbols(COLUMNS[kind](labels)) == due
    assert echo(default=COLUMNS[kind](labels)).inputs["x"].labels == tuple(due)


def test_other_forms_of_steps():
    assert symbols(np.array(LABELS, np.dtypes.StringDType())) == LABELS
    assert symbols([7, "U.S.", WORDS["-"], "'1.5'"]) == ["7", "U.S.", "-", "1.5"]
    assert symbols(np.int16(7)) == symbols(WORDS[7][:, None]) == ["7"]
    assert symbols(pd.DataFrame(WORDS.vectors)) == symbols(pd.Series(list(WORDS.vectors))) == LABELS
    assert symbols(pd.Series(WORDS.vectors.tolist())) == LABELS
    assert symbols(pd.Series([7, 3], dtype="Int64")) == ["7", "3"]


@pytest.mark.needs("torch")
def test_tensors_give_labels_or_vectors():
    import torch

    labels, vectors = torch.tensor([7, 3]), torch.tensor(WORDS.vectors[:2], requires_grad=True)
    for value in (labels, list(labels), labels[:, None], vectors, list(vectors), vectors.split(1)):
        assert symbols(value) == ["7", "3"]
    assert list(WORDS.subset(labels)) == ["7", "3"]
    assert labels[0] in WORDS


def test_integers_stay_a_vector_where_they_fit_as_one():
    net = echo(pf.Vocabulary.random([0, 1], 3, seed=0))
    assert_array_equal(pf.evaluate(net, {"x": [1, -1, 0]})["y"], [[1, -1, 0]])
    with pytest.warns(pf.FHRRWarning, match="read as a vector"):
        assert_array_equal(pf.evaluate(net, {"x": [1, 1, 0]})["y"], [[1, 1, 0]])
    for inputs in (pd.DataFrame({"x": [1, 1, 0]}), {"x": [[1], [1], [0]]}):
        assert pf.evaluate(net, inputs).symbols("y") == ["1", "1", "0"]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([7, 8], "step 2: Unknown word '8'"),
        ("Ankle boots", "Did you mean 'Ankle boot'"),
        ("1/3", "Unknown word '1/3'"),
        ("A-", "Unknown word 'A-'"),
        ("Ankle boot * '7'", "goes in quotes"),
        ([7.0, 3.0], "as integers or text"),
        (pd.Series(["7", None]), "step 2 is missing"),
        (pd.Series([7, None], dtype="Int64"), "'x'"),
        ([["7", "3"], ["3", "7"]], "'x'"),
        (pd.Series([[7, 3], [3, 7]]), "2 dimensions where 32"),
        (pd.DataFrame(WORDS.vectors.T), "Transpose"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_bad_steps_are_refused(value, message):
    with pytest.raises(pf.FHRRError, match=message):
        symbols(value)


def test_constants_and_states_take_labels():
    net = pf.Network(vocabulary=WORDS, steps=2)
    held = net.state("held", initial=7)
    net.update(held, "T-shirt/top")
    net.output("held", held)
    net.output("fixed", net.constant(3))
    result = pf.run(net)
    assert (result.symbols("held"), result.symbols("fixed")) == (["7", "T-shirt/top"], ["3", "3"])


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_stay_read_only(clone):
    words, stimulus = clone(WORDS), clone(echo(default=LABELS).inputs["x"])
    assert (words, list(stimulus.labels)) == (WORDS, LABELS)
    for array in (words[7], words.vectors, stimulus.vectors):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_generators_and_seed_sequences_are_seeds():
    for seed in (np.random.default_rng(0), np.random.SeedSequence(0)):
        assert pf.Vocabulary.random(LABELS, 32, seed) == WORDS


def test_labels_survive_a_network_file(tmp_path):
    pf.save(echo(default=LABELS), tmp_path / "net.nir")
    loaded = pf.load(tmp_path / "net.nir")
    assert (loaded.vocabulary, list(loaded.inputs["x"].labels)) == (WORDS, LABELS)
    assert pf.run(loaded).symbols("y") == LABELS


@pytest.mark.parametrize(
    ("name", "version"),
    [("Größe", 1), ("A*B", 1), ("T-shirt/top", 1), ("7", 2), ("a b", 2), ("A*'7'", 2), ("1/2", 2)],
)
def test_only_names_that_version_1_cannot_hold_make_version_2(tmp_path, name, version):
    net = echo(COMPASS, default="'south'")
    net.output("other", "west", decode=pf.Vocabulary({name: COMPASS["west"]}))
    pf.save(net, tmp_path / "net.nir")
    assert nir.read(tmp_path / "net.nir").metadata["format_version"] == version
    assert list(pf.load(tmp_path / "net.nir").outputs["other"].decode) == [name]


def test_labels_stay_text_in_a_table_of_answers(tmp_path):
    pf.run(echo(default=LABELS)).save(tmp_path / "answers.csv")
    with (tmp_path / "answers.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [row["symbol"] for row in csv.DictReader(file)]
    assert [cell.removeprefix("'") for cell in cells] == LABELS
    assert {"'7", "'007", "'1/2", "'-1", "'=1+1", "Ankle boot"} <= set(cells)


def test_a_cleanup_on_other_words_of_the_same_names_is_decoded_by_those():
    classes, others = (pf.Vocabulary.random(range(10), 64, seed=seed) for seed in (0, 1))
    net = pf.Network(vocabulary=others)
    net.output("y", pf.cleanup(net.input("x", classes.vectors), classes))
    assert pf.run(net).symbols("y") == list("0123456789")


def test_a_preview_tells_blank_labels_from_silence():
    steps = [WORDS["-"], WORDS[" "], np.zeros(32)]
    assert "y: '-', ' ', ->" in repr(pf.evaluate(echo(), {"x": steps}))
