import json
import os
import pty
import signal
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models import stopwatch

MODEL = """
import portable_fhrr as pf

def build(dimensions=32, point=0.5):
    print("building")
    words = pf.Vocabulary.random(["A", "B"], dimensions, seed=0)
    net = pf.Network(dimensions, words)
    x = net.input("x", "A")
    net.output("[bold]word", x)
    net.output("place", x**point, decode=pf.Space(words["A"], (-1, 1)))
    net.output("raw", pf.transform(x / x, [[1j] * dimensions, [0] * dimensions]))
    return net
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "empty.py").write_text("")
    (tmp_path / "broken.py").write_text("def build():\n    return 1 / 0\n")
    (tmp_path / "other.py").write_text("def build(size):\n    return size\n")
    (tmp_path / "typo.py").write_text("import portable_fhrr as pf\npf.Network(-1)\n")


def outputs_of(done):
    assert done.status == 0, done.err
    return json.loads(done.out)["outputs"]


def test_run_prints_each_query_with_its_word_and_similarity(cli):
    done = cli("run", "stopwatch")
    rows = [line.split() for line in done.out.splitlines()]
    assert (done.status, done.err) == (0, "")
    assert rows[0] == ["step", "state", "action", "output", "answer", "similarity"]
    assert rows[5] == ["4", "T", "S", "next", "P", "1.0000"]


def test_run_takes_inputs_parameters_and_backend_options(cli):
    arguments = ["run", "stopwatch", "--json", "--set", "dimensions=512", "--input", "action=S"]
    arguments += ["--input", "state=C, bundle(T, T)"]
    done = cli(*arguments)
    assert json.loads(done.out)["backend"] == "reference"
    assert outputs_of(done)["next"]["symbols"] == ["T", "P"]
    assert outputs_of(done)["next"]["similarity"] == pytest.approx([1, 1])
    noisy = outputs_of(cli(*arguments, "--option", "jitter=.02", "--option", "seed=3"))["next"]
    assert noisy["symbols"] == ["T", "P"]
    assert max(noisy["similarity"]) < 0.999


def test_each_output_answers_in_its_own_terms_and_silence_is_null(cli):
    arguments = ["run", "model.py", "--set", "point=-0.25", "--input", "x=A, A - A"]
    outputs = outputs_of(cli(*arguments, "--json"))
    assert outputs["[bold]word"]["symbols"] == ["A", None]
    assert outputs["place"]["positions"] == [pytest.approx(-0.25), None]
    assert outputs["raw"]["phases"] == [[pytest.approx(np.pi / 2), None], [None, None]]
    table = cli(*arguments)
    assert table.err == "building\n"
    for text in ("[bold]word", "-0.250", "(silent)", "phases 1.571, -", "silent elements"):
        assert text in table.out


def test_export_stores_the_given_inputs_as_defaults(cli):
    done = cli("export", "stopwatch", "-o", "s.nir", "--input", "action=S", "--json")
    assert json.loads(done.out) == {"path": "s.nir", "kind": "nir", "backend": None}
    assert outputs_of(cli("run", "s.nir", "--json"))["next"]["symbols"] == list("TTPPTT")


def test_an_input_may_be_a_file(cli):
    words = stopwatch.build().vocabulary
    np.save("states.npy", np.angle([words["T"], words["P"]], deg=True))
    arguments = ["--input", "state=states.npy", "--unit", "degrees", "--input", "action=S"]
    assert outputs_of(cli("run", "stopwatch", *arguments, "--json"))["next"]["symbols"] == [
        "P",
        "T",
    ]


def test_a_vector_of_other_length_gives_a_one_line_warning(cli):
    np.save("long.npy", 2 * stopwatch.build().vocabulary["C"])
    done = cli("run", "stopwatch", "--input", "state=long.npy")
    assert done.status == 0
    assert done.err.startswith("Warning: ")
    assert done.err.count("\n") == 1


def test_an_input_file_is_not_saved_over(cli, tmp_path):
    pf.write_vectors(stopwatch.build().vocabulary["C"], "c.csv")
    before = (tmp_path / "c.csv").read_bytes()
    done = cli("run", "stopwatch", "--input", "state=c.csv", "--save", "./c.csv")
    assert (done.status, (tmp_path / "c.csv").read_bytes()) == (2, before)


def test_degrees_that_are_read_as_radians_give_a_warning(cli):
    pf.write_vectors(stopwatch.build().vocabulary["C"], "c.csv", unit="degrees")
    done = cli("run", "stopwatch", "--input", "state=c.csv", "--unit", "radians")
    assert "Check the unit" in done.err


def test_a_reader_that_leaves_early_costs_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "portable_fhrr", "run", "stopwatch", "--save", "spikes.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "spikes.csv").exists()


def test_info_counts_what_the_network_holds(cli):
    net = stopwatch.build()
    facts = json.loads(cli("info", "stopwatch", "--json").out)
    assert facts["neurons"] == sum(row["neurons"] for row in facts["populations"])
    assert facts["neurons"] == net.neuron_count
    assert facts["synapses"] == sum(row["synapses"] for row in facts["populations"])
    assert facts["cycles"]["settle"] == pf.run(net).timing.settle
    assert "phase-subtraction" in cli("info", "stopwatch").out


def test_backends_gives_the_remedy_for_what_is_missing(cli, monkeypatch):
    def not_installed(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", not_installed)
    backends = json.loads(cli("backends", "--json").out)["backends"]
    assert backends["reference"]["ready"]
    assert not backends["nest"]["ready"]
    assert 'pip install ".[nest]"' in backends["nest"]["remedy"]
    assert backends["nest"]["remedy"] in cli("backends").out
    done = cli("run", "stopwatch", "--backend", "nest")
    assert done.status == 2
    assert backends["nest"]["remedy"] in done.err


def test_help_lists_the_commands_and_the_models(cli):
    done = cli("--help")
    assert done.status == 0
    assert all(word in done.out for word in ("conformance", "decode", "stopwatch"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rnu stopwatch", "Did you mean 'run'"),
        ("run stopwach", "Did you mean 'stopwatch'"),
        ("run stopwatch --backend nets", "Did you mean 'nest'"),
        ("run stopwatch --input stat=C", "Did you mean 'state'"),
        ("run stopwatch --input state=c", "Did you mean 'C'"),
        ("run stopwatch --input state", "Write NAME=VALUE"),
        ("run stopwatch --input state=C --input state=T", "twice"),
        ("run stopwatch --input state=C,T", "stored default of input 'action' has 6 steps"),
        ("run stopwatch --input state=missing.csv", "missing.csv"),
        ("run stopwatch --set dimension=5", "Did you mean 'dimensions'"),
        ("run stopwatch --set dimensions=many", "dimensions is 'many'"),
        ("run stopwatch --set dimensions=1000000000000", "limit of 4,000,000"),
        ("run stopwatch --set seed=NaN", "seed is nan"),
        ("run stopwatch --option los=0.1", "Did you mean 'loss'"),
        ("run stopwatch --steps -1", "steps is -1"),
        ("run stopwatch --save spikes.doc", "spikes.doc"),
        ("run missing.nir", "missing.nir"),
        ("run missing.nir --set seed=1", "cannot be set"),
        ("run missing.py", "There is no file missing.py"),
        ("run empty.py", "no function `build`"),
        ("run broken.py", "broken.py, line 2: ZeroDivisionError"),
        ("run typo.py", "typo.py, line 2: dimensions is -1"),
        ("run other.py", "'size' is a required parameter"),
        ("run other.py --set size=1", "must return a pf.Network"),
        ("export stopwatch -o folder", "End it in .nir"),
        ("export stopwatch -o s.nir --backend nest", "writes a folder"),
        ("run model", "Did you mean model.py"),
        ("export stopwatch -o s.nir --input state=C,T", "step counts differ"),
        ("export stopwatch -o missing/s.nir", "cannot be written"),
        ("export stopwatch -o folder --backend reference", "cannot export a folder"),
        ("decode .", "not an exported folder"),
    ],
)
def test_bad_input_gives_one_line_and_writes_nothing(cli, tmp_path, arguments, message):
    before = sorted(tmp_path.iterdir())
    done = cli(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("Error: ")
    assert done.err.count("\n") == 1
    assert message in done.err
    assert sorted(tmp_path.iterdir()) == before


def test_a_long_run_shows_progress_on_a_terminal_and_stops_cleanly_on_ctrl_c():
    terminal, its_other_end = pty.openpty()
    command = [sys.executable, "-m", "portable_fhrr", "run", "model.py", "--steps", "900000"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=its_other_end,
        env=os.environ | {"TERM": "xterm"},
        # A shell starts its background jobs with this signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(its_other_end)
        shown = b""
        while shown.count(b"Running on reference") < 2:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        while b"Interrupted." not in shown:
            shown += os.read(terminal, 4096)
        assert (process.stdout.read(), process.wait()) == (b"", 130)
    os.close(terminal)
    assert b"Traceback" not in shown
