"""`fit`, and runs on plain numbers."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.results import in_parts


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    """A model that tells which of two numbers is the greater, and a table for it."""
    monkeypatch.chdir(tmp_path)
    features = pf.Features(0, 1, names=["a", "b"], fill=[1, 0], label="greater")
    words = pf.Vocabulary({"first": features.encode([1, 0]), "second": features.encode([0, 1])})
    net = pf.Network(vocabulary=words)
    net.output("label", pf.cleanup(net.input("features", encode=features), words, 0.1))
    pf.save(net, "model.nir")
    Path("table.csv").write_text(
        "b;greater;a;other\n0,1;first;0,9;second\n1;SECOND;0;second\n0,2;second;;second\n1;;0;second\n"
    )


def printed(done):
    assert done.status == 0, done.err
    return json.loads(done.out)


RUN = ("run", "model.nir", "--input", "features=table.csv")


def test_a_table_is_classified_and_held_against_its_labels(cli):
    done = cli(*RUN, "--json", "--record", "scores")
    facts = printed(done)
    assert facts["outputs"]["label"]["symbols"] == ["first", "second", "first", "second"]
    assert np.argmax(facts["outputs"]["label"]["scores"], axis=1).tolist() == [0, 1, 0, 1]
    assert (facts["accuracy"], facts["labelled"], facts["missing"]) == (2 / 3, 3, 1)
    assert facts["confusion"] == {"labels": ["first", "second"], "counts": [[1, 0, 0], [1, 1, 0]]}
    assert "1 of 8 values are missing" in done.err
    assert "unknown column 'other'" in done.err
    assert "Accuracy: 50.0% (2 of 4)" in cli(*RUN, "--label", "other").out
    assert "Unknown column 'x'" in cli(*RUN, "--label", "x").err


@pytest.mark.needs("matplotlib")
def test_the_plot_of_a_labelled_table_is_a_confusion_matrix(cli):
    assert cli(*RUN, "--plot", "plot.svg").status == 0
    assert "66.7% correct" in Path("plot.svg").read_text()


def test_a_saved_model_needs_no_scikit_learn():
    code = "import sys; sys.modules['sklearn'] = None; from portable_fhrr.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, *RUN], capture_output=True, text=True)
    assert "Accuracy" in done.stdout, done.stderr


def test_other_commands_take_the_table(cli):
    assert cli("check", *RUN[1:], "--backend", "reference").status == 0
    assert printed(cli("info", *RUN[1:], "--json"))["encoders"]["features"]["columns"] == ["a", "b"]
    assert cli("export", *RUN[1:], "-o", "copy.nir").status == 0
    assert printed(cli("run", "copy.nir", "--json"))["steps"] == 4


def test_a_long_run_prints_a_summary(cli):
    Path("table.csv").write_text("a,b\n" + "1,0\n" * 150)
    short = cli(*RUN).out
    assert len(short.splitlines()) < 30
    assert "first: 150" in short
    assert "--all" in short
    assert len(cli(*RUN, "--all").out.splitlines()) > 150


def test_a_long_table_runs_in_parts_and_gives_the_same(cli, monkeypatch):
    flags = ("--json", "--record", "scores", "--save")
    whole = printed(cli(*RUN, *flags, "whole-answers.csv", "--steps", 4))
    monkeypatch.setattr(in_parts, "_ELEMENTS_PER_PART", 9)
    monkeypatch.setattr("portable_fhrr.cli.run.run", None)
    split = printed(cli(*RUN, *flags, "answers.csv"))
    for key, values in whole.pop("outputs")["label"].items():
        same = values if key == "symbols" else pytest.approx(np.array(values))
        assert split["outputs"]["label"][key] == same
    assert whole.items() < split.items()
    assert len(Path("answers.csv").read_text().splitlines()) == 5


def test_a_network_that_remembers_is_never_run_in_parts(cli, monkeypatch):
    features = pf.Features(0, 1, names=["a", "b"])
    words = pf.Vocabulary({"first": features.encode([1, 0]), "second": features.encode([0, 1])})
    net = pf.Network(vocabulary=words)
    net.output("label", pf.accumulate(net.input("features", encode=features)))
    pf.save(net, "model.nir")
    Path("table.csv").write_text("a,b\n1,0\n1,0\n0,1\n")
    monkeypatch.setattr(in_parts, "_ELEMENTS_PER_PART", 1)
    assert printed(cli(*RUN, "--json"))["outputs"]["label"]["symbols"] == ["first"] * 3


def test_the_spikes_of_a_table_can_be_saved(cli):
    assert cli(*RUN, "--save", "spikes.csv").status == 0
    assert Path("spikes.csv").read_text().startswith("population,cell")


def test_numbers_and_silence_are_typed_in(cli):
    def symbols(text):
        return printed(cli(*RUN[:3], f"features={text}", "--json"))["outputs"]["label"]["symbols"]

    assert symbols("0, 1") == ["second"]
    assert symbols("(0, 1), -, [0.9, 0]") == ["second", None, "first"]
    assert "takes plain numbers" in cli(*RUN[:3], "features=first").err


@pytest.mark.parametrize("control", ["1,0,1", "true, -, True", "control.csv"])
def test_a_control_and_a_silent_step_are_typed_in(cli, control):
    net = pf.Network(vocabulary=pf.Vocabulary.random(["A", "B"], 16, seed=0))
    net.output("y", pf.gate(net.input("x"), net.input("open", dimensions=1)))
    pf.save(net, "gate.nir")
    Path("control.csv").write_text("open\nTRUE\nFALSE\n1\n")
    done = cli("run", "gate.nir", "--input", "x=A,B,-", "--input", f"open={control}", "--json")
    assert printed(done)["outputs"]["y"]["symbols"] == ["A", None, None]


def test_info_lists_the_parameters(cli):
    assert printed(cli("info", "stopwatch", "--set", "seed=3", "--json"))["parameters"] == {
        "dimensions": 100,
        "seed": 3,
    }
    assert "dimensions=100" in cli("info", "stopwatch").out


FIT = ("fit", "table.csv", "--label", "kind", "-o", "fit.nir", "--dimensions", 64)


def write_blobs(kinds):
    rows = [
        f"{k},{place + k % 7 / 20},{kind},{'' if k == 3 else k % 5}"
        for k in range(20)
        for place, kind in enumerate(kinds)
    ]
    Path("table.csv").write_text("\n".join(["id,x,kind,y", *rows]))


@pytest.mark.needs("sklearn")
@pytest.mark.parametrize("kinds", [["9", "10"], ["a b", "c"]])
def test_fit_writes_a_network_that_knows_the_table(cli, kinds):
    write_blobs(kinds)
    facts = printed(cli(*FIT, "--json"))
    assert (facts["features"], facts["classes"]) == (["x", "y"], kinds)
    assert (facts["trained"], facts["held_out"], facts["missing"]) == (30, 10, 2)
    assert facts["accuracy"] == 1
    first = Path("fit.nir").read_bytes()
    assert "Held-out accuracy" in cli(*FIT).out
    assert Path("fit.nir").read_bytes() == first
    assert printed(cli("run", "fit.nir", *RUN[2:], "--json"))["accuracy"] == 1
    assert printed(cli(*FIT, "--held-out", 0, "--json"))["accuracy"] is None


@pytest.mark.needs("sklearn")
def test_fit_refuses_one_class_and_writes_nothing(cli):
    write_blobs(["a"])
    done = cli(*FIT)
    assert (done.status, "single class 'a'" in done.err) == (2, True)
    assert not Path("fit.nir").exists()


def test_fit_names_the_extra_that_it_needs(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert 'pip install ".[learn]"' in cli(*FIT).err
