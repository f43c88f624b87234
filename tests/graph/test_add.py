"""`net.add` builds a population of any type, or refuses and leaves nothing behind."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr._common import limits
from portable_fhrr.graph.validation import validate

WORDS = pf.Vocabulary.random(list("ABC"), 8, seed=0)
A, B, C = WORDS.values()

ADDED = [
    (neurons.Constant(A), {}, [A, A]),
    (neurons.PhaseSum(), {"a": "A", "b": B}, [A * B] * 2),
    (neurons.PhaseSubtraction(), {"b": "B", "a": "A"}, [A / B] * 2),
    (neurons.PhaseAveraging(), {"a": "A", "b": "B"}, [pf.bundle(A, B)] * 2),
    (neurons.PhaseMultiplication(0.3), {"input": "A"}, [pf.power(A, 0.3)] * 2),
    (neurons.Resonator(), {"input": "A"}, [A, A]),
    (neurons.State(A), {"update": "B"}, [A, B]),
    (neurons.Input(), {}, [C, C]),
]
PARTS = [
    neurons.Clock(),
    neurons.CleanupElements(),
    neurons.CleanupWords(0.5),
    neurons.CleanupInhibitor(),
]


def test_every_original_type_is_tried_here():
    assert {type(n) for n in [*PARTS, *(row[0] for row in ADDED)]} == neurons.ORIGINAL_TYPES


@pytest.mark.parametrize(("neuron", "ports", "expected"), ADDED, ids=[r[0].kind for r in ADDED])
def test_a_type_is_added_saved_and_run(neuron, ports, expected, tmp_path):
    net = pf.Network(vocabulary=WORDS, steps=2)
    net.output("y", net.add(neuron, name="mine", **ports))
    pf.save(net, tmp_path / "net.nir")
    loaded, inputs = pf.load(tmp_path / "net.nir"), dict.fromkeys(net.inputs, "C")
    for answers in (pf.evaluate(loaded, inputs), pf.run(loaded, inputs)):
        assert_allclose(answers["mine"], expected, atol=1e-9)


@pytest.mark.parametrize("name", ["clock#1", "clock#1#1", "constant#2", "bundle#1"])
@pytest.mark.parametrize("update", [lambda x: "B", lambda x: x + x], ids=["word", "sum"])
def test_what_is_built_for_a_population_leaves_it_its_name(name, update):
    net = pf.Network(vocabulary=WORDS, steps=2)
    if name != "clock#1":
        net.input("clock#1", "C")
    net.output("y", net.add(neurons.State(A), name, update=update(net.constant("B"))))
    validate(net)
    assert pf.run(net).symbols(name) == ["A", "B"]


def test_the_size_is_that_of_the_signals_or_the_parameters():
    net = pf.Network(8)
    assert net.add(neurons.State([1, 1j])).dimensions == 2
    assert net.add(neurons.PhaseSum(), a=np.ones(3), b=net.input("x", dimensions=3)).dimensions == 3


@pytest.mark.parametrize(
    ("add", "message"),
    [
        *((lambda net, x, part=part: net.add(part), "part of a whole") for part in PARTS),
        (lambda net, x: net.add(neurons.PhaseSum, a=x, b=x), "Give an instance"),
        (lambda net, x: net.add(neurons.PhaseSum(), a=x + x), "'b' has no signal"),
        (lambda net, x: net.add(neurons.PhaseSum(), a="A", b=x, c=x), "Unknown port"),
        (lambda net, x: net.add(neurons.State(A), clock=x), "Unknown port"),
        (lambda net, x: net.add(neurons.PhaseSum(), "x", a="A", b=x), "is taken"),
        (lambda net, x: net.add(neurons.PhaseSum(), x, a="A", b=x), "one line of text"),
        (lambda net, x: net.add(neurons.PhaseSum(), a=x + x, b=np.ones(3)), "port 'b'"),
        (lambda net, x: net.add(neurons.State([1, 1]), update=x), "the initial"),
        (lambda net, x: net.add(neurons.PhaseSum(), a="A", b=pf.Network(8).input("z")), "another"),
        (lambda net, x: net.add(neurons.PhaseSum(), a="A", b=x + x), "past the limit"),
        (lambda net, x: net.add(neurons.State(A), update="B"), "past the limit"),
    ],
)
def test_a_refusal_leaves_nothing_behind(add, message, monkeypatch):
    monkeypatch.setattr(limits, "POPULATIONS", limits.Limit(3, "populations", "Use fewer."))
    net = pf.Network(vocabulary=WORDS)
    x = net.input("x")
    with pytest.raises(pf.FHRRError, match=message):
        add(net, x)
    assert (list(net.populations), net.clock) == (["x"], None)
    net.add(neurons.PhaseSum(), a="A", b=2 * x)  # just within the limit
