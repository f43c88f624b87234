"""The PyNN script, on NEST and Brian2."""

import json
import os
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models import spatial_memory, stopwatch

# A None in sys.modules makes any import of that name fail.
WITHOUT_THIS_PACKAGE = """
import runpy, sys
sys.modules.update(dict.fromkeys(["portable_fhrr", "portable_fhrr_backends"]))
runpy.run_path(sys.argv[1], run_name="__main__")
"""


@pytest.fixture(
    params=[pytest.param(name, marks=pytest.mark.backend(name)) for name in ("nest", "brian2")]
)
def backend(request):
    return pf.get_backend(request.param)


def at_timestep(backend, timestep):
    """The backend with another time step in its simulator."""

    class Retimed(type(backend)):
        def lower(self, network):
            program = super().lower(network)
            program.timestep = timestep
            return program

    return Retimed()


def test_the_stopwatch_runs_here_and_exported(backend, tmp_path):
    net, folder = stopwatch.build(), tmp_path / "a folder"
    result = pf.run(net, backend=backend)
    assert result.symbols("next") == ["C", "T", "T", "P", "C", "T"]
    assert result.similarity("next").min() >= 0.999

    pf.export(net, folder, backend)
    before = {path.name for path in folder.iterdir()}
    command = [sys.executable, "-c", WITHOUT_THIS_PACKAGE, folder / "run.py"]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(line.endswith("% done") for line in done.stdout.splitlines())
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.name for path in folder.iterdir()} - before == {"spikes.npz"}
    np.testing.assert_array_equal(pf.decode(folder).spikes("next"), result.spikes("next"))
    pins = dict(line.split("==") for line in (folder / "requirements.txt").read_text().split())
    assert pins == {name: metadata.version(name) for name in backend.status().versions}


def test_spatial_memory(backend):
    net = spatial_memory.build()
    result, algebra = pf.run(net, backend=backend), pf.evaluate(net)
    assert result.symbols("what") == ["Red*Square"]
    assert result.similarity("what")[0] >= 0.999
    for name in ("where_red_square", "where_blue_circle"):
        np.testing.assert_allclose(result.positions(name), algebra.positions(name), atol=0.03)


@pytest.mark.full
@pytest.mark.backend("nest")
@pytest.mark.parametrize("seed", range(20))
def test_the_stopwatch_gives_the_algebras_word_outside_the_margin(seed):
    net = stopwatch.build(seed=seed)
    result, algebra = pf.run(net, backend="nest"), pf.evaluate(net, record="all")
    cleanup = net.cleanup_of(net.outputs["next"].tap.population)
    noisy = cleanup.source.transmit(algebra[cleanup.source.pre])
    scores = np.c_[(noisy @ cleanup.words.conj().T).real / 100, np.full(6, cleanup.threshold)]
    second, best = np.sort(scores)[:, -2:].T
    clear = best - second >= 0.01
    assert clear.any()
    got, wanted = np.array(result.symbols("next")), np.array(algebra.symbols("next"))
    np.testing.assert_array_equal(got[clear], wanted[clear])


@pytest.mark.parametrize("frequency", [10, 0.003, 37.7, 1e6])
def test_sources_keep_their_phase_and_count_at_any_frequency(backend, frequency):
    ticks = np.array([0, 1, 50, 99])
    net = pf.Network(4, frequency=frequency)
    net.output("x", net.input("in"))
    result = pf.run(net, {"in": np.exp(2j * np.pi * ticks / 100)}, backend, steps=2)
    cells, times = result.spikes("x")
    for (begin, end), own in zip(result.step_times, np.split(np.arange(8), 2), strict=True):
        assert sorted(cells[own]) == [0, 1, 2, 3]
        assert ((begin <= times[own]) & (times[own] < end)).all()
    assert len(cells) == 8
    late = times * frequency / 1000 - ticks[cells] / 100
    np.testing.assert_allclose(late, np.rint(late), rtol=0, atol=1e-9)


def test_an_unrelated_circuit_changes_no_phase(backend):
    vector = np.exp(2j * np.pi * np.array([0, 1, 50, 99]) / 100)
    net = pf.Network(4)
    net.output("x", net.constant(vector))
    net.output("inverse", ~net.constant(vector))
    alone = pf.run(net, backend=backend)
    net.output("other", net.constant(1j * vector) ** 2.5)
    together = pf.run(net, backend=backend)
    for name, wanted in (("x", vector), ("inverse", vector.conj())):
        np.testing.assert_allclose(alone[name][0], wanted, atol=1e-9)
        np.testing.assert_allclose(together[name][0], wanted, atol=1e-9)


@pytest.mark.parametrize("value", [0, 1j])
def test_a_single_cell_that_may_never_fire(backend, value):
    net = pf.Network(1)
    net.output("y", net.input("x"))
    np.testing.assert_allclose(pf.run(net, {"x": [value]}, backend)["y"], [[value]], atol=1e-9)


def test_the_time_step_changes_no_spike_and_no_phase_is_biased(backend):
    sweep = np.exp(2j * np.pi * np.arange(100) / 100)
    net = pf.Network(100)
    x = net.constant(sweep)
    net.output("y", pf.bundle(x * sweep**3, x, weights=[2, 1]) / x)
    coarse, fine = (pf.run(net, backend=at_timestep(backend, step)) for step in (1.0, 0.1))
    np.testing.assert_array_equal(fine.spikes("y"), coarse.spikes("y"))
    errors = np.angle(fine["y"] / pf.evaluate(net)["y"]) / backend.resolution
    assert abs(errors).max() <= 1
    assert abs(errors.mean()) < 0.1


@pytest.mark.parametrize("name", ["nest", "brian2"])
def test_names_stay_data_and_the_time_unit_is_stated(name, tmp_path):
    awkward = "x'); print(\"../é {0} %s"
    net = pf.Network(2)
    net.output("y", net.input(awkward, default=[1, 1j]))
    pf.export(net, tmp_path / "out", name)
    plan = json.loads((tmp_path / "out" / "circuit.json").read_text())
    assert plan["record"][0]["name"] == awkward
    assert (plan["time_unit"], plan["timestep"], plan["period"]) == ("ms", 1, 100)
    for script in (tmp_path / "out").glob("*.py"):
        assert "é" not in script.read_text(encoding="utf-8")


def test_progress_is_reported(backend, capfd):
    net = pf.Network(2)
    net.output("y", ~net.constant([1, 1j]))
    fractions = []
    backend.lower(net).run(pf.backend.Job(1, {}, (), fractions.append))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.backend("nest")
def test_a_program_without_a_job_runs_any_job_by_its_own_timing():
    class Wrapper(pf.backend.Program):
        def __init__(self, inner):
            self.timing, self.inner = inner.timing, inner

        def run(self, job):
            return self.inner.run(job)

    class Wrapped(type(pf.get_backend("nest"))):
        def lower(self, network):
            return Wrapper(super().lower(network))

    net = stopwatch.build()
    assert pf.check(net, backend=Wrapped())
    assert pf.run(net, backend=Wrapped()) == pf.run(net, backend="nest")


def test_a_job_builds_only_what_it_records():
    program = pf.get_backend("nest").lower(stopwatch.build())
    sizes = [
        program.for_job(pf.backend.Job(1, {}, record)).describe()["neurons"]
        for record in [("cleanup#1",), ("bind#1", "cleanup#1")]
    ]
    assert program.describe()["neurons"] == sizes[0] <= 705
    assert sizes[0] < sizes[1] <= program.netlist.neuron_count


@pytest.mark.backend("nest")
def test_files_give_each_spike_the_step_that_it_carries(tmp_path):
    result = pf.run(stopwatch.build(), backend="nest", record="all")
    assert result.read_times[0, 0] >= result.step_times[1, 0]
    result.save(tmp_path / "spikes.csv")
    table = np.genfromtxt(
        tmp_path / "spikes.csv", delimiter=",", names=True, dtype=None, comments=None
    )
    assert len(table) == 6 * 100 * len(set(table["population"]))
    for name, cell, _, step, _, turns in table:
        assert np.exp(2j * np.pi * turns) == pytest.approx(result[str(name)][step - 1, cell])
    answers = table[table["population"] == "next"]
    begin, end = result.read_times[answers["step"] - 1].T
    assert ((begin <= answers["time_ms"]) & (answers["time_ms"] < end)).all()
