"""Inputs, steps, recording and results."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import portable_fhrr as pf
from portable_fhrr.backend import Backend, Program, Recording, Spikes, Status, Timing

WORDS = pf.Vocabulary.random(list("ABC"), 16, seed=0)
A, B, C = WORDS.values()


@pytest.fixture
def net():
    net = pf.Network(16, WORDS, frequency=40)
    net.output("y", pf.permute(net.input("a", ["A", "B", "C"]) * net.input("b", "A")))
    return net


class Replay(Backend, Program):
    """Gives back the spikes that it was made with."""

    name, resolution, margin = "replay", 1e-6, 0.005
    timing = Timing(settle=1, read=3, lead=2)

    def __init__(self, indices, times, faults=(), problem=""):
        self.recording = Recording({"x": Spikes(np.array(indices), np.array(times))}, faults)
        self.problem = problem

    def status(self):
        return Status(self.problem, "Plug it in.")

    def lower(self, network):
        return self

    def run(self, job):
        return self.recording


def replay(*arguments, **options):
    net = pf.Network(3)
    net.output("x", net.input("x", np.ones(3)))
    return pf.run(net, backend=Replay(*arguments, **options))


@pytest.mark.parametrize(
    ("inputs", "steps", "expected"),
    [
        (None, None, [A * A, B * A, C * A]),
        ({"a": "B", "b": C}, None, [B * C]),
        ({"a": "B"}, 2, [B * A, B * A]),
        ({"a": ["B", C], "b": np.array([A, B])}, 2, [B * A, C * B]),
        ({"a": np.array(["B", "~C"])}, None, [B * A, A / C]),
        ({"a": list(B)}, None, [B * A]),
        ({"a": WORDS.keys(), "b": WORDS.values()}, None, [A * A, B * B, C * C]),
    ],
)
def test_inputs_are_arrays_or_expressions_and_one_serves_every_step(net, inputs, steps, expected):
    for answers in (pf.evaluate(net, inputs, steps=steps), pf.run(net, inputs, steps=steps)):
        assert_allclose(answers["y"], np.roll(expected, -1, axis=1), atol=1e-9)


def test_a_networks_own_length_yields_to_the_inputs_and_the_caller():
    net = pf.Network(16, WORDS, steps=5)
    net.output("y", net.input("a", "A"))
    counts = [pf.run(net), pf.run(net, steps=2), pf.run(net, {"a": ["A"] * 3})]
    assert [result.steps for result in counts] == [5, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": {"aa": "A"}}, "Unknown input 'aa'. Did you mean 'a'"),
        ({"inputs": {"a": ["A", "Z"]}}, "Input 'a' in step 2: Unknown word 'Z'"),
        ({"inputs": {"a": A[:3]}}, "Input 'a' has 3 dimensions where 16"),
        ({"inputs": {"a": A * np.nan}}, "Input 'a' holds"),
        ({"inputs": {"a": []}}, "one element or more"),
        ({"inputs": {"a": None}}, "Input 'a' is None"),
        ({"inputs": {"a": [[A]]}}, r"Give \(16,\), or \(steps, 16\)"),
        ({"inputs": {"a": [A], "b": [A, B]}}, "input 'b' has 2 steps, but input 'a' has 1"),
        ({"inputs": {"b": [A, B]}}, "stored default of input 'a' has 3 steps, but input 'b' has 2"),
        ({"inputs": "neuron"}, "mapping of names"),
        ({"steps": 2}, "has 3 steps, but steps is 2"),
        ({"steps": 0}, "steps is 0"),
        ({"backend": "nueron"}, "Unknown backend 'nueron'. Did you mean 'neuron'"),
        ({"backend": 7}, "Give a name"),
        ({"record": ["bnd#1"]}, "Did you mean 'bind#1'"),
        ({"inputs": {"a": WORDS.vectors.T}}, "Transpose it"),
        ({"progress": True}, "Give a function"),
        ({"record": True}, 'Give "all"'),
    ],
)
def test_bad_runs_are_refused(net, arguments, message):
    with pytest.raises(pf.FHRRError, match=message):
        pf.run(net, **arguments)


def test_an_input_with_no_default_must_be_given():
    net = pf.Network(4)
    net.output("y", net.input("x"))
    with pytest.raises(pf.FHRRError, match="'x' has no value and no default"):
        pf.run(net)


def test_an_input_of_other_length_is_normalised_with_a_warning(net):
    with pytest.warns(pf.FHRRWarning, match="Input 'a' is not of unit length"):
        result = pf.run(net, {"a": 2 * B})
    assert_allclose(result["y"][0], pf.permute(A * B), atol=1e-9)


def test_only_the_outputs_are_kept_unless_more_is_asked_for(net):
    result = pf.run(net)
    assert result.recorded == ("bind#1",)
    with pytest.raises(pf.FHRRError, match='record="all"'):
        result.spikes("a")
    assert pf.run(net, record=["a"]).symbols("a") == list("ABC")
    assert pf.run(net, record="all").recorded == ("a", "b", "bind#1")


def test_spikes_are_in_the_outputs_own_order_and_on_the_results_clock(net):
    result = pf.run(net)
    indices, times = result.spikes("y")
    assert result.period == 25
    assert_allclose(result.step_times, [[0, 125], [125, 250], [250, 375]])
    assert (np.diff(times) >= 0).all()
    start, stop = result.read_times[1]
    read = (times >= start) & (times < stop)
    assert_array_equal(np.bincount(indices[read]), 3)
    assert_allclose(np.exp(2j * np.pi * times[read] / 25), pf.permute(B * A)[indices[read]])


def test_progress_rises_to_one(net):
    seen = []
    pf.run(net, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_the_decoder_outvotes_a_stray_spike_and_does_not_read_silence_as_phase_zero():
    # The cycles from 300 to 600 ms are read. Cell 2 fires only before them and after.
    result = replay([0, 0, 0, 1, 2, 2], [325, 470, 525, 450, 299, 600])
    assert_allclose(result["x"], [[1j, -1, 0]], atol=1e-12)
    assert_array_equal(result.silent("x"), [1])


def test_a_phase_that_dithers_across_zero_is_read_as_near_zero():
    assert abs(np.angle(replay([0, 0, 0], [300, 399, 501])["x"][0, 0])) < 1e-9


def test_faults_reach_the_caller():
    with pytest.warns(pf.FHRRWarning, match="3 packets were dropped"):
        assert replay([0], [300], faults=("3 packets were dropped",)).faults


def test_a_backend_that_is_not_ready_gives_its_remedy():
    with pytest.raises(pf.FHRRError, match=r"replay cannot run here: it is off\. Plug it in"):
        replay([], [], problem="it is off")


@pytest.mark.parametrize(("indices", "times"), [([3], [1]), ([0], [np.nan]), ([0, 1], [1])])
def test_an_impossible_recording_is_refused(indices, times):
    with pytest.raises(pf.FHRRError, match="recording of 'x' that cannot be read"):
        replay(indices, times)


def test_answers_come_in_the_terms_of_each_outputs_decoder():
    line = pf.Space(A, (-2, 2))
    net = pf.Network(16, WORDS)
    net.output("word", net.input("w", ["B", "A - A"]))
    net.output("place", net.input("p", [line.encode(0.75), 0 * A]), decode=line)
    result = pf.run(net)
    assert result.symbols("word") == ["B", None]
    assert_allclose(result.positions("place"), [0.75, np.nan], atol=1e-6)
    assert_allclose([result.similarity(name) for name in result], [[1, 0], [1, 0]])
    assert repr(result) == "<Result of 2 steps on reference; word: B, -; place: 0.75, nan>"
    with pytest.raises(pf.FHRRError, match="Ask for its positions"):
        result.symbols("place")
    with pytest.raises(pf.FHRRError, match="Did you mean 'word'"):
        result["wrd"]


def test_a_plain_run_imports_no_simulator_and_nothing_heavy():
    script = (
        "import sys, portable_fhrr as pf\n"
        "assert not any(m.startswith('portable_fhrr_') for m in sys.modules)\n"
        "from portable_fhrr_models.stopwatch import build\n"
        "pf.run(build())\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = {"brian2", "h5py", "matplotlib", "nest", "networkx", "neuron", "nir", "pyNN", "scipy"}
    assert "portable_fhrr_backends.reference" in loaded
    assert not heavy & set(loaded)
