"""A backend gets a type that it lacks as that type's decomposition, with the same answers."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend import Backend, Lowerings, UnsupportedError
from portable_fhrr.backend.programs import in_known_types
from portable_fhrr.graph.validation import validate

WORDS = pf.Vocabulary.random(list("ABC"), 16, seed=0)
A, B, C = WORDS.values()
RNG = np.random.default_rng(0)
MATRIX, ORDER = RNG.normal(size=(16, 16, 2)) @ [1, 1j], RNG.permutation(16)

#: Each computes on arrays, and builds on signals.
FORMULAS = {
    "identity": lambda a, b: a,
    "permutation": lambda a, b: pf.permute(b, 3),
    "product": lambda a, b: pf.bind(pf.permute(a, ORDER), pf.unbind(b, C)),
    "sum": lambda a, b: pf.bundle(a, pf.permute(b), weights=[2, -1]),
    "matrix": lambda a, b: pf.transform(pf.permute(a, 2), MATRIX),
    "cleanup": lambda a, b: pf.cleanup(pf.bundle(b, a, weights=[3, 1]), WORDS),
}


@dataclass(frozen=True, eq=False)
class Formula(neurons.PhaseSum):
    kind = "formula"
    formula: str
    depth: int = 0

    def compute(self, inputs, total_weight):
        return FORMULAS[self.formula](**inputs)

    def decompose(self, net, inputs):
        if self.depth:
            return net.add(Formula(self.formula, self.depth - 1), **inputs)
        return FORMULAS[self.formula](**inputs)


class Negated(Formula):
    kind = "negated-formula"

    def compute(self, inputs, total_weight):
        return -super().compute(inputs, total_weight)


@dataclass(frozen=True, eq=False)
class Product(neurons.Stateful):
    """The product of its inputs so far."""

    kind = "running-product"
    ports = ("input",)

    def start(self, size):
        return np.ones(size, complex)

    def advance(self, memory, inputs):
        return memory * inputs["input"]

    def allowance(self, memory, inputs, resolution):
        return memory.slack + inputs["input"].slack + resolution

    def decompose(self, net, inputs):
        before = net.state("before", np.ones(net.dimensions))
        net.update(before, after := before * inputs["input"])
        return before if self.delayed else after


class DelayedProduct(Product):
    kind, delayed = "delayed-product", True
    decompose = Product.decompose


class Tableless(Backend):
    name, resolution, margin = "tableless", 1e-6, 0.005

    def lower(self, network):
        validate(network)
        assert {
            type(each.neuron) for each in network.populations.values()
        } <= neurons.ORIGINAL_TYPES
        return pf.get_backend("reference").lower(network)


def network_of(neuron):
    net = pf.Network(vocabulary=WORDS)
    a, b = net.input("a", ["A", "B", "C", "A"]), net.input("b", ["C", "C", "A", "B"])
    net.output("y", pf.permute(net.add(neuron, "mine", a=pf.permute(a, ORDER), b=b)))
    return net


def assert_same_answers(net):
    before, exact = list(net.populations), pf.evaluate(net, record="all")
    result = pf.run(net, backend=Tableless(), record="all")
    for name in [*exact, *exact.recorded]:
        assert exact[name].any()
        assert_allclose(result[name], exact[name], atol=1e-8, err_msg=name)
    assert list(net.populations) == before


@pytest.mark.parametrize("depth", [0, 3])
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_decomposition_gives_the_same_answers_under_the_same_names(formula, depth):
    assert_same_answers(network_of(Formula(formula, depth)))


@pytest.mark.parametrize("loop", [neurons.State(A), DelayedProduct()], ids=lambda n: n.kind)
def test_decompositions_share_the_clock_and_work_inside_a_loop(loop):
    net = pf.Network(vocabulary=WORDS)
    x = net.input("x", ["A", "B", "C", "B"])
    net.input("held.before", "A")  # the name that a part would get
    word = net.add(Formula("cleanup"), a=x, b=x)  # it comes before the clock
    held = net.add(loop, "held")
    mixed = net.add(Formula("product"), a=held, b=net.add(Product(), input=pf.permute(word)))
    net.update(held, pf.permute(mixed, ORDER))
    net.output("y", mixed)
    assert_same_answers(net)
    assert pf.check(net, backend=Tableless()).passed


def test_a_type_in_the_table_is_left_whole():
    backend, net = Tableless(), network_of(Formula("sum"))
    for key in (Formula, neurons.Operation):
        backend.lowerings = Lowerings({neurons.Input: None, key: None})
        assert in_known_types(net, backend) is net


def test_a_table_is_not_taken_to_hold_the_original_types():
    backend = Tableless()
    backend.lowerings = Lowerings({neurons.Input: None})
    with pytest.raises(UnsupportedError, match=r"'resonator'.*tableless"):
        in_known_types(network_of(Formula("sum")), backend)


def test_a_subclass_with_another_meaning_is_neither_lowered_nor_decomposed_as_its_parent():
    net = network_of(Negated("identity"))
    assert_allclose(pf.run(net)["y"], -pf.run(network_of(Formula("identity")))["y"], atol=1e-9)
    with pytest.raises(UnsupportedError, match=r"'mine'.*'negated-formula'"):
        pf.run(net, backend=Tableless())


@pytest.mark.parametrize(
    ("decompose", "message"),
    [
        (lambda self, net, inputs: net.add(self, **inputs), "'formula' is still not done"),
        (lambda self, net, inputs: A, "must return a signal of 16"),
        (lambda self, net, inputs: net.constant([1], dimensions=1), "must return a signal of 16"),
        (lambda self, net, inputs: net.input("more"), "add no input"),
        (lambda self, net, inputs: net.state("held", A), "has no update"),
    ],
)
def test_a_faulty_decomposition_is_refused(decompose, message, monkeypatch):
    monkeypatch.setattr(Formula, "decompose", decompose)
    with pytest.raises(pf.FHRRError, match=message):
        pf.run(network_of(Formula("sum")), backend=Tableless())


def test_a_decomposition_that_drops_the_delay_of_a_loop_is_refused(monkeypatch):
    monkeypatch.setattr(DelayedProduct, "decompose", lambda self, net, inputs: ~inputs["input"])
    net = pf.Network(4)
    held = net.add(DelayedProduct())
    net.update(held, ~held)
    net.output("y", held)
    with pytest.raises(pf.FHRRError, match="passes through no state"):
        pf.run(net, backend=Tableless())


def test_info_lists_the_type_and_counts_its_decomposition(cli, tmp_path):
    pf.save(network_of(Formula("product")), tmp_path / "net.nir")
    whole, parts = (
        json.loads(cli("info", tmp_path / "net.nir", "--backend", backend, "--json").out)
        for backend in ("reference", "neuron")
    )
    assert whole["populations"] == parts["populations"]
    assert (whole["populations"][-1]["type"], whole["populations"][-1]["hears"]) == (
        "formula",
        ["a", "b"],
    )
    assert whole["lowered"]["neurons"] < parts["lowered"]["neurons"]
    assert whole["cycles"]["stride"] == whole["cycles"]["settle"] + whole["cycles"]["read"]
