"""Local ranks. Odd sizes and permutations make spikes cross from one rank to another."""

import json
import pickle
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr_backends.neuron import lowering
from portable_fhrr_models import stopwatch

pytestmark = [pytest.mark.backend("neuron"), pytest.mark.needs("mpi4py")]

#: A script that appends a census of NEURON's cells to run.py, and runs networks one after another.
RUN_IN_A_ROW = """
    import pickle, runpy, sys
    import portable_fhrr as pf
    from portable_fhrr.ranks import rank
    from portable_fhrr_backends import neuron

    draw_network = runpy.run_path(sys.argv[1])["draw_network"]
    export, alive, results = neuron._Program.export, [], []

    def export_with_census(self, job, folder):
        export(self, job, folder)
        with (folder / "run.py").open("a") as script:
            script.write("from phasors.simulator import h\\n")
            script.write("print('alive', sum(len(h.List(name)) for name in CELL_TYPES))\\n")

    neuron._Program.export = export_with_census
    neuron._Program.on_output = lambda _, line: alive.extend(line.split("alive ")[1:])
    for seed in map(int, sys.argv[2:]):
        result = pf.run(draw_network(seed, 7), backend="neuron", record="all")
        results.append({name: result.spikes(name) for name in result.recorded})
    with open(f"rank{rank()}", "wb") as file:
        pickle.dump((results, [int(count) for count in alive]), file)
"""


@pytest.fixture
def mpirun(tmp_path, bare_environment):
    launcher = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
    if not launcher:
        required = bare_environment.get("PORTABLE_FHRR_REQUIRE_ALL")
        (pytest.fail if required else pytest.skip)("There is no mpirun. Run: pip install mpich")

    def run(ranks, *arguments, script=None):
        if script:
            (tmp_path / "script.py").write_text(textwrap.dedent(script))
            arguments = ("script.py", *arguments)
        command = [launcher, "-n", str(ranks), sys.executable, *map(str, arguments)]
        options = {"cwd": tmp_path, "env": bare_environment, "stdin": subprocess.DEVNULL}
        return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)

    return run


def test_the_command_prints_one_result(mpirun, cli):
    arguments = ["run", "stopwatch", "--set", "dimensions=101", "--backend", "neuron", "--json"]
    alone = cli(*arguments)
    done = mpirun(2, "-m", "portable_fhrr", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == json.loads(alone.out)


@pytest.mark.parametrize("ranks", [1, 2])
def test_ranks_share_the_cells_and_keep_none_of_an_earlier_network(
    ranks, mpirun, tmp_path, awkward_network
):
    seeds = [0, 1, 2, 3, 0]
    done = mpirun(ranks, Path(__file__).with_name("conftest.py"), *seeds, script=RUN_IN_A_ROW)
    assert done.returncode == 0, done.stderr
    reports = [pickle.loads((tmp_path / f"rank{rank}").read_bytes()) for rank in range(ranks)]
    for turn, seed in enumerate(seeds):
        net = awkward_network(seed, 7)
        alone = pf.run(net, backend="neuron", record="all")
        assert sum(alive[turn] for _, alive in reports) == net.neuron_count
        for results, _ in reports:
            for name, (indices, times) in results[turn].items():
                assert indices.tolist() == alone.spikes(name).indices.tolist()
                assert times == pytest.approx(alone.spikes(name).times, rel=0, abs=1e-9)


@pytest.mark.parametrize(
    ("ranks", "words_spread"), [(3, False), pytest.param(2, True, marks=pytest.mark.full)]
)
def test_the_exported_script(
    ranks, words_spread, mpirun, tmp_path, monkeypatch, assert_same_spikes
):
    if words_spread:
        monkeypatch.setattr(lowering, "MOST_SYNAPSES_TOGETHER", 0)
    net, inputs = stopwatch.build(dimensions=101), {"state": ["C", "T"], "action": "S"}
    pf.export(net, tmp_path / "folder", "neuron", inputs, record="all")
    done = mpirun(ranks, "folder/run.py")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("100% done") == 1
    alone = pf.run(net, inputs, backend="neuron", record="all")
    assert_same_spikes(pf.decode(tmp_path / "folder"), alone)


def test_ranks_with_different_networks_are_refused_unless_they_run_alone(mpirun):
    script = """
        import numpy as np, portable_fhrr as pf
        from portable_fhrr.ranks import rank
        net = pf.Network(dimensions=1)
        net.output("x", ~net.constant(np.array([1j, -1j][rank()], ndmin=1)))
        alone = pf.run(net, backend=pf.get_backend("neuron", mpi=False))
        assert np.allclose(alone["x"], [-1j, 1j][rank()])
        pf.run(net, backend="neuron")
    """
    done = mpirun(2, script=script)
    assert done.returncode
    assert "AssertionError" not in done.stderr
    assert "different networks" in done.stderr


def test_a_rank_that_fails_ends_the_job(mpirun, tmp_path):
    pf.export(stopwatch.build(), tmp_path / "folder", "neuron")
    script = tmp_path / "folder" / "run.py"
    failing = "assert sim.rank() == 0, 'this rank fails'\ncontrol.choose_time_step()"
    script.write_text(script.read_text().replace("control.choose_time_step()", failing))
    assert mpirun(2, script).returncode
    assert not (tmp_path / "folder" / "spikes.npz").exists()


def test_a_caller_that_owns_mpi_is_told_so(mpirun):
    script = """
        from mpi4py import MPI
        import portable_fhrr as pf
        from portable_fhrr_models import stopwatch
        pf.run(stopwatch.build(), backend="neuron")
    """
    assert "has started MPI itself" in mpirun(2, script=script).stderr


def test_the_option_must_be_true_or_false():
    with pytest.raises(pf.FHRRError, match="True or False"):
        pf.get_backend("neuron", mpi="no")
