"""The format `layers`, and the way from inputs to spikes and back."""

import json
from importlib import metadata
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType
from typing import ClassVar

import h5py
import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr._common import plugins
from portable_fhrr.backend import FileError, SimulationError
from portable_fhrr_backends.layers import Queries
from portable_fhrr_models import stopwatch

SAMPLE = Path(__file__).parents[2] / "samples" / "layers-1.nir"


@pytest.fixture(scope="module")
def watch(tmp_path_factory):
    path = tmp_path_factory.mktemp("layers") / "watch.nir"
    pf.save(stopwatch.build(), path, format="layers")
    return path


def layout_of(path):
    return json.loads(nir.read(path).metadata["layout"])


def stepped(queries, graph, equations):
    outputs = []
    for step in range(queries.spikes.shape[1]):
        outputs.append(equations(graph, queries.spikes[:, step : step + 1]))
        queries.carry(step, outputs[-1])
    return queries.result(np.concatenate(outputs, axis=1))


@pytest.mark.parametrize(("split", "cell"), [(False, ["CubaLIF"]), (True, ["LI", "IF"])])
def test_it_is_a_plain_chain_that_needs_no_metadata(split, cell, equations, cli, tmp_path):
    path, options = tmp_path / "x.nir", ["--option", "split=true"] * split
    done = cli("export", "stopwatch", "--format", "layers", *options, "-o", path, "--json")
    assert json.loads(done.out)["kind"] == "layers"
    graph = nir.read(path)
    following, keys = dict(graph.edges), ["input"]
    while keys[-1] != "output":
        keys.append(following[keys[-1]])
    assert sorted(map(tuple, graph.edges)) == sorted(pairwise(keys))
    kinds = [type(graph.nodes[key]).__name__ for key in keys[1:-1]]
    assert kinds == ["Affine", *cell] * kinds.count("Affine")
    assert not any(node.metadata for node in graph.nodes.values())
    graph.metadata.clear()
    queries = Queries(path)
    assert queries.result(equations(graph, queries.spikes)).symbols("next") == list("CTTPCT")


def test_it_means_the_same_at_a_finer_time_step(watch, equations):
    layout, substeps = layout_of(watch), 5
    fired = equations(nir.read(watch), Queries(watch).spikes, substeps) > 0
    ticks, port, clock = (
        fired.argmax(0) / substeps,
        layout["outputs"]["next"],
        layout["output_clock"],
    )
    lag = ticks[:, clock["cells"][:1]] - clock["ticks"][0]
    found = np.exp(2j * np.pi * (ticks[:, port["cells"]] - lag - port["start"] + port["low"]) / 100)
    assert pf.similarity(found, pf.evaluate(stopwatch.build())["next"]).min() > 0.99


def test_queries_take_inputs_as_a_run_does_and_give_its_result(watch, equations, euler):
    inputs = {"state": ["C", "T"], "action": "S"}
    queries = Queries(watch, inputs)
    expected = pf.run(stopwatch.build(), inputs, euler())
    inputs["state"].append("P")
    result = queries.result(equations(nir.read(watch), queries.spikes))
    assert result.symbols("next") == ["T", "P"]
    assert np.array_equal(result.spikes("next"), expected.spikes("next"))
    frozen = MappingProxyType({"state": ["C", "T"], "action": "S"})
    assert np.array_equal(Queries(watch, frozen).spikes, queries.spikes)
    with pytest.raises(pf.FHRRError, match="'Q'"):
        Queries(watch, {"state": "Q"})
    with pytest.raises(pf.FHRRError, match=r"shape \(3, 2\)"):
        queries.result(np.zeros((3, 2)))
    with pytest.raises(pf.FHRRError, match="Give 0 to 1"):
        queries.carry(2, None)


def test_the_stored_sample_still_runs_and_its_states_must_be_carried(equations):
    """A counter of three words, which stays where its move is silent."""
    graph, moves = nir.read(SAMPLE), {"move": ["B/A", None, "C/B", "A/C"]}
    assert graph.metadata["format_version"] == 1
    assert stepped(Queries(SAMPLE, moves), graph, equations).symbols("held") == list("ABBC")
    forgetful = Queries(SAMPLE, moves)
    with pytest.raises(SimulationError, match="Step 1 was not fed the states"):
        forgetful.result(equations(graph, forgetful.spikes))


def test_the_graph_itself_keeps_a_state_where_its_update_is_silent(equations, tmp_path):
    net = pf.Network(3)
    held = net.state("held", [1, 1j, 0])
    net.update(held, net.input("x", [-1, 0, 0]))
    net.output("held", held)
    pf.save(net, path := tmp_path / "x.nir", format="layers")
    port = layout_of(path)["states"]["held"]["next"]
    ticks, cells = np.nonzero(equations(nir.read(path), Queries(path).spikes)[:, 0, port["cells"]])
    assert dict(zip(cells, ticks - port["start"] + port["low"], strict=True)) == {0: 50, 1: 25}


def test_the_metadata_gives_words_spaces_and_features(tmp_path):
    words, line = pf.Vocabulary({"a/b": [1j, 0], "c": [1, -1]}), pf.Space.random(2, (0, 3), seed=0)
    net = pf.Network(vocabulary=words)
    sample = net.input("row/1", encode=pf.Features([0, 1], [2, 5], 0.25, names=["x", "y"]))
    net.output("point", sample * net.input("word"), decode=line)
    pf.save(net, path := tmp_path / "x.nir", format="layers")
    arrays, layout = nir.read(path).metadata, layout_of(path)
    stored, features = layout["inputs"]["word"]["words"], layout["inputs"]["row/1"]["features"]
    assert stored["names"] == ["a/b", "c"]
    assert np.allclose(np.nan_to_num(np.exp(1j * arrays[stored["phases"]])), words.vectors)
    assert (features["names"], features["span"]) == (["x", "y"], 0.25)
    assert np.array_equal(arrays[features["table"]], [[0, 1], [2, 5], [np.nan] * 2], equal_nan=True)
    space = layout["outputs"]["point"]["space"]
    assert pf.Space.from_phases(arrays[space["phases"]], space["bounds"]) == line


def to_bits(weight, bits):
    mantissa, exponent = np.frexp(weight)
    return np.ldexp(np.rint(mantissa * 2**bits), exponent - bits)


@pytest.mark.parametrize("bits", [8, 11, 20], ids=["bfloat16", "tf32", "20-bit"])
@pytest.mark.parametrize("layer", [1, 3, 6])
def test_rounding_the_weights_of_any_layer_is_an_error(watch, equations, layer, bits):
    graph, queries = nir.read(watch), Queries(watch, {"state": "C", "action": "S"})
    node = graph.nodes.get(f"weights{layer}", graph.nodes["weights1"])
    node.weight = to_bits(node.weight, bits)
    with pytest.raises(SimulationError, match="round the weights"):
        queries.result(equations(graph, queries.spikes))


def test_a_spike_too_many_or_out_of_its_window_is_an_error(watch, equations):
    queries = Queries(watch, {"state": "C", "action": "S"})
    output, cell = equations(nir.read(watch), queries.spikes), layout_of(watch)["outputs"]["next"]
    output[20, 0, cell["cells"][0]] = 1
    with pytest.raises(SimulationError, match="fired 2 times"):
        queries.result(output)
    output[21:, 0, cell["cells"][0]] = 0
    with pytest.raises(SimulationError, match="outside its window"):
        queries.result(output)


def test_a_file_of_the_wrong_kind_is_named_as_such(watch, tmp_path):
    with pytest.raises(FileError, match="format layers"):
        pf.load(watch)
    pf.save(stopwatch.build(8), tmp_path / "network.nir")
    (tmp_path / "cut.nir").write_bytes(watch.read_bytes()[:5000])
    for name in ("network.nir", "cut.nir", "missing.nir"):
        with pytest.raises(FileError, match='format="layers"'):
            Queries(tmp_path / name)
    (later := tmp_path / "later.nir").write_bytes(watch.read_bytes())
    with h5py.File(later, "r+") as file:
        file["node/metadata/format_version"][()] = 2
    with pytest.raises(FileError, match="version 2"):
        Queries(later)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--format", "layer"], "Did you mean 'layers'"),
        (["--format", "layers", "--stock"], "two formats"),
        (["--format", "layers", "--backend", "nest"], "--format writes a .nir file"),
        (["--format", "layers", "--option", "splt=true"], "Did you mean 'split'"),
        (["--format", "layers", "--option", "split=no"], "Give True or False"),
        (["--format", "network", "--option", "split=true"], "has no options"),
        (["--format", "layers", "--set", "dimensions=4000"], "weights, past the limit"),
    ],
)
def test_a_refused_export_leaves_the_old_file(flags, complaint, cli, tmp_path):
    (path := tmp_path / "x.nir").write_text("old")
    done = cli("export", "stopwatch", "-o", path, *flags)
    assert (done.status, complaint in done.err) == (2, True), done.err
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_the_format_stock_is_what_the_flag_writes(cli, tmp_path):
    small = ["export", "stopwatch", "--set", "dimensions=4", "-o"]
    cli(*small, tmp_path / "flag.nir", "--stock")
    cli(*small, tmp_path / "format.nir", "--format", "stock")
    pf.save(stopwatch.build(4), tmp_path / "saved.nir", format="stock")
    graphs = [nir.read(path) for path in tmp_path.iterdir()]
    assert [graph.metadata["format"] for graph in graphs] == ["portable-fhrr stock circuit"] * 3
    assert len({tuple(graph.nodes) for graph in graphs}) == 1


class Kinds:
    """A format from another package, which knows no gate."""

    lowerings: ClassVar = dict.fromkeys(neurons.ORIGINAL_TYPES)

    def __init__(self, separator=" "):
        self.separator = separator

    def write(self, network, path):
        path.write_text(self.separator.join(p.neuron.kind for p in network.populations.values()))


def test_a_format_is_found_through_its_entry_point(monkeypatch, tmp_path):
    entry = metadata.EntryPoint("kinds", f"{__name__}:Kinds", "portable_fhrr.exporters")
    monkeypatch.setitem(plugins._entry_points("exporter"), "kinds", entry)
    net = pf.Network(2)
    net.output("out", pf.gate(net.input("x"), net.input("on", dimensions=1)))
    pf.save(net, tmp_path / "x.nir", format="kinds", separator=",")
    kinds = (tmp_path / "x.nir").read_text().split(",")
    assert "input" in kinds
    assert "gate" not in kinds


def test_info_counts_what_the_file_holds(watch, cli):
    lowered = json.loads(cli("info", "stopwatch", "--backend", "snntorch", "--json").out)["lowered"]
    weights = [node.weight for node in nir.read(watch).nodes.values() if hasattr(node, "weight")]
    assert lowered["layers"] == len(weights)
    assert lowered["neurons"] == sum(map(len, weights))
    assert lowered["weights"] == sum(matrix.size for matrix in weights) <= 86 * 100**2
    assert lowered["ticks_a_query"] == len(Queries(watch).spikes)
