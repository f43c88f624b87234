"""A network that breaks a rule is not saved, nor loaded from a file with a right checksum."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.graph.elements import Population, Projection, Tap
from portable_fhrr.graph.network import Output
from portable_fhrr.graph.stimulus import Stimulus
from portable_fhrr.io.nir_file.to_nir import to_nir
from portable_fhrr.io.nir_file.writing import write
from portable_fhrr.neurons.parameters import Parameter

G, H, INHIBITOR, CLOCK = "cleanup#1", "cleanup#1.words", "cleanup#1.inhibitor", "clock#1"


def small():
    net = pf.Network(vocabulary=pf.Vocabulary.random(["A", "B", "C"], 4, seed=0))
    a, held = net.input("a"), net.state("held", "A")
    net.input("three", dimensions=3)
    mixed = pf.transform((a * held) ** 2 - net.constant("B"), np.eye(4))
    net.update(held, pf.cleanup(mixed, net.vocabulary))
    net.output("out", held)
    return net


def projection(post, number, **changes):
    def change(net):
        old = net._afferents[post][number]
        values = {k: v(getattr(old, k)) if callable(v) else v for k, v in changes.items()}
        arrays = {k: np.array(v, float) for k, v in values.items() if k in ("weight", "delay")}
        net._afferents[post][number] = replace(old, **values | arrays)

    return change


def population(name, **changes):
    return lambda net: net._populations.update({name: replace(net.populations[name], **changes)})


def parameter(name, **values):
    def change(net):
        neuron = copy.copy(net.populations[name].neuron)
        vars(neuron).update(values)
        population(name, neuron=neuron)(net)

    return change


def extra(pre, post, port):
    return lambda net: net._afferents[post].append(Projection(pre, post, port))


def without(post, number):
    return lambda net: net._afferents[post].pop(number)


def added(name, neuron, size):
    return lambda net: net._add([Population(name, neuron, size)], [])


def moved_last(name):
    return lambda net: net._populations.update({name: net._populations.pop(name)})


def output(tap, decode=None):
    return lambda net: net._outputs.update(out=Output(tap, decode))


def default(*values):
    return lambda net: net._inputs.update(a=Stimulus(*values))


def small_clock(net):
    population(CLOCK, size=1)(net)
    for post, number in (("held", 0), (G, 2), (H, 2)):
        projection(post, number, weight=lambda w: w[:, :1], delay=lambda d: d[:, :1])(net)


FAULTS = {
    "loop": (projection("bind#1", 0, pre="power#1"), "'power#1' to 'bind#1'", "through no state"),
    "self-loop": (projection("power#1", 0, pre="power#1"), "'power#1' to 'power#1'", "no state"),
    "loop in a clean-up": (projection(G, 0, pre=G), f"'{G}' to '{G}'", "no state"),
    "order": (moved_last("a"), "'a' to 'bind#1'", "out of order"),
    "late clock": (moved_last(CLOCK), f"'{CLOCK}' to 'held'", "out of order"),
    "sizes": (projection("bind#1", 0, pre="three"), "'three' to 'bind#1'", "3 cells to 4"),
    "dense sizes": (
        projection("transform#1", 0, pre="three"),
        "'three' to 'transform#1'",
        "(4, 3)",
    ),
    "unknown port": (projection("bind#1", 0, port="c"), "'a' to 'bind#1'", "port 'c'"),
    "onto a source": (extra("held", "a", "input"), "'held' to 'a'", "port 'input'"),
    "empty port": (without("bind#1", 1), "port 'b' of node 'bind#1'", "nothing"),
    "crowded port": (extra("held", "bind#1", "a"), "'bind#1'", "['a', 'held']"),
    "no update": (without("held", 1), "'held'", "update", "needs exactly one"),
    "two updates": (extra("a", "held", "update"), "'update' of node 'held'", "exactly one"),
    "dense and more": (extra("a", "transform#1", "input"), "'transform#1'", "exactly one"),
    "weighted bind": (projection("bind#1", 0, weight=2), "'a' to 'bind#1'", "weighted"),
    "delayed update": (projection("held", 1, delay=0.5), f"'{G}' to 'held'", "delayed"),
    "dense bind": (
        projection("bind#1", 0, weight=np.eye(4), delay=np.zeros((4, 4))),
        "'a' to 'bind#1'",
        "dense",
    ),
    "negative weight": (projection("bundle#1", 0, weight=-1), "'bundle#1'", "weight -1.0"),
    "huge weight": (projection("bundle#1", 0, weight=1e101), "'bundle#1'", "1e+100"),
    "odd delay": (projection("bundle#1", 0, delay=0.25), "'bundle#1'", "delay 0.25"),
    "NaN weight": (projection("transform#1", 0, weight=lambda w: w * np.nan), "weight outside"),
    "whole cycle": (projection("transform#1", 0, delay=lambda d: d + 1), "delay outside"),
    "repeated index": (projection("bind#1", 0, index=np.array([0, 0, 1, 2])), "no permutation"),
    "negative index": (projection("bind#1", 0, index=np.array([-1, 0, 1, 2])), "no permutation"),
    "output index": (output(Tap("a", np.array([1, 2, 3, 2**60]))), "'out'", "no permutation"),
    "long phasor": (parameter("constant#1", vector=np.full(4, 2j)), "2j"),
    "NaN phasor": (parameter("held", initial=np.full(4, np.nan * 1j)), "'held'"),
    "short vector": (parameter("held", initial=np.ones(3, complex)), "'held'", "3", "4"),
    "default": (default(np.full(4, 0.5j)), "'a'", "unit phasor"),
    "default size": (default(np.ones(3, complex)), "'a'", "(3,)", "(4,)"),
    "default of a state": (
        lambda net: net._inputs.update(held=Stimulus(np.ones(4, complex))),
        "'held' is an input",
    ),
    "no cells": (added("none", neurons.Input(), 0), "'none'", "one cell or more"),
    "dangling": (projection("bind#1", 0, pre="ghost"), "'ghost' to 'bind#1' dangles"),
    "output name": (lambda net: net._outputs.update({" ": net.outputs["out"]}), "line of text"),
    "labels": (default(np.ones((2, 4), complex), ("A",)), "1 labels for 2"),
    "exponent": (parameter("power#1", exponent=1e7), "exponent"),
    "threshold": (parameter(H, threshold=1.5), f"'{H}'", "threshold"),
    "two clocks": (added("second", neurons.Clock(), 3), f"'{CLOCK}' and 'second'"),
    "small clock": (small_clock, "clock of 1 cells"),
    "false clock": (
        projection("held", 0, pre="three"),
        "'three' to 'held'",
        f"come from '{CLOCK}'",
    ),
    "weak clock": (projection(G, 2, weight=lambda w: w / 2), f"'{CLOCK}' to '{G}'", "weight 1"),
    "reads the clock": (output(Tap(CLOCK)), f"'out' reads '{CLOCK}'", "no vector"),
    "clock as operand": (
        projection("transform#1", 0, pre=CLOCK, weight=np.ones((4, 3)), delay=np.zeros((4, 3))),
        "vector",
    ),
    "decoder": (output(Tap("a"), pf.Space.random(5, (0, 1), 0)), "'out' reads 'a'", "5 dim"),
    "scattered clean-up": (moved_last(H), f"'{G}' is not whole"),
    "ungrouped": (population(INHIBITOR, group=None), f"'{G}' is not whole"),
    "stray group": (population("a", group=G), "'a' is part of no whole clean-up"),
    "scores another": (projection(H, 0, pre="a"), f"'a' to '{H}'", f"come from '{G}'"),
    "fed by another": (projection(G, 1, pre="three"), f"'three' to '{G}'", f"come from '{H}'"),
    "inhibits nothing": (projection(H, 1, weight=lambda w: 0 * w), f"'{INHIBITOR}' to '{H}'"),
    "stray inhibitor": (projection(INHIBITOR, 0, pre="three"), f"'three' to '{INHIBITOR}'"),
    "other words": (projection(H, 0, delay=lambda d: d / 2), f"'{G}' and '{H}'", "same words"),
    "long words": (projection(G, 1, weight=lambda w: 2 * w), f"'{G}' and '{H}'", "unit phasors"),
    "name": (added("two\nlines", neurons.Input(), 1), "one line of text"),
    "no output": (lambda net: net._outputs.clear(), "no output"),
    "frequency": (lambda net: setattr(net, "_frequency", -1.0), "frequency"),
    "steps": (lambda net: setattr(net, "_steps", 10**7), "steps", "1,000,000"),
    "vocabulary": (lambda net: setattr(net, "dimensions", 5), "4 dimensions where 5"),
}


def test_the_unbroken_network_loads(files, tmp_path):
    write(to_nir(small()), tmp_path / "net.nir")
    assert files.fingerprint(pf.load(tmp_path / "net.nir")) == files.fingerprint(small())


@pytest.mark.parametrize("fault", FAULTS)
def test_saving_and_loading_name_the_same_broken_rule(fault, files, tmp_path, monkeypatch):
    break_rule, *phrases = FAULTS[fault]
    net, path = small(), tmp_path / "net.nir"
    break_rule(net)
    with pytest.raises(pf.FHRRError) as unsaved:
        pf.save(net, path)
    assert not path.exists()
    with monkeypatch.context() as another_writer:
        another_writer.setattr(Parameter, "checked", lambda self, value, kind: value)
        write(to_nir(net), path)
    for message in (str(unsaved.value), files.refusal(path).removeprefix(str(path))):
        assert [phrase for phrase in phrases if phrase not in message] == [], message


def test_dimensions_assigned_against_the_vocabulary_have_a_remedy(tmp_path):
    net = small()
    net.dimensions = 5
    with pytest.raises(pf.FHRRError, match=r"Set net\.dimensions to 4"):
        pf.save(net, tmp_path / "net.nir")
