import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.cli.common import require_not_an_input

LABELS = ["7", "a", "b", "a,b", "x, y", " ", "don't", "U.S.gov", "node.js", "data.npy", ":(", "猫"]
WORDS = pf.Vocabulary.random(LABELS, 16, seed=0)


@pytest.fixture(autouse=True)
def in_a_folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    net = pf.Network(vocabulary=WORDS)
    net.output("y", net.input("x"))
    pf.save(net, "net.nir")
    np.save("data.npy", WORDS["7"])
    Path("node.js").write_text("let x;\n")


def symbols_of(done):
    assert done.status == 0, done.err
    return json.loads(done.out)["outputs"]["y"]["symbols"]


@pytest.mark.parametrize(
    ("text", "due"),
    [
        ("7", ["7"]),
        ("x, y", ["x, y"]),
        ("U.S.gov", ["U.S.gov"]),
        ("node.js", ["node.js"]),
        ("data.npy", ["7"]),
        ("'data.npy'", ["data.npy"]),
        ("7, don't, 猫, U.S.gov", ["7", "don't", "猫", "U.S.gov"]),
        ("""'a,b', " ", ':(', 'a','b'""", ["a,b", " ", ":(", "a", "b"]),
        ("'x, y' * '7' / '7', a**1.e0", ["x, y", "a"]),
        ("a," * 200 + "node.js", ["a"] * 200 + ["node.js"]),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_labels_as_inputs(cli, text, due):
    done = cli("run", "net.nir", "--input", f"x={text}", "--json")
    assert (symbols_of(done), done.err) == (due, "")


@pytest.mark.filterwarnings("default::portable_fhrr.FHRRWarning")
def test_a_name_that_is_also_a_list_of_names_gives_a_warning(cli):
    done = cli("run", "net.nir", "--input", "x=a,b", "--json")
    assert symbols_of(done) == ["a,b"]
    assert "in quotes" in done.err


@pytest.mark.parametrize("name", ["lost.npy", "lost.h5", "lost.npz:keys", "lost.mat:keys"])
def test_what_is_no_word_is_a_missing_file(cli, name):
    with pytest.raises(pf.FHRRError) as refusal:
        pf.read_vectors(name)
    done = cli("run", "net.nir", "--input", f"x={name}")
    assert done.status == 2
    assert str(refusal.value) in done.err


def test_an_array_is_chosen_by_name_and_its_file_is_not_overwritten(cli):
    with h5py.File("both.h5", "w") as file:
        file.update(first=WORDS.vectors[:2], second=WORDS.vectors[2:4])
    done = cli("run", "net.nir", "--input", "x=both.h5:second", "--json")
    assert symbols_of(done) == LABELS[2:4]
    with pytest.raises(pf.FHRRError, match="holds the input 'x'"):
        require_not_an_input("both.mat", ["x=both.mat:second"])


def test_labels_are_stored_as_defaults_and_listed(cli):
    assert cli("export", "net.nir", "-o", "new.nir", "--input", "x='x, y', 7").status == 0
    assert pf.load("new.nir").inputs["x"].labels == ("x, y", "7")
    assert json.loads(cli("info", "new.nir", "--json").out)["words"] == LABELS
    assert cli("check", "net.nir", "--backend", "reference", "--input", "x=node.js").status == 0


@pytest.mark.backend("nest")
def test_labels_survive_an_exported_folder(cli):
    done = cli("export", "net.nir", "--backend", "nest", "-o", "out", "--input", "x=猫, ' '")
    assert done.status == 0, done.err
    subprocess.run([sys.executable, "out/run.py"], check=True, capture_output=True)
    assert symbols_of(cli("decode", "out", "--json")) == ["猫", " "]
