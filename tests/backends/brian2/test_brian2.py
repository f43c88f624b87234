import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf


def every_kind_of_cell():
    words = pf.Vocabulary.random(["A", "B", "C"], 32, seed=0)
    net = pf.Network(32, words)
    held = net.state("held", "A")
    noisy = held**1.3 + net.input("x", default=["B", "C"])
    net.update(held, noisy)
    net.output("word", pf.cleanup(noisy, words))
    return net


@pytest.mark.backend("brian2")
@pytest.mark.full
def test_the_precomputed_step_gives_the_spikes_of_brian2s_exact_method(tmp_path):
    net, folder = every_kind_of_cell(), tmp_path / "out"
    pf.export(net, folder, "brian2", record="all")
    script = (folder / "simulator.py").read_text()
    assert "method=self.step" in script
    (folder / "simulator.py").write_text(script.replace("method=self.step", 'method="exact"'))
    subprocess.run([sys.executable, folder / "run.py"], check=True, capture_output=True)
    exact, ours = pf.decode(folder), pf.run(net, backend="brian2", record="all")
    for name in ours.recorded:
        assert len(ours.spikes(name).times)
        np.testing.assert_array_equal(ours.spikes(name), exact.spikes(name))


@pytest.mark.backend("brian2", "nest")
def test_brian2_and_nest_give_the_same_spikes():
    net = every_kind_of_cell()
    brian2, nest = (pf.run(net, backend=name, record="all") for name in ("brian2", "nest"))
    for name in nest.recorded:
        np.testing.assert_array_equal(brian2.spikes(name), nest.spikes(name))


@pytest.mark.backend("brian2")
def test_a_numpy_that_breaks_brian2_is_reported_and_not_pinned(monkeypatch, tmp_path):
    monkeypatch.setattr(np, "__version__", "2.4.6")
    status = pf.get_backend("brian2").status()
    assert "NumPy 2.4.6" in status.problem
    assert "numpy<2.4" in status.remedy
    pf.export(every_kind_of_cell(), tmp_path / "out", "brian2")
    assert "numpy<2.4" in (tmp_path / "out" / "requirements.txt").read_text().split()
