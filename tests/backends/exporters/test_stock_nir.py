"""The exported stock circuit, run by a reader that knows NIR's equations and nothing of ours."""

import lzma
from collections import defaultdict
from pathlib import Path

import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Job
from portable_fhrr.graph.inputs import resolve
from portable_fhrr.io.exporters import save_stock
from portable_fhrr_models import stopwatch

RELEASED = Path(__file__).parents[2] / "samples" / "stock-6efdb36.nir.xz"
PARAMETERS = ("tau_syn", "tau_mem", "r", "v_leak", "v_threshold", "v_reset", "w_in")


def paths(graph, key, successors, entries):
    """Follows (cell, channel, weight, delay) through Linear and Delay nodes, to where they end."""
    cell, channel, weight, delay = entries
    for after in successors[key]:
        node = graph.nodes[after]
        if isinstance(node, nir.Linear):
            row, path = np.nonzero(node.weight[:, channel])
            passed = cell[path], row, weight[path] * node.weight[row, channel[path]], delay[path]
            yield from paths(graph, after, successors, passed)
        elif isinstance(node, nir.Delay):
            later = cell, channel, weight, delay + node.delay[channel]
            yield from paths(graph, after, successors, later)
        else:
            yield after, entries


def euler(graph, input_spikes, dt, duration):
    """The cells and times of the spikes at each Output. A spike is a pulse of unit area."""
    neurons = [key for key, node in graph.nodes.items() if isinstance(node, nir.CubaLIF)]
    spiking = [*neurons, *graph.inputs]
    sizes = [graph.nodes[key].output_type["output"][0] for key in spiking]
    first = dict(zip(spiking, np.cumsum([0, *sizes]), strict=False))
    successors = defaultdict(list)
    for before, after in graph.edges:
        successors[before].append(after)
    synapses, taps = [], {}
    for key, size in zip(spiking, sizes, strict=True):
        own = first[key] + np.arange(size), np.arange(size), np.ones(size), np.zeros(size)
        for end, (cell, channel, weight, delay) in paths(graph, key, successors, own):
            if end in first:
                synapses.append([cell, first[end] + channel, np.rint(delay / dt), weight])
            else:
                taps[end] = cell[np.argsort(channel)]
    table = np.concatenate(synapses, axis=1)
    table = table[:, np.argsort(table[0])]
    (pre, post, lag), weight = table[:3].astype(int), table[3]
    assert lag.min() >= 1
    rows = np.searchsorted(pre, np.arange(sum(sizes) + 1))

    given = defaultdict(list)
    for key, (cells, times) in input_spikes.items():
        for cell, step in zip(first[key] + cells, np.rint(times / dt).astype(int), strict=True):
            given[step].append(cell)
    tau_syn, tau_mem, r, v_leak, v_threshold, v_reset, w_in = (
        np.concatenate([getattr(graph.nodes[key], name) for key in neurons]) for name in PARAMETERS
    )
    current, v, log = np.zeros(len(r)), np.zeros(len(r)), []
    arriving = np.zeros((lag.max() + 1, len(r)))
    for step in range(round(duration / dt)):
        pulses = arriving[step % len(arriving)]
        current += dt / tau_syn * (w_in * pulses - current)
        pulses[:] = 0
        v += dt / tau_mem * (v_leak - v + r * current)
        fired = np.flatnonzero(v > v_threshold)
        v[fired] = v_reset[fired]
        fired = np.concatenate([fired, given[step]]) if step in given else fired
        log.append(fired)
        counts = rows[fired + 1] - rows[fired]
        sent = np.arange(counts.sum()) + np.repeat(rows[fired + 1] - counts.cumsum(), counts)
        slots = (step + lag[sent]) % len(arriving) * len(r) + post[sent]
        np.add.at(arriving.reshape(-1), slots, weight[sent] / dt)

    cells, times = np.concatenate(log), dt * np.repeat(np.arange(len(log)), list(map(len, log)))
    spikes = {}
    for key, tap in taps.items():
        channel = np.full(sum(sizes), -1)
        channel[tap] = np.arange(len(tap))
        spikes[key] = channel[cells][channel[cells] >= 0], times[channel[cells] >= 0]
    return spikes


def answers(path, finer=1):
    """Each output's mean phasor per cycle, at the file's time step or a fraction of it."""
    graph = nir.read(path)
    period, windows = graph.metadata["period"], graph.metadata["read_windows"]
    stored = {key: node.metadata for key, node in graph.inputs.items() if node.metadata}
    inputs = {key: (data["spike_cells"], data["spike_times"]) for key, data in stored.items()}
    dt = graph.metadata["time_step"] / finer
    vectors = {}
    for key, (cells, times) in euler(graph, inputs, dt, windows.max()).items():
        size = graph.nodes[key].output_type["output"][0]
        rows = np.zeros((len(windows), size), complex)
        for row, (start, end) in zip(rows, windows - dt / 2, strict=True):
            read = (start <= times) & (times < end)
            phasors = np.exp(2j * np.pi * times[read] / period)
            np.add.at(row, cells[read], phasors * period / (end - start))
        vectors[key.removesuffix(":output")] = rows
    return vectors


@pytest.fixture
def exported(tmp_path):
    def export(net, inputs=None, steps=None):
        stimuli, count = resolve(net, inputs, steps)
        values = {name: stimulus.over(count) for name, stimulus in stimuli.items()}
        save_stock(net, tmp_path / "stock.nir", Job(count, values, ()))
        return tmp_path / "stock.nir"

    return export


def on_grid(ticks):
    return np.exp(2j * np.pi * np.asarray(ticks) / 100)


def steps_apart(got, wanted):
    """The worst error, in the file's time steps. Silence must be where the algebra has it."""
    np.testing.assert_array_equal(got == 0, wanted == 0)
    return abs(np.angle(got * wanted.conj())[wanted != 0]).max(initial=0) * 100 / (2 * np.pi)


def test_the_stopwatch_answers_all_six_queries(cli, tmp_path):
    path = tmp_path / "stopwatch.nir"
    assert cli("export", "stopwatch", "--stock", "-o", path).status == 0
    checked, stored = nir.read(path, type_check=True), nir.read(path, type_check=False)
    assert list(checked.nodes) == list(stored.nodes)
    assert set(checked.inputs) == {"state", "action"}
    types = {type(node).__name__ for node in checked.nodes.values()}
    assert types == {"Input", "Output", "CubaLIF", "Linear", "Delay"}
    words = stopwatch.build().vocabulary
    for finer in (1, 2):
        got = answers(path, finer)["next"]
        assert steps_apart(got, np.array([words[name] for name in "CTTPCT"])) <= 0.5 + 1e-9


def test_the_file_holds_the_circuit_that_the_first_release_wrote(exported, tmp_path):
    net = pf.Network(2)
    x, held = net.input("x", on_grid([[3, 60], [20, 41]])), net.state("held", on_grid([0, 7]))
    net.update(held, (held / x) ** 0.5)
    net.output("y", pf.cleanup(2 * held + x * on_grid([9, 80]), on_grid([[0, 0], [25, 60]])))
    (tmp_path / "released.nir").write_bytes(lzma.decompress(RELEASED.read_bytes()))
    now, released = nir.read(exported(net)), nir.read(tmp_path / "released.nir")
    assert (now.edges, list(now.nodes)) == (released.edges, list(released.nodes))
    np.testing.assert_equal(now.metadata, released.metadata)
    for key, node in released.nodes.items():
        np.testing.assert_equal(now.nodes[key].metadata, node.metadata)
        for name in {*PARAMETERS, "weight", "delay"} & vars(node).keys():
            np.testing.assert_allclose(vars(now.nodes[key])[name], vars(node)[name], rtol=1e-6)


def operations(size):
    net = pf.Network(size, frequency=40)
    a, b, held = net.input("a"), net.input("b"), net.state("held", on_grid(np.arange(size)))
    net.update(held, b)
    matrix = np.eye(size)[:9] * 1j + np.eye(size)[1:10] * 0.4
    signals = {
        "bind": a * b,
        "unbind": a / b,
        "invert": ~a,
        "root": a**0.5,
        "power": a**1.85,
        "permute": pf.permute(a, 3),
        "average": a + b,
        "bundle": 2 * a - 0.5 * b + pf.permute(b, 1) / 2,
        "transform": pf.transform(a, matrix),
        "constant": net.constant(np.r_[on_grid(-np.arange(size - 1)), 0]),
        "state": held,
    }
    for name, signal in signals.items():
        net.output(name, signal)
    return net


@pytest.fixture(scope="module")
def every_phase(tmp_path_factory):
    """Each phase, and silence, against its opposite, itself and another: the file and algebra."""
    rng = np.random.default_rng(0)
    values = np.r_[on_grid(np.arange(100)), 0]
    a = np.array([values, rng.permutation(values), rng.permutation(values)])
    inputs = {"a": a, "b": np.array([-a[0], rng.permutation(values), a[2]])}
    net, path = operations(len(values)), tmp_path_factory.mktemp("stock") / "operations.nir"
    save_stock(net, path, Job(3, inputs, ()))
    return path, pf.evaluate(net, inputs), answers(path)


def test_each_operation_is_within_two_time_steps_and_fires_once_a_cycle(every_phase):
    _, wanted, got = every_phase
    assert len(got) == 11
    assert not wanted["average"][0].any()
    for name, vectors in got.items():
        exact = name in ("bind", "unbind", "invert", "permute", "constant", "state")
        assert steps_apart(vectors, wanted[name]) <= (1e-6 if exact else 2), name
        np.testing.assert_allclose(abs(vectors), abs(wanted[name]), atol=1e-6, err_msg=name)


def test_half_the_time_step_gives_the_same_phases_within_a_step(every_phase):
    path, _, coarse = every_phase
    header = nir.read(path).metadata
    assert (header["time_unit"], header["period"], header["time_step"]) == ("ms", 25, 0.25)
    for name, vectors in answers(path, finer=2).items():
        # An exponent multiplies the error of its input, so stock circuits give power two steps.
        assert steps_apart(vectors, coarse[name]) <= (2 if name == "power" else 1) + 1e-6, name


@pytest.mark.full
def test_a_tenth_of_the_time_step_is_still_within_two_steps(every_phase):
    path, wanted, _ = every_phase
    for name, vectors in answers(path, finer=10).items():
        assert steps_apart(vectors, wanted[name]) <= 2, name


@pytest.mark.parametrize("finer", [1, 3])
def test_a_clean_up_gives_one_whole_word_or_silence(exported, finer):
    rng = np.random.default_rng(1)
    words = on_grid(rng.integers(100, size=(40, 64)))
    # Half of one word and half of the next: a tie, which only the order of the words can break.
    ties = [np.r_[words[k, :32], words[k + 1, 32:]] * (np.arange(64) % 2) for k in (0, 6, 20)]
    net = pf.Network(64)
    net.output("word", pf.cleanup(net.input("x"), words, threshold=0.15))
    queries = [words[39], np.zeros(64), *ties]
    clear, nothing, *tied = answers(exported(net, {"x": queries}), finer)["word"]
    assert steps_apart(clear, words[39]) <= 1
    assert not nothing.any()
    for query, got in zip(ties, tied, strict=True):
        scores = pf.similarity(words, query)
        assert min(steps_apart(got, w) for w in words[scores > scores.max() - 0.05]) <= 1


def test_a_loop_without_inputs_runs_by_itself_and_does_not_drift(exported):
    net = pf.Network(8)
    count = net.state("count", np.ones(8))
    net.update(count, count * on_grid([0, 1, 2, 7, 49, 50, 51, 99]))
    net.output("count", count)
    got = answers(exported(net, steps=25))["count"]
    assert steps_apart(got, pf.evaluate(net, steps=25)["count"]) <= 1e-6


def test_a_state_that_is_not_updated_does_not_drift_at_a_finer_step(exported):
    values = on_grid([0, 1, 50, 99])
    net = pf.Network(4)
    held = net.state("held", values)
    net.update(held, net.input("x"))
    net.output("held", held)
    got = answers(exported(net, {"x": np.zeros(4)}, steps=6), finer=4)["held"]
    assert steps_apart(got, np.tile(values, (6, 1))) <= 1e-6


def test_a_type_without_a_circuit_is_exported_as_its_decomposition(exported, monkeypatch):
    class Doubling(pf.neurons.Operation):
        ports = ("input",)

        def compute(self, inputs, total_weight):
            return inputs["input"] ** 2

        def allowance(self, inputs, resolution):
            return 2 * inputs["input"].slack + resolution

        def decompose(self, net, inputs):
            return inputs["input"] * inputs["input"]

    Doubling.kind = "doubling"  # set afterwards, which keeps it out of the registry
    net, x = pf.Network(2), on_grid(np.array([10, 35]))
    net.output("y", ~net.input("x"))
    monkeypatch.setitem(vars(net.populations["invert#1"]), "neuron", Doubling())
    np.testing.assert_allclose(answers(exported(net, {"x": x}))["y"], [x**2], atol=4 * np.pi / 100)


def test_a_heavy_silent_member_is_refused(exported):
    net, x = pf.Network(4), on_grid([0, 10, 50, 77])
    net.output("y", net.input("x") + 1000 * net.input("heavy"))
    with pytest.raises(pf.FHRRError, match=r"'bundle#1'.*1,000 times.*ratio of 7\d.*closer"):
        exported(net, {"x": x, "heavy": 0 * x})
    assert exported(net, {"x": x, "heavy": x}).exists()


@pytest.mark.parametrize("x", [[0, 0, 1j], [1, -1, 1j]])
def test_a_light_entry_that_decides_a_row_is_refused(exported, x):
    net = pf.Network(3)
    net.output("y", pf.transform(net.input("x"), np.array([[1, 2, 3], [500, 500, 1]])))
    with pytest.raises(pf.FHRRError, match=r"'transform#1'.*element 1.*500 times"):
        exported(net, {"x": np.array(x)})


def test_load_says_what_such_a_file_is(every_phase):
    with pytest.raises(pf.FHRRError, match=r"is a stock circuit.*without --stock"):
        pf.load(every_phase[0])


def test_a_circuit_too_large_for_dense_weights_is_refused(cli, tmp_path):
    path = tmp_path / "large.nir"
    path.write_text("the old file")
    done = cli("export", "stopwatch", "--set", "dimensions=10000", "--stock", "-o", path)
    assert done.status == 2
    assert "past the limit of 100,000,000" in " ".join(done.err.split())
    assert (path.read_text(), list(tmp_path.iterdir())) == ("the old file", [path])
