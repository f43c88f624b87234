import os
import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models import stopwatch

pytestmark = pytest.mark.backend("neuron")

ABSENT = ["portable_fhrr", "portable_fhrr_backends", "nir", "networkx", "platformdirs", "mpi4py"]


def test_the_stopwatch_runs_without_this_package(tmp_path, bare_environment, assert_same_spikes):
    net, folder = stopwatch.build(), tmp_path / "a folder"
    expected = pf.run(net, backend="neuron", record="all")
    pf.export(net, folder, "neuron", record="all")
    (tmp_path / "sitecustomize.py").write_text(
        f"import sys; sys.modules.update(dict.fromkeys({ABSENT}))"
    )
    options = {"env": {**bare_environment, "PYTHONPATH": str(tmp_path)}, "cwd": tmp_path}
    assert subprocess.run([sys.executable, "-c", "import portable_fhrr"], **options).returncode
    subprocess.run([sys.executable, folder / "run.py"], check=True, **options)
    assert_same_spikes(pf.decode(folder), expected)
    pins = (folder / "requirements.txt").read_text().split()
    assert [pin.split("==")[0] for pin in pins] == ["PyNN", "neuron", "numpy"]


def test_names_stay_data(tmp_path):
    name = 'it\'s "π" %s {x} \\ import os'
    net = pf.Network(dimensions=2)
    net.output(name, ~net.input(name, default=np.array([1j, -1])))
    np.testing.assert_allclose(pf.run(net, backend="neuron")[name], [[-1j, -1]], atol=1e-9)
    pf.export(net, tmp_path / "ours", "neuron")
    pf.export(stopwatch.build(), tmp_path / "other", "neuron")
    code = [path.relative_to(tmp_path / "ours") for path in tmp_path.glob("ours/**/*.py")]
    assert code
    for path in code:
        assert (tmp_path / "ours" / path).read_bytes() == (tmp_path / "other" / path).read_bytes()


def test_a_network_past_this_machines_memory_is_refused_but_exports(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sysconf", lambda name: 1000)
    with pytest.raises(pf.FHRRError, match=r"this machine has 0\.001 GB"):
        pf.run(stopwatch.build(), backend="neuron")
    pf.export(stopwatch.build(), tmp_path / "folder", "neuron")
    assert (tmp_path / "folder" / "run.py").exists()


def test_a_run_keeps_only_what_was_asked_for(tmp_path, bare_environment):
    """The unrecorded cells fire 3 million times, which would take 50 MB to keep."""
    net = pf.Network(dimensions=1)
    net.output("x", net.constant(np.ones(1)))
    net.constant(np.exp(1j * np.arange(1000)), dimensions=1000)
    measure = (
        "import resource, runpy, sys; sys.path.insert(0, '.'); runpy.run_path('run.py');"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    pf.run(net, backend="neuron")
    peaks = []
    for steps in (1, 1000):
        folder = tmp_path / str(steps)
        pf.export(net, folder, "neuron", steps=steps)
        # The shell's fork keeps this process's own peak from being inherited.
        command = ["sh", "-c", '"$0" -c "$1"; true', sys.executable, measure]
        peaks.append(int(subprocess.check_output(command, cwd=folder, env=bare_environment)))
    kilobyte = 1024 if sys.platform == "darwin" else 1
    assert peaks[1] - peaks[0] < 10_000 * kilobyte
    assert len(pf.decode(folder).spikes("x").times) == 3000
