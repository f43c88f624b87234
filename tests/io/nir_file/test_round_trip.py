import json
import subprocess
import sys
import tracemalloc
from contextlib import suppress
from pathlib import Path

import nir
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portable_fhrr as pf
from portable_fhrr.io.nir_file.layout import VERSION
from portable_fhrr.neurons import ORIGINAL_TYPES

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture(scope="module")
def through_a_file(files, tmp_path_factory):
    path = tmp_path_factory.mktemp("round") / "network.nir"

    def check(network):
        pf.save(network, path)
        loaded = pf.load(path)
        assert files.fingerprint(loaded) == files.fingerprint(network)
        return loaded

    check.path = path
    return check


def test_every_feature_comes_back_bit_for_bit(files, saved):
    assert {type(p.neuron) for p in files.network.populations.values()} == ORIGINAL_TYPES
    assert files.fingerprint(pf.load(saved)) == files.fingerprint(files.network)


def test_a_loaded_network_gives_the_same_spikes(files, saved):
    before, after = (pf.run(net, {"unused": "A"}) for net in (files.network, pf.load(saved)))
    for name in files.network.outputs:
        assert len(before.spikes(name)[0])
        np.testing.assert_array_equal(after.spikes(name), before.spikes(name))


@pytest.mark.parametrize("model", ["stopwatch", "spatial-memory"])
def test_the_command_line_runs_what_it_exported(model, cli, tmp_path):
    assert cli("export", model, "-o", tmp_path / "model.nir").status == 0
    direct, loaded = (cli("run", each, "--json") for each in (model, tmp_path / "model.nir"))
    assert json.loads(loaded.out)["outputs"] == json.loads(direct.out)["outputs"]


def test_plain_nir_opens_it_in_a_process_that_never_imports_us(saved):
    script = (
        "import nir, sys; graph = nir.read(sys.argv[1], type_check=True);"
        "assert not any('portable_fhrr' in name for name in sys.modules if '__' not in name);"
        "print(graph.metadata['format_version'], graph.metadata['time_unit'])"
    )
    done = subprocess.run([sys.executable, "-c", script, saved], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1 ms\n", "")


def test_nir_adds_nothing_to_a_graph_with_loops_and_loose_ends(saved):
    checked, stored = nir.read(saved, type_check=True), nir.read(saved, type_check=False)
    assert (list(checked.nodes), checked.edges) == (list(stored.nodes), stored.edges)
    loop = ["cleanup#1", "cleanup#1.words:0:weight", "cleanup#1.words", "cleanup#1:1:weight"]
    assert set(zip(loop, [*loop[1:], loop[0]], strict=True)) <= set(checked.edges)


def test_parameters_have_one_entry_per_neuron_and_delays_are_in_ms(saved):
    nodes = nir.read(saved).nodes
    assert nodes["bind#1"].r.shape == (16,)
    np.testing.assert_array_equal(nodes["bundle#2:0:weight"].scale, np.full(16, 2.0))
    # A negative weight is half a cycle at 25 Hz.
    np.testing.assert_array_equal(nodes["bundle#2:1:delay"].delay, np.full(16, 20.0))
    assert nodes["transform#1:0:weight"].weight.shape == (4, 16)


def test_a_file_that_nir_rewrote_with_notes_of_its_own_still_loads(files, saved):
    graph = nir.read(saved)
    graph.metadata["author"] = graph.nodes["bind#1"].metadata["note"] = "another tool"
    nir.write(saved, graph)
    assert files.fingerprint(pf.load(saved)) == files.fingerprint(files.network)


def named(names):
    net = pf.Network(2)
    for name in names:
        net.output(name, ~net.input(name))
    return net


def test_awkward_names_survive(through_a_file):
    names = ["a/b", "/", ".", "..", "%2F", "%2E", "a", "a:output", "a:0", "metadata", "type", " a "]
    names += ["invert#99", "位φ😀", 'q"\\', "None", "x" * 70_000]
    through_a_file(named(names))
    assert len(nir.read(through_a_file.path).inputs) == len(names)


@settings(max_examples=25)
@given(st.text(min_size=1, max_size=8).filter(lambda text: text.isprintable() and text.strip()))
def test_any_printable_name_survives(through_a_file, name):
    through_a_file(named([name]))


@pytest.mark.parametrize("seed", range(15))
def test_random_networks_come_back(through_a_file, seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([1, 2, 7]))
    net = pf.Network(size, frequency=rng.uniform(0.1, 1000))

    def vectors(*shape):
        return np.exp(7j * rng.random((*shape, size))) * (rng.random((*shape, size)) < 0.8)

    states = [net.state(f"s{k}", vectors()) for k in range(rng.integers(3))]
    signals = [net.input("in", vectors(1)), net.constant(vectors()), *states]
    operations = [
        lambda a, b: a * b,
        lambda a, b: a / b,
        lambda a, b: a + b,
        lambda a, b: a ** rng.choice([0, -0.0, 1e6, rng.normal()]),
        lambda a, b: pf.bundle(a, b, a, weights=rng.choice([0, 1, -1, 1e100, 1e-300], 3)),
        lambda a, b: pf.permute(a, rng.permutation(size)),
        lambda a, b: pf.transform(a, vectors(size) * rng.integers(3)),
        lambda a, b: pf.cleanup(a, vectors(rng.integers(1, 4)), rng.uniform(-1, 1)),
    ]

    def any_signal():
        return signals[rng.integers(len(signals))]

    for _ in range(8):
        signals.append(operations[rng.integers(len(operations))](any_signal(), any_signal()))
    for state in states:
        net.update(state, any_signal())
    net.output("out", any_signal())
    through_a_file(net)
    nir.read(through_a_file.path, type_check=True)


EXTREMES = [0, -0.0, 5e-324, -5e-324, 1e-300, 1e-17, 1, -1, 1e100, -1e100, 1e101, 1e308]


@pytest.mark.filterwarnings("ignore::portable_fhrr.FHRRWarning")
@pytest.mark.parametrize("seed", range(12))
def test_whatever_extreme_weights_build_comes_back(through_a_file, seed):
    rng = np.random.default_rng(seed)
    net = pf.Network(3, frequency=rng.choice([1e-3, 1e6]))

    def weights(*shape):
        turns = rng.choice([0, 1e-17, -1e-17, -1e-10, 0.5, rng.random()], shape)
        return rng.choice(EXTREMES[:-2], shape) * np.exp(2j * np.pi * turns)

    def weight():
        return float(rng.choice(EXTREMES))

    operations = [
        lambda a, b: weight() * (weight() * a - b) + b / weight(),
        lambda a, b: (weight() * a) * (weight() * b) + a,
        lambda a, b: pf.bundle(a, b, weights=[weight(), weight()]),
        lambda a, b: pf.transform(weight() * pf.permute(a), weights(3, 3)),
        lambda a, b: pf.cleanup(a, weights(2, 3), rng.choice([-1, 0, 1])),
        lambda a, b: a ** weight() * weights(3),
    ]
    signals = [net.input("x", weights(2, 3)), net.constant(weights(3))]
    for number, operation in enumerate(operations * 3):
        with suppress(pf.FHRRError):  # a refused call must leave a network that can be saved
            signal = operation(*(signals[k] for k in rng.integers(len(signals), size=2)))
            net.output(f"out {number}", signal)
            signals.append(signal)
    assert len(net.outputs) >= len(operations)
    through_a_file(net)


def test_a_loaded_network_can_be_extended_and_saved_again(files, saved, through_a_file):
    def extend(net):
        word, memory = net.signal("word"), net.state("memory", "A")
        net.update(memory, pf.cleanup(word * net.input("more", "B"), net.vocabulary))
        net.output("later", memory)
        return net

    extended = through_a_file(extend(pf.load(saved)))
    assert files.fingerprint(extended) == files.fingerprint(extend(files.build()))


def test_loaded_arrays_are_read_only(saved):
    with pytest.raises(ValueError, match="read-only"):
        pf.load(saved).populations["held"].neuron.initial[0] = 1


def test_equal_decoders_are_stored_once(tmp_path):
    net = pf.Network(vocabulary=pf.Vocabulary.random(["A", "B"], 4, seed=0))
    net.output("one", "A")
    net.output("two", "B", decode=net.vocabulary.subset(["A", "B"]))
    pf.save(net, tmp_path / "net.nir")
    loaded = pf.load(tmp_path / "net.nir")
    assert loaded.outputs["one"].decode is loaded.outputs["two"].decode is loaded.vocabulary


@pytest.mark.parametrize("depth", [1100, pytest.param(5000, marks=pytest.mark.full)])
def test_a_graph_deeper_than_the_recursion_limit(through_a_file, depth):
    assert depth > sys.getrecursionlimit()
    net = pf.Network(2)
    signal = first = net.input("a")
    for _ in range(depth):
        signal = signal * first
    net.output("out", signal)
    through_a_file(net)


@pytest.mark.parametrize("grown", ["dimensions", "steps", "words"])
def test_memory_and_size_grow_linearly(grown, tmp_path):
    def costs(dimensions=1000, steps=10, words=10):
        names = [f"W{k}" for k in range(words)]
        net = pf.Network(vocabulary=pf.Vocabulary.random(names, dimensions, seed=0))
        query = pf.permute(net.input("x", ["W0"] * steps))
        net.output("out", pf.cleanup(2 * query - net.constant("W1"), net.vocabulary))
        tracemalloc.start()
        try:
            pf.save(net, tmp_path / "net.nir")
            saving = tracemalloc.get_traced_memory()[1]
            tracemalloc.reset_peak()
            pf.load(tmp_path / "net.nir")
            loading = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        return np.array([saving, loading, (tmp_path / "net.nir").stat().st_size])

    larger = costs(**{grown: 10_000 if grown == "dimensions" else 100})
    assert (larger / costs()).max() <= 12


def test_importing_the_package_loads_neither_nir_nor_h5py():
    script = "import sys, portable_fhrr as pf; pf.load; print({'nir', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_samples_load_without_the_writer():
    script = (
        "import sys; writer = 'portable_fhrr.io.nir_file.';"
        "sys.modules.update({writer + 'to_nir': None, writer + 'writing': None, 'nir': None});"
        "import portable_fhrr as pf; [pf.load(path) for path in sys.argv[1:]]"
    )
    samples = [SAMPLES / f"format-{version}.nir" for version in range(1, VERSION + 1)]
    subprocess.run([sys.executable, "-c", script, *samples], check=True)


def test_a_network_with_nothing_new_is_written_as_the_first_release_wrote_it(tmp_path):
    sample, again = SAMPLES / "format-1.nir", tmp_path / "again.nir"
    pf.save(pf.load(sample), again)
    # The checksum covers all contents, and unlike the bytes it does not vary with HDF5's version.
    assert nir.read(again).metadata["checksum"] == nir.read(sample).metadata["checksum"]


def test_the_sample_of_version_2_has_every_later_type_and_both_encoders():
    net = pf.load(SAMPLES / "format-2.nir")
    later = {"accumulator", "gate", "look-up", "phase-transform", "relay", "veto"}
    assert {population.neuron.kind for population in net.populations.values()} >= later
    assert isinstance(net.encoders["point"], pf.Space)
    features = net.encoders["measures"]
    assert (features.names, features.label, features.quiet) == (("mass", "länge"), "kind", True)
    assert (features.low.tolist(), features.high.tolist(), features.span) == ([0, -1], [8, 1], 0.75)
    np.testing.assert_array_equal(features.fill, [2, np.nan])


def test_the_order_of_the_edges_does_not_matter(files, saved):
    with files.editing(saved) as graph:
        graph["edges"][...] = graph["edges"][()][::-1]
    assert files.fingerprint(pf.load(saved)) == files.fingerprint(files.network)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_the_stored_sample_of_each_version_opens_whole(version):
    path = SAMPLES / f"format-{version}.nir"
    expected = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert nir.read(path).metadata["format_version"] == version
    net = pf.load(path)
    assert [[p.name, p.neuron.kind, p.size] for p in net.populations.values()] == expected[
        "populations"
    ]
    assert [net.dimensions, net.frequency, net.steps, net.synapse_count] == expected["scalars"]
    assert list(net.vocabulary) == expected["words"]
    assert {name: s and s.labels and list(s.labels) for name, s in net.inputs.items()} == expected[
        "labels"
    ]
    assert list(net.outputs) == list(expected["phases"])
    for result in (pf.evaluate(net, expected["inputs"]), pf.run(net, expected["inputs"])):
        for name, phases in expected["phases"].items():
            np.testing.assert_allclose(result[name], np.exp(1j * np.array(phases)), atol=1e-6)
        assert {name: result.symbols(name) for name in expected["symbols"]} == expected["symbols"]
        np.testing.assert_allclose(result.positions("place"), expected["positions"], atol=1e-4)
