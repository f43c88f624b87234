"""The layout of steps, alone and as everything that reads spikes sees it in a pipeline."""

import csv
import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend import Backend, Program, Recording, Spikes, Timing, Window

WORDS = pf.Vocabulary.random(list("ABC"), 8, seed=0)
STEPS = ["B", "C", "A", "B"]


class Pipeline(Backend, Program):
    """Takes a step in every cycle. A cell fires `lag` cycles after the window of its inputs."""

    name, resolution, margin = "pipeline", 1e-6, 0.005

    def __init__(self, lag=1.5, lead=2, early=0):
        self.lag, self.lead, self.early = lag, lead, early

    def lower(self, network):
        self.network, self.latency = network, dict.fromkeys(network.sources, 0)
        windows = {}
        for name in (name for name in network.populations if name not in self.latency):
            self.latency[name] = self.lag + max(self.latency[p.pre] for p in network.operands(name))
            windows[name] = Window(self.latency[name] - self.early)
        self.timing = Timing(round(max(self.latency.values())), 1, self.lead, 1, windows)
        return self

    def run(self, job):
        phases, spikes = {}, {}
        for name, population in self.network.populations.items():
            ports = [phases[p.pre] for p in self.network.operands(name)]
            match population.neuron:
                case neurons.Input():
                    phases[name] = np.angle(job.inputs[name]) / (2 * np.pi)
                case neurons.Constant(vector=vector):
                    phases[name] = np.tile(np.angle(vector) / (2 * np.pi), (job.steps, 1))
                case neurons.PhaseSum():
                    phases[name] = ports[0] + ports[1]
                case neurons.PhaseSubtraction():
                    phases[name] = ports[0] - ports[1]
            opens = self.timing.starts(job.steps)[:, np.newaxis] + self.latency[name]
            times = (opens + (phases[name] - opens) % 1) * self.network.period
            spikes[name] = Spikes(np.tile(np.arange(population.size), job.steps), times.ravel())
        return Recording({name: spikes[name] for name in job.record})

    def export(self, job, folder):
        arrays = {}
        for k, (indices, times) in enumerate(self.run(job).spikes.values()):
            arrays |= {f"indices{k}": indices, f"times{k}": times}
        np.savez(folder / "simulated.npz", **arrays)


def network():
    net = pf.Network(vocabulary=WORDS)
    key = net.constant("A")
    net.output("y", net.input("x", STEPS) * key / key)
    return net


def test_steps_that_wait_for_each_other():
    timing = Timing(4, 3, 2)
    assert (timing.step, timing.cycles_per_step, timing.start(2), timing.length(2)) == (
        7,
        7,
        16,
        16,
    )
    assert timing.step_spans(2).tolist() == [[2, 9], [9, 16]]
    assert timing.read_spans(2).tolist() == [[6, 9], [13, 16]]
    assert [timing.step_at(cycle) for cycle in (1, 2, 10)] == [(-1, 6), (0, 0), (1, 1)]
    assert_array_equal(timing.steps_of("any", np.array([19.9, 20, 89.9, 90]), 10), [-1, 0, 0, 1])
    assert timing.with_sources(["x"]) == timing


def test_steps_that_overlap():
    timing = Timing(5, read=2, lead=1, stride=2, windows={"early": (1.25, 2), "late": Window(8.5)})
    assert timing.step_spans(2).tolist() == [[1, 3], [3, 5]]
    assert timing.read_spans(2).tolist() == [[6, 8], [8, 10]]
    assert timing.length(2) == 13
    assert_array_equal(
        timing.steps_of("early", np.array([22.4, 22.5, 42.4, 42.5]), 10), [-1, 0, 0, 1]
    )
    assert_array_equal(timing.steps_of("other", np.array([59, 60, 79, 80]), 10), [-1, 0, 0, 1])
    assert [timing.is_read(name) for name in ("early", "other", "late")] == [False, True, False]


@pytest.mark.parametrize(
    "timing",
    [Timing(4), Timing(np.int64(4), 1, 0, np.int64(1), {"a": (np.float32(0.5), np.int64(1))})],
)
def test_it_survives_json(timing):
    assert Timing.from_json(json.loads(json.dumps(timing.as_json()))) == timing


@pytest.mark.parametrize("window", [(0, 0), (0, 3), (0, 1.5), (-1, 1), (np.nan, 1), ("soon", 1)])
def test_an_impossible_window_is_refused(window):
    with pytest.raises(pf.FHRRError, match="'a'"):
        Timing(4, read=1, stride=2, windows={"a": window})


def test_more_cycles_cannot_be_read_than_a_step_has():
    with pytest.raises(pf.FHRRError, match="lengthen the stride"):
        Timing(4, stride=2)


@pytest.mark.parametrize("lag", [1, 1.5])
def test_every_population_of_a_pipeline_is_decoded_in_its_own_window(lag):
    result = pf.run(network(), backend=Pipeline(lag), record="all")
    exact = pf.evaluate(network(), record="all")
    for name in exact.recorded:
        assert_allclose(result[name], exact[name], atol=1e-9, err_msg=name)
    assert_allclose(result.step_times[:, 0], [200, 300, 400, 500])
    assert_allclose(result.read_times, result.step_times + 2 * lag * 100)
    assert pf.check(network(), backend=Pipeline(lag)).passed


def test_a_pipeline_that_misstates_a_latency_fails_the_check():
    class Misstated(Pipeline):
        def lower(self, network):
            super().lower(network).timing.windows["bind#1"] = Window(0.5)
            return self

    (verdict,) = pf.check(network(), backend=Misstated()).verdicts
    assert not verdict.passed
    assert "bind#1" in verdict.reason


def test_outputs_must_be_aligned():
    with pytest.raises(pf.FHRRError, match=r"output 'y'.*align"):
        pf.run(network(), backend=Pipeline(early=1))
    net = network()
    net.output("echo", net.signal("x"))
    with pytest.raises(pf.FHRRError, match=r"output 'echo'.*align"):
        pf.run(net, backend=Pipeline())


def test_a_table_gives_each_spike_the_step_that_it_carries(tmp_path):
    result = pf.run(network(), backend=Pipeline(), record="all")
    result.save(tmp_path / "run.spikes.csv")
    with (tmp_path / "run.spikes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 4 * 4 * 8
    for row in rows:
        carried = result[row["population"]][int(row["step"]) - 1, int(row["cell"])]
        assert carried == pytest.approx(np.exp(2j * np.pi * float(row["phase_turns"])))


@pytest.mark.needs("matplotlib")
def test_a_raster_shows_the_last_step_leave_the_pipeline():
    ax = pf.plots.raster(pf.run(network(), backend=Pipeline()), "y").axes[0]
    (marks,) = (each for each in ax.collections if type(each).__name__ == "PathCollection")
    assert len(marks.get_offsets()) == 4 * 8
    assert ax.get_xlim() == (200, 900)


def test_a_pipeline_is_exported_as_a_folder_of_version_2(tmp_path):
    pf.export(network(), tmp_path, Pipeline(), record="all")
    assert json.loads((tmp_path / "export.json").read_text())["format_version"] == 2
    shutil.move(tmp_path / "simulated.npz", tmp_path / "spikes.npz")
    decoded, ran = pf.decode(tmp_path), pf.run(network(), backend=Pipeline(), record="all")
    assert decoded.timing == ran.timing
    for name in ran.recorded:
        assert_array_equal(decoded[name], ran[name])
