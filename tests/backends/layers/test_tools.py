"""The five tools, on files that were written once, and as backends."""

import json
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import random_network
from portable_fhrr_backends import layers
from portable_fhrr_backends.layers import Queries
from portable_fhrr_models import stopwatch

TOOLS = ["snntorch", "norse", "rockpool", "spyx", "sinabs"]
EACH_TOOL = [pytest.param(tool, marks=pytest.mark.backend(tool)) for tool in TOOLS]
PAGE = Path(__file__).parents[3] / "docs" / "backends" / "nir-tools.md"
WITHOUT_US = "import sys; sys.modules.update(portable_fhrr=None, portable_fhrr_backends=None)\n"
RUN_FILES = """
import runpy, nir, numpy as np
load = runpy.run_path(sys.argv[1])["load"]
for number, path in enumerate(sys.argv[2:]):
    np.save(f"out{number}.npy", load(nir.read(path))(np.load(f"in{number}.npy")))
"""


def python_of(tool):
    return pf.get_backend(tool).python or sys.executable


def run_files(tool, files, spikes, folder):
    """Each file's output, from the tool's own loader in a process that cannot import ours."""
    for number, each in enumerate(spikes):
        np.save(folder / f"in{number}.npy", each)
    simulator = Path(layers.__file__).with_name("simulators") / f"{tool}.py"
    command = [python_of(tool), "-c", WITHOUT_US + RUN_FILES, simulator, *files]
    subprocess.run(command, cwd=folder, check=True)
    return [np.load(folder / f"out{number}.npy") for number in range(len(files))]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """The file of a network for a tool. Each form is written once."""
    folder, built = tmp_path_factory.mktemp("exported"), {}

    def export(name, build, tool):
        if name not in built:
            built[name] = build()
            for split in (False, True):
                pf.save(built[name], folder / f"{name}-{split}.nir", format="layers", split=split)
        return built[name], folder / f"{name}-{tool == 'sinabs'}.nir"

    return export


def after_the_lag(spikes):
    """The first spike is the clock's."""
    ticks, queries, cells = np.nonzero(spikes)
    return np.array([ticks - ticks.min(), queries, cells, spikes[ticks, queries, cells]])


@pytest.mark.parametrize("tool", EACH_TOOL)
@pytest.mark.parametrize(
    "seeds", [[0], pytest.param([1, 2, 3], marks=pytest.mark.full)], ids=["one", "more"]
)
def test_each_tool_gives_the_spikes_of_the_equations(tool, seeds, exported, equations, tmp_path):
    """So all five give the same, tick for tick."""

    def build(seed):
        net = random_network(seed, dimensions=6)
        a, b = net.signal("a"), net.signal("b")
        net.output("gated", pf.concatenate(pf.gate(a, b[0] * b[1]), pf.veto(b, a[2:3])))
        net.output("mixed", pf.phase_transform(a, np.random.default_rng(seed).normal(size=(3, 6))))
        return net

    def files_for(tool):
        return [exported(f"random{seed}", lambda s=seed: build(s), tool)[1] for seed in seeds]

    fed = [Queries(path).spikes for path in files_for(tool)]
    outputs = run_files(tool, files_for(tool), fed, tmp_path)
    for path, spikes, found in zip(files_for("snntorch"), fed, outputs, strict=True):
        expected = equations(nir.read(path), spikes)
        assert expected.sum() > 100
        assert np.array_equal(after_the_lag(found), after_the_lag(expected))


@pytest.mark.needs("sklearn")
@pytest.mark.parametrize(
    ("tool", "dimensions"),
    [
        pytest.param("snntorch", 96, marks=pytest.mark.backend("snntorch")),
        *(pytest.param(t, 512, marks=[pytest.mark.backend(t), pytest.mark.full]) for t in TOOLS),
    ],
)
def test_the_digits_get_the_algebras_labels_outside_the_margin(
    tool, dimensions, exported, tmp_path
):
    from portable_fhrr_models import digits

    net, path = exported(f"digits{dimensions}", lambda: digits.build(dimensions), tool)
    inputs = {"features": digits.split()[1][: 100 if tool == "snntorch" else 10]}
    queries = Queries(path, inputs)
    (output,) = run_files(tool, [path], [queries.spikes], tmp_path)
    found = np.array(queries.result(output).symbols("label"))
    second, best = np.sort(pf.run(net, inputs, record="scores").scores("label"))[:, -2:].T
    clear = best - second > pf.get_backend(tool).margin
    assert clear.mean() > 0.5
    print(f"{clear.sum()} of {len(clear)} images are outside the margin")
    assert np.array_equal(found[clear], np.array(pf.evaluate(net, inputs).symbols("label"))[clear])


@pytest.mark.backend("snntorch")
def test_the_manuals_script_gets_the_stopwatchs_answers_without_this_package(tmp_path):
    (script,) = re.findall(r"<!-- file: watch.py -->\n```python\n(.*?)```", PAGE.read_text(), re.S)
    pf.save(stopwatch.build(), tmp_path / "watch.nir", format="layers")
    command = [python_of("snntorch"), "-c", WITHOUT_US + script]
    printed = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert printed.stdout.splitlines()[-1] == "C T T P C T"


@pytest.mark.backend("sinabs")
def test_an_exported_folder_gives_the_backends_spikes(cli, tmp_path):
    net = random_network(0, dimensions=4, operations=3)
    pf.export(net, tmp_path, "sinabs", record="all")
    script = f"import runpy; runpy.run_path({str(tmp_path / 'run.py')!r}, run_name='__main__')"
    subprocess.run([python_of("sinabs"), "-c", WITHOUT_US + script], check=True)
    found, expected = pf.decode(tmp_path), pf.run(net, backend="sinabs", record="all")
    for name in expected.recorded:
        assert np.array_equal(found.spikes(name), expected.spikes(name))
    version = pf.get_backend("sinabs").status().versions["sinabs"]
    assert (tmp_path / "requirements.txt").read_text() == f"sinabs=={version}\n"


@pytest.mark.backend("snntorch")
def test_variables_that_lower_the_precision_do_not_reach_the_tool(monkeypatch):
    monkeypatch.setenv("ONEDNN_DEFAULT_FPMATH_MODE", "BF16")
    net = stopwatch.build()
    variables = pf.get_backend("snntorch").lower(net).simulator().variables()
    assert "ONEDNN_DEFAULT_FPMATH_MODE" not in variables
    assert pf.run(net, backend="snntorch").symbols("next") == list("CTTPCT")


@pytest.mark.backend("norse")
def test_a_folder_that_is_run_at_the_wrong_time_step_writes_no_spikes(tmp_path):
    pf.export(stopwatch.build(8), tmp_path, "norse")
    simulator = tmp_path / "simulator.py"
    simulator.write_text(simulator.read_text().replace(", dt=1e-4", ""))
    done = subprocess.run([python_of("norse"), tmp_path / "run.py"], capture_output=True, text=True)
    assert (done.returncode, "time step of 1e-4" in done.stderr) == (1, True)
    assert not (tmp_path / "spikes.npz").exists()


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=True)
    return folder / "bin" / "python"


@pytest.mark.parametrize("tool", TOOLS)
def test_a_tool_that_is_missing_has_a_remedy_and_still_exports(
    tool, bare_python, monkeypatch, tmp_path
):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))  # ours are not lent to it
    monkeypatch.setenv(f"PORTABLE_FHRR_{tool.upper()}_PYTHON", str(bare_python))
    remedy = re.escape(f'{bare_python} -m pip install "{tool}>=')
    with pytest.raises(pf.FHRRError, match=remedy):
        pf.run(stopwatch.build(8), backend=tool)
    pf.export(stopwatch.build(8), tmp_path, tool)
    assert (tmp_path / "requirements.txt").read_text().startswith(f"{tool}>=")


def test_a_python_that_does_not_start_is_named(tmp_path):
    (tmp_path / "text").write_text("no program")
    for path in (tmp_path / "missing", tmp_path / "text", tmp_path):
        assert f"{path} does not start" in pf.get_backend("sinabs", python=path).status().problem
    with pytest.raises(pf.FHRRError, match="python is 3"):
        pf.get_backend("sinabs", python=3)


def test_the_matrix_has_a_column_for_a_missing_tool_only_if_it_is_named(
    cli, bare_python, monkeypatch
):
    monkeypatch.setenv("PORTABLE_FHRR_NORSE_PYTHON", str(bare_python))
    names = ["reference", "norse"]
    monkeypatch.setattr("portable_fhrr.conformance.checking.backend_names", lambda: names)
    command = ["conformance", "--case", "source/awkward"]
    done = cli(*command)
    assert (done.status, done.out.split("\n")[0].split()) == (0, ["case", "reference"])
    assert "norse is not installed" in done.out
    assert cli(*command, "--backend", "norse").out.split("\n")[0].split() == ["case", "norse"]
    assert list(json.loads(cli(*command, "--json").out)["backends"]) == names
