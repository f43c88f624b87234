"""Whatever a notebook, a launcher, a test runner or a shell has set, the simulators run."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_backends.neuron import cache_folder

BACKENDS = ["neuron", "nest", "brian2", "spinnaker-emulated"]
VECTOR = np.exp(1j * np.array([0.5, -1, 2]))
#: Settings under which the caller itself still starts.
FOREIGN = {
    "MPLBACKEND": "absent",
    "DISPLAY": ":absent",
    "PYTHONWARNINGS": "error",
    "PYTHONOPTIMIZE": "2",
    "PYTHONSAFEPATH": "1",
    "PYTHONIOENCODING": "utf-16",
    "PYTHONINSPECT": "1",
    "PYTHONUTF8": "0",
    "PYTHONWARNDEFAULTENCODING": "1",
    "PYTEST_CURRENT_TEST": "test_other.py::test (call)",
    "COV_CORE_SOURCE": "absent",
    "LC_ALL": "xx_XX.absent",
    "HOME": os.devnull,
    "XDG_CACHE_HOME": os.devnull,
    "TMPDIR": os.devnull,
    "NEURON_MODULE_OPTIONS": "-absent",
    "NEURON_INIT_MPI": "1",
    "NEURONHOME": "absent",
    "NRN_NMODL_PATH": "absent",
    "DELAY_PYNEST_INIT": "1",
    "NEST_DATA_PATH": "absent",
    "SYMPY_DEBUG": "absent",
    "GLOBAL_REPORTS": os.devnull,
    "C_LOGS_DICT": "absent",
    "READTHEDOCS": "True",
    "HDF5_VOL_CONNECTOR": "absent",
}
#: What a program inherits from a rank that started it, without the socket.
STALE_LAUNCHER = {"PMI_RANK": "1", "PMI_SIZE": "2", "PMI_FD": "99"}
PLAIN_SRUN = {"SLURM_PROCID": "1", "SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "4"}


def each(*backends):
    return [pytest.param(name, marks=pytest.mark.backend(name)) for name in backends]


@pytest.fixture
def net():
    net = pf.Network(3)
    net.output("y", ~net.constant(VECTOR))
    return net


@pytest.fixture
def set_variables(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # sPyNNaker writes its reports in the working folder
    monkeypatch.setenv("PORTABLE_FHRR_CACHE", str(cache_folder()))

    def set_all(variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)

    return set_all


def python(*arguments):
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": 600}
    return subprocess.run([sys.executable, *map(str, arguments)], errors="replace", **options)


def assert_right(result):
    np.testing.assert_allclose(result["y"][0], VECTOR.conj(), atol=0.15)


@pytest.mark.parametrize("backend", each(*BACKENDS))
def test_a_worker_is_shielded(backend, net, set_variables):
    set_variables(FOREIGN | STALE_LAUNCHER)
    options = {"mpi": False} if backend == "neuron" else {}
    assert_right(pf.run(net, backend=pf.get_backend(backend, **options)))


@pytest.mark.parametrize("backend", each(*BACKENDS))
def test_an_exported_script_is_shielded(backend, net, set_variables, tmp_path):
    pf.export(net, tmp_path / "job", backend)
    set_variables(FOREIGN | STALE_LAUNCHER)
    done = python(tmp_path / "job" / "run.py")
    assert done.returncode == 0, done.stderr
    assert ">>>" not in done.stderr
    assert_right(pf.decode(tmp_path / "job"))


def test_the_process_that_checks_a_file_is_shielded(net, set_variables, tmp_path):
    from portable_fhrr.io.nir_file.quarantine import rewritten

    pf.save(net, tmp_path / "net.nir")
    set_variables(FOREIGN)
    with (tmp_path / "net.nir").open("rb") as file:
        (tmp_path / "again.nir").write_bytes(rewritten(file))
    assert_right(pf.evaluate(pf.load(tmp_path / "again.nir")))


@pytest.mark.full
@pytest.mark.backend("neuron")
def test_neuron_compiles_among_another_builds_settings(net, set_variables, tmp_path, monkeypatch):
    awkward = tmp_path / "it's (not) plain"
    awkward.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(awkward))
    flags = dict.fromkeys(["CFLAGS", "CXXFLAGS", "LDFLAGS", "LINKFLAGS", "INCFLAGS"], "--absent")
    tools = {"MAKEFLAGS": "-n", "CC": "absent", "NMODLHOME": "absent", "SHELLOPTS": "nounset"}
    set_variables(FOREIGN | flags | tools | {"PORTABLE_FHRR_CACHE": str(tmp_path / "cache")})
    assert_right(pf.run(net, backend="neuron"))


def test_without_a_writable_home_the_cache_is_a_private_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("PORTABLE_FHRR_CACHE", raising=False)
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    spare = cache_folder()
    assert (spare.parent, spare.stat().st_mode & 0o777) == (tmp_path, 0o700)
    spare.chmod(0o777)
    assert cache_folder() != spare


@pytest.mark.backend("neuron")
@pytest.mark.needs("mpi4py")
@pytest.mark.parametrize(
    ("variables", "warning"),
    [
        (PLAIN_SRUN, "srun --mpi=pmix"),
        (STALE_LAUNCHER, "MPI finds no other rank"),
        (PLAIN_SRUN | {"PMIX_RANK": "1"}, "MPI finds no other rank"),
    ],
)
def test_tasks_that_cannot_share_a_run_say_so(
    variables, warning, net, set_variables, cli, tmp_path
):
    pf.export(net, tmp_path / "job", "neuron")
    set_variables(variables)
    command = ["run", tmp_path / "job" / "model.nir", "--backend", "neuron", "--json"]
    warned, meant = cli(*command), cli(*command, "--option", "mpi=False")
    assert warning in warned.err
    assert (warned.status, meant.status, meant.err, meant.out) == (0, 0, "", warned.out)
    assert json.loads(warned.out)["outputs"]["y"]["phases"][0] == pytest.approx([-0.5, 1, -2])
    assert warning in python(tmp_path / "job" / "run.py").stderr
    assert_right(pf.decode(tmp_path / "job"))


@pytest.mark.parametrize(
    ("arguments", "told"), [(["run", "absent"], "absent"), (["run", "--absent"], "--absent")]
)
def test_a_later_rank_tells_its_errors(arguments, told, set_variables, cli):
    set_variables(STALE_LAUNCHER)
    done = cli(*arguments)
    assert done.status == 2
    assert told in done.err


def test_a_later_rank_tells_its_warnings_and_answers(set_variables, cli, tmp_path):
    (tmp_path / "model.py").write_text(
        "import warnings\nfrom portable_fhrr import FHRRWarning\n"
        "from portable_fhrr_models import stopwatch\n"
        "def build():\n    warnings.warn('mine alone', FHRRWarning)\n    return stopwatch.build()\n"
    )
    set_variables(STALE_LAUNCHER)
    done = cli("run", tmp_path / "model.py")
    assert "mine alone" in done.err
    assert "Decoded from the spikes" in done.out


@pytest.mark.needs("matplotlib")
@pytest.mark.parametrize("name", ["absent", "svg"])
def test_plots_ignore_a_notebooks_backend_and_leave_it_set(name, set_variables, tmp_path):
    set_variables({"MPLBACKEND": name})
    program = (
        "import atexit, os, sys; from portable_fhrr.cli import main\n"
        "atexit.register(lambda: print(os.environ['MPLBACKEND'], "
        "sys.modules['matplotlib'].get_backend()))\nmain()"
    )
    done = python("-c", program, "run", "stopwatch", "--plot", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG"), done.stderr
    variable, backend = done.stdout.split()[-2:]
    assert variable == name
    assert name == "absent" or backend == name


def test_without_fork_export_works_and_backends_says_what_does_not(tmp_path):
    program = f"""
import concurrent.futures.thread, logging, os, random, subprocess, sys, threading
del os.register_at_fork, os.fork
sys.modules.update(fcntl=None, resource=None)
import portable_fhrr as pf
from portable_fhrr.cli import main
from portable_fhrr_models import stopwatch
for name in {[*BACKENDS, "spinnaker"]}:
    pf.export(stopwatch.build(dimensions=16), os.path.join(sys.argv[1], name), name)
main(["backends", "--json"])
"""
    done = python("-c", program, tmp_path)
    assert done.returncode == 0, done.stderr
    statuses = json.loads(done.stdout)["backends"]
    assert statuses["reference"]["ready"]
    for name in (*BACKENDS, "spinnaker"):
        assert (tmp_path / name / "run.py").exists()
        assert "no fork" in statuses[name]["problem"]
        assert "export" in statuses[name]["remedy"]
