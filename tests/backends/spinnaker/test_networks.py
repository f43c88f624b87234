"""Whole networks on the binaries."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_backends.spinnaker import SpinnakerEmulated
from portable_fhrr_models import spatial_memory, stopwatch

pytestmark = pytest.mark.backend("spinnaker-emulated")

STEP = 2 * np.pi / 100


def test_the_stopwatch_answers_and_its_exported_script_gives_the_same_spikes(without_us):
    net = stopwatch.build(100)
    result = pf.run(net, backend="spinnaker-emulated")
    assert result.symbols("next") == [after for _, _, after in stopwatch.TRANSITIONS]
    assert result.similarity("next").min() >= 0.999

    pf.export(net, "exported", backend="spinnaker")
    assert without_us("exported", "-c", "import portable_fhrr").returncode == 1
    done = without_us("exported", "-m", "emulator", "run.py")
    assert done.returncode == 0, done.stderr
    np.testing.assert_array_equal(pf.decode("exported").spikes("next"), result.spikes("next"))


def test_an_export_for_the_emulator_brings_it_along(binding, without_us, tmp_path):
    pf.export(binding(), "exported", backend="spinnaker-emulated")
    (tmp_path / "outside" / "emulator").rename(tmp_path / "out of reach")
    done = without_us("exported", "run.py")
    assert done.returncode == 0, done.stderr
    assert pf.decode("exported").symbols("bound") == ["A*B"]
    assert "unicorn==" in (tmp_path / "exported" / "requirements.txt").read_text()


def test_512_cells_that_fire_at_once_lose_no_spike(binding):
    ones = np.ones(512, dtype=complex)
    result = pf.run(binding(512), {"a": ones, "b": ones}, "spinnaker-emulated")
    cells, times = result.spikes("bound")
    assert result.faults == ()
    np.testing.assert_array_equal(cells, np.arange(512))
    np.testing.assert_allclose(result["bound"], 1, atol=1e-6)
    assert np.ptp(times) == 0


def test_a_clean_up_counts_every_element_of_such_a_volley():
    words = pf.Vocabulary({"One": np.ones(300), "Other": np.exp(1j * np.arange(300))})
    net = pf.Network(300, words)
    net.output("word", pf.cleanup(net.constant("One"), words, threshold=0.9))
    assert pf.run(net, backend="spinnaker-emulated").symbols("word") == ["One"]


@pytest.mark.full
def test_a_bundle_of_a_hundred_that_fire_at_once():
    net = pf.Network(48)
    net.output("sum", pf.bundle(*(net.constant(np.full(48, 1j)) for _ in range(100))))
    found = pf.run(net, backend="spinnaker-emulated")["sum"]
    np.testing.assert_allclose(found, 1j, atol=1.01 * STEP)


def test_silent_and_partly_silent_inputs(binding):
    net = binding(70)
    whole = net.vocabulary["A"]
    for a in 0 * whole, np.where(np.arange(70) < 64, 0, whole):  # all of a core is silent
        result = pf.run(net, {"a": a}, "spinnaker-emulated", record="all")
        np.testing.assert_array_equal(result["a"][0] == 0, a == 0)
        np.testing.assert_array_equal(result["bound"][0] == 0, a == 0)


@pytest.mark.parametrize("frequency", [10.0, pytest.param(100.0, marks=pytest.mark.full)])
def test_every_phase_step_passes_three_operations_without_bias(frequency):
    """At these frequencies a time step stands for 1 ms and for 0.1 ms."""
    sweep = np.exp(1j * STEP * np.arange(100))
    net = pf.Network(100, frequency=frequency)
    x = net.input("x", default=sweep)
    net.output("y", ~(x * net.constant(sweep**2)) / net.constant(sweep[::-1]))
    found = pf.run(net, backend="spinnaker-emulated")["y"]
    np.testing.assert_allclose(found, pf.evaluate(net)["y"], atol=1e-6)


@pytest.mark.full
def test_spatial_memory_answers_and_fits_one_board():
    net = spatial_memory.build(dimensions=200)
    assert SpinnakerEmulated().lower(net).describe()["boards"] == 1
    result, algebra = pf.run(net, backend="spinnaker-emulated"), pf.evaluate(net)
    assert result.symbols("what") == ["Red*Square"]
    assert result.similarity("what").min() >= 0.999
    for name in "where_red_square", "where_blue_circle":
        np.testing.assert_allclose(result.positions(name), algebra.positions(name), atol=0.03)


@pytest.mark.full
@pytest.mark.parametrize("dimensions", [2048, 4096])
def test_a_wide_clean_up_answers_even_if_all_its_inputs_fire_at_once(dimensions):
    noise = pf.Vocabulary.random(["A", "B", "Noise"], dimensions, seed=1)
    words = pf.Vocabulary({"A": noise["A"], "B": noise["B"], "One": np.ones(dimensions)})
    net = pf.Network(dimensions, words)
    net.output("word", pf.cleanup(net.input("x"), words, threshold=0.5))
    probes = [pf.bundle(noise["B"], noise["Noise"]), words["One"], noise["Noise"]]
    result = pf.run(net, {"x": probes}, "spinnaker-emulated")
    assert result.symbols("word") == ["B", "One", None]
    assert result.similarity("word")[:2].min() >= 0.999
