"""Types that `reference` has no entry for run on its generic cells, from spikes."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portable_fhrr as pf
from portable_fhrr import neurons

WORDS = pf.Vocabulary.random(list("ABC"), 8, seed=0)
A, B, C = WORDS.values()
X = np.array([A, B, C, B])


@dataclass(frozen=True, eq=False)
class Ramp(neurons.Source):
    kind = "ramp"

    def vectors(self, given):
        return np.exp(1j * np.arange(8))


@dataclass(frozen=True, eq=False)
class Absence(neurons.Operation):
    """Fires at phase 0 where its input is silent."""

    kind = "absence"
    ports = ("input",)

    def compute(self, inputs, total_weight):
        return (inputs["input"] == 0) + 0j

    def allowance(self, inputs, resolution):
        return resolution


@dataclass(frozen=True, eq=False)
class Counter(neurons.Stateful):
    """Turns by 0.1 rad in every step, and by a / b where both fire."""

    kind = "counter"
    ports = ("a", "b")

    def start(self, size):
        return np.ones(size)

    def advance(self, memory, inputs):
        turn = inputs["a"] * inputs["b"].conj()
        return memory * np.exp(0.1j) * np.where(turn == 0, 1, turn)

    def allowance(self, memory, inputs, resolution):
        return memory.slack + inputs["a"].slack + inputs["b"].slack + resolution


class DelayedCounter(Counter):
    kind, delayed = "delayed-counter", True


COUNTS = np.cumprod([np.ones(8), *(X * np.exp(0.1j))], axis=0)
counters = pytest.mark.parametrize(
    ("neuron", "expected"),
    [(Counter(), COUNTS[1:]), (DelayedCounter(), COUNTS[:-1])],
    ids=["immediate", "delayed"],
)


def counting(neuron):
    net = pf.Network(8)
    net.output("y", ~~net.add(neuron, "counter", a=net.input("x", X) * C, b=C))
    return net


def changing(change):
    return pf.get_backend("reference", intercept=change)


def test_a_source_and_an_operation_that_fires_on_silence():
    net = pf.Network(8, WORDS)
    net.output("y", net.add(Absence(), input=net.input("x", ["A - A", "A"])) * net.add(Ramp()))
    assert_allclose(pf.run(net)["y"], [np.exp(1j * np.arange(8)), np.zeros(8)], atol=1e-9)
    assert pf.check(net, backend="reference").passed


def test_an_operation_follows_the_spikes_that_reach_it():
    net = pf.Network(8, WORDS)
    net.output("y", net.add(Absence(), input=net.input("x", "A")))
    cut = changing(lambda name, cycle, phases: phases + (np.nan if name == "x" else 0))
    assert (pf.run(net).silent("y"), pf.run(net, backend=cut).silent("y")) == (8, 0)


@counters
def test_a_memory_advances_once_a_step_and_not_on_the_first_tick(neuron, expected):
    net = counting(neuron)
    assert_allclose(pf.evaluate(net)["y"], expected, atol=1e-9)
    assert_allclose(pf.run(net)["y"], expected, atol=1e-9)
    assert pf.check(net, backend="reference").passed
    assert pf.check(net, backend=pf.get_backend("reference", rounding=100)).passed


@counters
@pytest.mark.parametrize("fault", [np.nan, 0.3], ids=["lost", "stray"])
def test_no_single_faulty_spike_is_stored(neuron, expected, fault):
    net = counting(neuron)
    for cycle in range(pf.run(net).timing.length(1)):

        def intercept(name, now, phases, cycle=cycle):
            return (phases + fault) % 1 if (name, now) == ("bind#1", cycle) else phases

        assert_allclose(pf.run(net, backend=changing(intercept))["y"], expected, atol=1e-9)


@counters
@pytest.mark.parametrize(
    "ticks",
    [
        lambda cycle, phases: phases + np.array([0, 1, 0]),
        lambda cycle, phases: phases + (np.nan if cycle == 0 else 0),
    ],
    ids=["spread over two cycles", "first lost"],
)
def test_a_disturbed_clock_counts_no_step_twice_and_skips_none(neuron, expected, ticks):
    backend = changing(lambda name, now, phases: ticks(now, phases) if "clock" in name else phases)
    assert_allclose(pf.run(counting(neuron), backend=backend)["y"], expected, atol=1e-9)


@counters
def test_a_memory_survives_jitter_and_loss(neuron, expected):
    backends = (pf.get_backend("reference", jitter=0.003, loss=0.01, seed=s) for s in range(10))
    scores = [pf.similarity(pf.run(counting(neuron), backend=b)["y"], expected) for b in backends]
    assert np.mean(scores) > 0.9


def test_a_delayed_type_with_two_ports_closes_a_loop():
    net = pf.Network(8, WORDS, steps=4)
    held = net.add(DelayedCounter(), "held", b="B")
    net.output("y", held)
    with pytest.raises(pf.FHRRError, match="port='a'"):
        pf.run(net)
    net.update(held, pf.permute(held) * A, port="a")
    assert_allclose(pf.run(net)["y"], pf.evaluate(net)["y"], atol=1e-9)
    assert pf.check(net, backend="reference").passed


def test_an_immediate_type_cannot_close_a_loop():
    net = pf.Network(8)
    with pytest.raises(pf.FHRRError, match="has no signal"):
        net.add(Counter(), a=A)
