"""The slow-down: how it is reckoned, what it comes to, and that the binaries need no more."""

import json
from pathlib import Path

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.results.running import prepare
from portable_fhrr_backends.spinnaker import Spinnaker, cpu_budget, pace, sampling
from portable_fhrr_models import spatial_memory, stopwatch

on_the_binaries = pytest.mark.backend("spinnaker-emulated")


def for_board(net, inputs=None):
    return prepare(net, inputs, "spinnaker", None, None).program


def random_vectors(steps, dimensions):
    """With the vocabulary's seed, the first would be the word A."""
    return np.exp(2j * np.pi * np.random.default_rng(2).random((steps, dimensions)))


def clean_up(dimensions=128, *, delayed=False, default=None):
    """It needs a slow-down only if many elements of `x / y` have one phase."""
    words = pf.Vocabulary.random(["A", "B", "C"], dimensions, seed=1)
    net = pf.Network(dimensions, words)
    probe = net.input("x", default=default) / net.input("y", default="A")
    if delayed:
        state = net.state("last", initial="B")
        net.update(state, probe)
        probe = state
    net.output("word", pf.cleanup(probe, words))
    return net


def digits(samples=540):
    """Random Fourier features of 64 pixels, many of which are blank, and a word for each class."""
    from sklearn.datasets import load_digits

    def encode(pixels):
        generator = np.random.default_rng(0)
        features = pf.transform(pixels, np.eye(64)[np.arange(512) % 64])
        for _ in range(3):
            features = pf.unbind(features, pf.permute(features, generator.permutation(512)))
        return features

    grey, labels = load_digits(return_X_y=True)
    images = np.exp(2j * np.pi * 0.02 * grey)
    encoded = encode(images)
    means = {f"D{k}": np.exp(1j * np.angle(encoded[labels == k].sum(axis=0))) for k in range(10)}
    net = pf.Network(512, pf.Vocabulary(means))
    pixels = net.input("pixels", default=images[:samples], dimensions=64)
    net.output("digit", pf.cleanup(encode(pixels), net.vocabulary, threshold=0))
    return net


@pytest.fixture
def rehearsed(monkeypatch):
    """The number of steps in each rehearsal."""
    lengths, rehearse = [], pace.rehearse

    def counting(netlist, layout, job, *others):
        lengths.append(job.steps)
        return rehearse(netlist, layout, job, *others)

    monkeypatch.setattr(pace, "rehearse", counting)
    return lengths


@pytest.fixture
def short_samples(monkeypatch):
    monkeypatch.setattr(sampling, "STEPS_REHEARSED", 4)


@pytest.fixture
def counted(emulator_with, tmp_path):
    """Runs a job on the binaries, and gives the busiest core's instructions in its worst tick."""

    def count(net, inputs=None):
        pf.run(net, inputs, emulator_with("--count", str(tmp_path / "counts.json")))
        return max(json.loads((tmp_path / "counts.json").read_text()).values())

    return count


def test_a_core_is_given_two_cycles_an_instruction():
    assert cpu_budget.slow_down(100_000) == 1
    assert cpu_budget.slow_down(100_001) == 2


def test_the_stopwatch_is_no_larger_than_the_papers_and_runs_in_real_time():
    program = for_board(stopwatch.build())
    assert program.netlist.neuron_count <= 705
    assert program.layout.cores <= 21
    assert program.slow_down() == 1


def test_spatial_memory_runs_in_real_time_on_180_cores():
    program = for_board(spatial_memory.build())
    assert program.layout.cores <= 180
    assert program.slow_down() == 1


@pytest.mark.needs("sklearn")
def test_540_digits_take_6_seconds_each_on_120_cores(rehearsed):
    program = for_board(digits())
    assert program.layout.cores <= 120
    assert program.slow_down() * program.timing.cycles_per_step * 100 <= 6000
    assert sum(rehearsed) <= sampling.STEPS_REHEARSED


def test_the_slow_down_follows_the_job_or_else_the_defaults_or_else_the_worst_case():
    assert Spinnaker().lower(clean_up(default="B")).slow_down() == 1
    crowded = for_board(clean_up(default="B"), {"x": "A"})
    unknown = Spinnaker().lower(clean_up())
    assert 1 < crowded.slow_down() <= unknown.slow_down()
    assert "rehearsed" in crowded.load.basis
    assert "worst case" in unknown.load.basis


def test_repeated_queries_are_not_all_rehearsed(rehearsed):
    load = for_board(clean_up(), {"x": ["B", "C"] * 5000}).load
    assert "the 2 distinct of the 10,000 steps" in load.basis
    assert sum(rehearsed) <= 4
    assert "one of 30 equal steps" in for_board(clean_up(), {"x": ["B"] * 30}).load.basis


@pytest.mark.parametrize("delayed", [False, True])
def test_one_crowded_step_sets_the_slow_down_of_a_long_job(delayed, short_samples, rehearsed):
    net, queries = clean_up(delayed=delayed), random_vectors(200, 128)
    assert for_board(net, {"x": queries}).slow_down() == 1
    queries[150] = net.vocabulary["A"]
    load = for_board(net, {"x": queries}).load
    assert "of the 200 steps" in load.basis
    assert max(rehearsed) <= 4
    assert load.instructions >= for_board(net, {"x": queries[149:153]}).load.instructions > 100_000


@pytest.mark.full
@pytest.mark.needs("sklearn")
def test_a_sample_of_the_digits_gives_no_less_than_all_of_them(monkeypatch):
    sampled = for_board(digits()).load
    monkeypatch.setattr(sampling, "STEPS_REHEARSED", 540)
    whole = for_board(digits()).load
    assert "all 540 steps" in whole.basis
    assert whole.instructions <= sampled.instructions


def test_an_export_rehearses_once_and_says_how_it_reckoned(cli, rehearsed):
    pf.save(clean_up(), "model.nir")
    command = "export", "model.nir", "--backend", "spinnaker", "-o", "out", "--input", "x=B,A"
    report = json.loads(cli(*command, "--json").out)
    assert rehearsed == [2]
    assert report["slow_down_from"] == "all 2 steps, rehearsed on the host"
    plan = json.loads(Path("out/circuit.json").read_text())
    assert plan["options"]["slow_down"] == report["slow_down"] > 1
    assert report["queries_per_second"] == pytest.approx(2.5 / report["slow_down"])
    assert report["latency_seconds"] > report["seconds_per_query"]
    assert json.loads(Path("out/pace.json").read_text()).items() <= report.items()
    assert report["slow_down_from"] in cli(*command).out


def test_info_takes_inputs(cli, monkeypatch):
    monkeypatch.setattr("portable_fhrr_backends.spinnaker.program.SpinnakerProgram._mapping", dict)
    pf.save(clean_up(), "model.nir")

    def info(*options):
        return cli("info", "model.nir", "--backend", "spinnaker", "--json", *options)

    unknown, spread = (json.loads(info(*o).out)["lowered"] for o in ((), ("--input", "x=B")))
    assert "worst case" in unknown["slow_down_from"]
    assert unknown["load"] == unknown["worst_load"] > spread["load"]
    assert (spread["slow_down"], spread["queries_per_second"]) == (1, 2.5)
    longer = json.loads(info("--input", "x=B", "--steps", "3").out)["lowered"]
    assert "all 3 steps" in longer["slow_down_from"]
    assert "has no value" in info("--input", "y=B").err
    assert "Z" in info("--input", "x=Z").err


@on_the_binaries
def test_the_estimate_is_above_the_count_and_near_it(counted, rehearsed):
    net = clean_up(16, default=["A", "B"])
    count = counted(net)
    assert not rehearsed, "the emulator needs no slow-down"
    program = for_board(net)
    worst = cpu_budget.worst_case(program.netlist, program.layout).max()
    assert count <= program.load.instructions <= worst
    assert program.load.instructions < 1.2 * count


@pytest.mark.full
@pytest.mark.needs("sklearn")
@on_the_binaries
@pytest.mark.parametrize("build", [stopwatch.build, spatial_memory.build, lambda: digits(2)])
def test_the_estimate_is_above_the_count_on_whole_networks(counted, build):
    count = counted(build())
    assert count <= for_board(build()).load.instructions < 1.2 * count
