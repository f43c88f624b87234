"""Files hold any registered neuron type. These are defined here, so no child process sees them."""

import json
from dataclasses import dataclass, field
from typing import Annotated

import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr._common import plugins
from portable_fhrr.neurons import registry


@dataclass(frozen=True, eq=False)
class Passing(neurons.Operation):
    ports = ("input",)

    def compute(self, inputs, total_weight):
        return inputs["input"]

    def allowance(self, inputs, resolution):
        return inputs["input"].slack + resolution


@dataclass(frozen=True, eq=False)
class EveryForm(Passing):
    """Its parameters are named after the format's own keys."""

    kind = "file-test/every form"
    group: bool
    afferents: int
    parameters: float
    module: str
    default: neurons.Vector
    fhrr: np.ndarray


@dataclass(frozen=True, eq=False)
class Levels(Passing):
    kind = "file-test-levels"
    levels: Annotated[int, neurons.Between(1, 8)] = 4
    spacing: float = field(init=False, default=0.0)

    def __post_init__(self):
        object.__setattr__(self, "spacing", 1 / self.levels)


@dataclass(frozen=True, eq=False)
class Product(neurons.Stateful):
    kind = "file-test-product"
    ports = ("factor",)
    first: neurons.Vector

    def start(self, size):
        return self.first

    def advance(self, memory, inputs):
        return memory * inputs["factor"]

    def allowance(self, memory, inputs, resolution):
        return memory.slack + inputs["factor"].slack + resolution


VECTOR = np.array([1j, 0, -1])


def network_of(neuron):
    net = pf.Network(3, steps=2)
    signal = pf.permute(net.input("x", [1j, -1, -1j]))
    net.output("out", net.add(neuron, "cells", **dict.fromkeys(neuron.operand_ports(), signal)))
    return net


def every_form(array):
    scalars = {"group": True, "afferents": -(10**17) - 1, "parameters": -0.0}
    return EveryForm(module='two\n"lines" 猫\0', default=VECTOR, fhrr=array, **scalars)


ARRAYS = {
    "bool": np.eye(2, dtype=bool),
    "int": np.array([2**62 + 1, -1]),
    "float": np.arange(3000.0).reshape(3, 5, -1).T,
    "complex": np.array([2j, 0.5]),
    "no axes": np.array(2.5),
    "empty": np.zeros((0, 3)),
}
NEURONS = {name: every_form(array) for name, array in ARRAYS.items()}
NEURONS |= {"derived": Levels(5), "stateful": Product(VECTOR)}


@pytest.mark.parametrize("name", NEURONS)
def test_a_type_comes_back_with_its_parameters(files, saved, name):
    net = network_of(NEURONS[name])
    pf.save(net, saved)
    loaded = pf.load(saved)
    assert files.fingerprint(loaded) == files.fingerprint(net)
    np.testing.assert_array_equal(pf.evaluate(loaded)["out"], pf.evaluate(net)["out"])
    assert nir.read(saved).metadata["format_version"] == 2


def test_a_file_that_nir_rewrote_loads_a_type_that_only_the_caller_knows(files, saved):
    net = pf.Network(3)
    signal = net.input("x")
    for neuron in NEURONS.values():
        signal = net.add(neuron, **dict.fromkeys(neuron.operand_ports(), signal))
    net.output("out", signal)
    pf.save(net, saved)
    nir.write(saved, nir.read(saved))
    assert files.fingerprint(pf.load(saved)) == files.fingerprint(net)


def test_a_changed_parameter_is_noticed_without_the_type(files, saved):
    pf.save(network_of(NEURONS["complex"]), saved)
    with files.editing(saved, seal=False) as graph:
        graph["nodes/cells/metadata/parameter:fhrr"][0] = 3
    assert "checksum does not match" in files.refusal(saved)


@pytest.mark.parametrize(
    ("package", "remedy"),
    [("fhrr-levels", "Install or upgrade the package 'fhrr-levels'"), (None, "test_neuron_types")],
)
def test_a_missing_type_says_where_it_comes_from(files, saved, monkeypatch, package, remedy):
    monkeypatch.setattr(plugins, "package_of", lambda kind, name: package)
    pf.save(network_of(Levels()), saved)
    monkeypatch.delitem(registry._TYPES, Levels.kind)
    message = files.refusal(saved)
    assert remedy in message
    assert "entry point 'file-test-levels' in the group portable_fhrr.neurons" in message


def test_the_package_of_an_entry_point():
    assert plugins.package_of("backend", "reference") == "portable-fhrr"
    assert plugins.package_of("neuron", Levels.kind) is None


def test_another_version_of_a_type(files, saved, monkeypatch):
    @dataclass(frozen=True, eq=False)
    class Later(Levels):
        offset: float = 0.5

    Later.kind = Levels.kind
    later = saved.with_name("later.nir")
    pf.save(network_of(Levels(5)), saved)
    pf.save(network_of(Later(5)), later)
    assert "unexpected keyword argument 'offset'. Use the version of" in files.refusal(later)
    monkeypatch.setitem(registry._TYPES, Levels.kind, Later)
    neuron = pf.load(saved).populations["cells"].neuron
    assert (neuron.levels, neuron.offset) == (5, 0.5)


def test_a_parameter_that_its_type_did_not_check_is_not_saved(tmp_path):
    with pytest.raises(pf.FHRRError, match=r"Node 'cells': the levels is 9"):
        pf.save(network_of(Levels(9)), tmp_path / "net.nir")


def test_version_1_holds_no_other_type(files, saved):
    with files.editing(saved) as graph:
        arrays = graph["nodes/power#1/metadata"]
        arrays["fhrr"] = json.dumps(json.loads(arrays.pop("fhrr")[()]) | {"kind": Levels.kind})
    assert "which format version 1 cannot hold" in files.refusal(saved)
