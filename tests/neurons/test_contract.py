"""What a type may declare: its name, its ports and its parameters."""

import dataclasses
import runpy

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.neurons import registry

MODULE = """
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from portable_fhrr import neurons


@dataclass(frozen=True, eq=False)
class Everything(neurons.PhaseMultiplication):
    kind = "everything"
    flag: bool
    count: Annotated[int, neurons.Between(1, 8)]
    big: int
    label: str
    key: neurons.Vector
    table: np.ndarray
    shares: Annotated[NDArray[np.float64], neurons.Between(0, 1)]
"""
GOOD = {
    "exponent": 2,
    "flag": np.True_,
    "count": np.int8(3),
    "big": -(2**55) - 1,
    "label": "caf\N{LATIN SMALL LETTER E WITH ACUTE}",
    "key": [1, 1j, 0],
    "table": [[1, 2], [3, 4]],
    "shares": np.float32([0, 0.5]),
}


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_TYPES", dict(registry._TYPES))


@pytest.fixture(params=["", "from __future__ import annotations"], ids=["objects", "text"])
def everything(request, tmp_path):
    """Defined as the command line runs a model's script, which is then in no module."""
    (tmp_path / "script.py").write_text(request.param + MODULE)
    return runpy.run_path(str(tmp_path / "script.py"))["Everything"]


def operation(title="Mine", **members):
    methods = {"compute": lambda self, inputs, weight: inputs["a"], "allowance": lambda *_: 0}
    members = {"kind": "mine", "ports": ("a",), **methods, **members}
    return dataclasses.dataclass(frozen=True, eq=False)(type(title, (neurons.Operation,), members))


def network_of(neuron, size=3):
    net = pf.Network(size)
    net.output("y", net.add(neuron, **dict.fromkeys(neuron.ports, np.ones(size))))
    return net


def test_parameters_of_every_form_keep_their_types_through_a_file(everything, tmp_path):
    pf.save(network_of(everything(**GOOD)), tmp_path / "all.nir")
    for neuron in (
        everything(**GOOD),
        pf.load(tmp_path / "all.nir").populations["everything#1"].neuron,
    ):
        scalars = [getattr(neuron, name) for name in ("exponent", "flag", "count", "big", "label")]
        assert [type(value) for value in scalars] == [float, bool, int, int, str]
        assert scalars == list(GOOD.values())[:5]
        for name, dtype in (("key", complex), ("table", np.int64), ("shares", float)):
            array = getattr(neuron, name)
            assert (array.dtype, array.flags.writeable) == (dtype, False)
            assert np.array_equal(array, GOOD[name])


def test_an_array_parameter_is_a_copy(everything):
    table = np.zeros(2)
    neuron = everything(**GOOD | {"table": table})
    table[0] = 1
    assert not neuron.table.any()


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("flag", 1, "Give a bool"),
        ("count", 2.5, "whole number"),
        ("count", 9, "from 1 to 8"),
        ("big", 2**64, "Give a number from"),
        ("exponent", np.nan, "Give a number"),
        ("label", 3, "Give a str"),
        ("key", np.ones((2, 2)), "Give one vector"),
        ("table", [np.inf], "finite"),
        ("shares", [0.5, 2], "2.0. Give numbers from 0 to 1"),
    ],
)
def test_a_bad_value_is_refused_by_name(everything, name, value, remedy):
    with pytest.raises(pf.FHRRError, match=f"everything: the {name}.*{remedy}"):
        everything(**GOOD | {name: value})


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"ports": "input"}, "Give a tuple"),
        ({"ports": ("a", "a")}, "distinct"),
        ({"ports": ("name",)}, "other than 'name'"),
        ({"kind": " "}, "one line of text"),
        ({"kind": "state"}, "State has taken"),
        ({"carries_vector": False}, "no meaning"),
        ({"__annotations__": {"extra": list}, "extra": None}, "a file cannot hold"),
        ({"__annotations__": {"extra": "Missing"}, "extra": None}, "'extra'.*cannot be read"),
        ({"__annotations__": {"kind": str}}, "makes 'kind' a parameter"),
    ],
)
def test_a_bad_declaration_is_refused(members, message):
    with pytest.raises(pf.FHRRError, match=message):
        network_of(operation(**members)())


def test_a_stateful_type_cannot_give_its_ports_as_one_string():
    with pytest.raises(pf.FHRRError, match="Give a tuple"):
        type("Mine", (neurons.State,), {"ports": "input"})


def test_a_class_may_be_defined_again_but_its_kind_is_its_own():
    operation()
    again = operation()
    assert registry.type_of_kind("mine") is again
    assert registry.type_of_kind("nobody's") is None
    with pytest.raises(pf.FHRRError, match="has taken"):
        operation("Other")


def test_a_subclass_needs_a_kind_of_its_own():
    with pytest.raises(pf.FHRRError, match="no `kind` of its own"):
        network_of(type("Nameless", (neurons.PhaseSum,), {})())


@pytest.mark.parametrize("execute", [pf.evaluate, pf.run])
@pytest.mark.parametrize("vector", [[2, 1, 1], [1, 1], [np.nan, 1, 1]])
def test_a_vector_that_spikes_cannot_carry_is_refused(execute, vector):
    with pytest.raises(pf.FHRRError, match=r"'mine#1'.*3 unit phasors"):
        execute(network_of(operation(compute=lambda *_: vector)()))


def test_a_type_cannot_change_what_other_populations_read():
    def negate_in_place(self, inputs, total_weight):
        return np.negative(inputs["a"], out=inputs["a"])

    net = pf.Network(1)
    net.output("y", net.add(operation(compute=negate_in_place)(), a=~net.constant([1])))
    with pytest.raises(ValueError, match="read-only"):
        pf.evaluate(net)
