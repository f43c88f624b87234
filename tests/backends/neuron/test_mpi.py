"""Local ranks. Odd sizes and permutations make spikes cross from one rank to another."""

import csv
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
    from portable_fhrr._common.launchers import rank
    from portable_fhrr_backends import neuron

    draw_network = runpy.run_path(sys.argv[1])["draw_network"]
    export, alive, results = neuron._Program.export, [], []

    def export_with_census(self, job, folder):
        export(self, job, folder)
        with (folder / "run.py").open("a") as script:
            script.write("from phasors.simulator import h\\n")
            names = {mechanism.name for mechanism in neuron.MECHANISMS.values()}
            script.write(f"print('alive', sum(len(h.List(name)) for name in {names}))\\n")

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
        monkeypatch.setattr(lowering, "MAX_SYNAPSES_ON_ONE_RANK", 0)
    net, inputs = stopwatch.build(dimensions=101), {"state": ["C", "T"], "action": "S"}
    pf.export(net, tmp_path / "folder", "neuron", inputs, record="all")
    done = mpirun(ranks, "folder/run.py")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("100% done") == 1
    alone = pf.run(net, inputs, backend="neuron", record="all")
    assert_same_spikes(pf.decode(tmp_path / "folder"), alone)


def test_two_ranks_route_and_accumulate_as_reference_does(
    mpirun, tmp_path, routing_network, assert_same_spikes
):
    net = routing_network(1, 7)
    pf.export(net, tmp_path / "folder", "neuron", record="all")
    done = mpirun(2, "folder/run.py")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("100% done") == 1
    assert_same_spikes(pf.decode(tmp_path / "folder"), pf.run(net, record="all"), ms=1e-6)


def test_ranks_with_different_networks_each_get_their_own_answer(mpirun):
    script = """
        import numpy as np, portable_fhrr as pf
        from portable_fhrr._common.launchers import rank
        net = pf.Network(dimensions=1)
        net.output("x", ~net.constant(np.array([1j, -1j][rank()], ndmin=1)))
        for _ in range(1 + rank()):  # once they have parted, none waits for another
            assert np.allclose(pf.run(net, backend="neuron")["x"], [-1j, 1j][rank()])
    """
    done = mpirun(2, script=script)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("different networks") == 2


@pytest.mark.parametrize(
    ("backend", "options", "states", "warnings"),
    [
        ("reference", "", "CT", 0),
        pytest.param("nest", "", "CT", 0, marks=pytest.mark.backend("nest")),
        ("neuron", "--option mpi=False", "CT", 0),
        ("neuron", "", "CT", 2),
        ("neuron", "", "TT", 0),  # one shared run, which is wanted in two files
    ],
)
def test_a_sweep_leaves_a_result_for_each_task(
    backend, options, states, warnings, mpirun, tmp_path
):
    first, second = (
        f"-m portable_fhrr run stopwatch --backend {backend} {options} --input state={state} "
        f"--input action=S --save {task}.answers.csv".split()
        for task, state in enumerate(states)
    )
    done = mpirun(1, *first, ":", "-n", 1, sys.executable, *second)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Decoded from the spikes") == 2
    assert done.stderr.count("Warning") == warnings
    for task, state in enumerate(states):
        with (tmp_path / f"{task}.answers.csv").open() as file:
            assert [row["symbol"] for row in csv.DictReader(file)] == [{"C": "T", "T": "P"}[state]]


@pytest.mark.parametrize("states", ["CT", "TT"])
def test_a_sweep_over_exported_folders(states, mpirun, tmp_path):
    for task, state in enumerate(states):
        inputs = {"state": state, "action": "S"}
        pf.export(stopwatch.build(), tmp_path / f"job{task}", "neuron", inputs)
    done = mpirun(1, "job0/run.py", ":", "-n", 1, sys.executable, "job1/run.py")
    assert done.returncode == 0, done.stderr
    for task, state in enumerate(states):
        assert pf.decode(tmp_path / f"job{task}").symbols("next") == [{"C": "T", "T": "P"}[state]]


def test_a_command_neither_waits_for_ever_nor_ends_the_other_task(mpirun, tmp_path):
    script = """
        import os, time
        from portable_fhrr.cli import main
        from portable_fhrr._common.launchers import rank
        from portable_fhrr_backends.neuron import sharing
        sharing.PATIENCE = 2
        if rank():  # outlive the first task, and never start MPI
            while not os.path.exists("0.csv"):
                time.sleep(0.1)
            time.sleep(1)
        backend = ["neuron", "reference"][rank()]
        main(["run", "stopwatch", "--backend", backend, "--save", f"{rank()}.csv"])
    """
    done = mpirun(2, script=script)
    assert done.returncode == 0, done.stderr
    assert "did not start NEURON" in done.stderr
    assert (tmp_path / "1.csv").exists()


def test_a_rank_that_fails_ends_the_job(mpirun, tmp_path):
    pf.export(stopwatch.build(), tmp_path / "folder", "neuron")
    script = tmp_path / "folder" / "run.py"
    failing = "assert sim.rank() == 0, 'this rank fails'\ncontrol.choose_time_step()"
    script.write_text(script.read_text().replace("control.choose_time_step()", failing))
    done = mpirun(2, script)
    assert done.returncode
    assert "AssertionError: this rank fails" in done.stderr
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
