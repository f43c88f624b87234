"""The same verbs on signals: in algebra, in spikes, in files, and through their decompositions."""

import re
from dataclasses import replace
from pathlib import Path

import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend.programs import in_known_types
from portable_fhrr.graph import Projection
from portable_fhrr.graph.validation import validate

RNG = np.random.default_rng(3)
KEYS = pf.Vocabulary.random(["A", "B", "C"], dimensions=12, seed=1)
VALUES = pf.Vocabulary.random(["X", "Y", "Z"], dimensions=30, seed=2)
X = np.array([KEYS["A"], KEYS["B"], -KEYS["B"], 0 * KEYS["A"], KEYS["C"]])
X[0, 1], X[1, 2], X[2, 2], X[4, 3] = 0, -1, 1, -1  # silence, and the cut
Y = np.exp(1j * RNG.uniform(-3, 3, (5, 12)))
CONTROL = np.array([[1j], [0], [0], [-1], [0]])
DENSE = RNG.normal(size=(4, 24)) * (RNG.random((4, 24)) < 0.3) * [[1], [1], [0], [1]]
BLOCKS = np.kron([[0.5, -1.5], [1, 0.5]], np.eye(12))

VERBS = {
    "dense": lambda x, y, c: pf.phase_transform(pf.concatenate(x, y), DENSE),
    "blocks": lambda x, y, c: pf.phase_transform(pf.concatenate(pf.permute(x), y), BLOCKS),
    "rows": lambda x, y, c: pf.phase_transform(pf.concatenate(x, y), BLOCKS)[..., 20:2:-3],
    "opposed": lambda x, y, c: pf.phase_transform(x[..., [1, 1]], [[1, -1], [0.5, 0.5]]),
    "column": lambda x, y, c: pf.phase_transform(c, [0.3, -2, 0]),
    "zeros": lambda x, y, c: pf.phase_transform(x, np.zeros((2, 12))),
    "gate": lambda x, y, c: pf.gate(pf.permute(x, 2), c),
    "veto": lambda x, y, c: pf.veto(x, c),
    "own control": lambda x, y, c: pf.veto(y, x[..., 1:2]),
    "look-up": lambda x, y, c: pf.cleanup(pf.permute(x), pf.permute(KEYS.vectors), values=VALUES),
    "repeats": lambda x, y, c: x[..., [3, 3, -1, 1]],
    "joined": lambda x, y, c: pf.concatenate(x[..., :5], c, [1j, 0], x * y)[..., ::-1],
    "folded": lambda x, y, c: pf.transform(x[..., 7:1:-2], [[1, 2j, -1]]),
    "bound": lambda x, y, c: pf.bundle(x[..., :4] * y[..., 4:8], y[..., 8:]),
    "sum": lambda x, y, c: pf.accumulate(x),
    "reset": lambda x, y, c: pf.accumulate(x, c),
}
DECOMPOSABLE = [name for name in VERBS if name not in ("sum", "reset")]


def sources():
    net = pf.Network(12)
    return net, net.input("x", X), net.input("y", Y), net.input("c", CONTROL, dimensions=1)


def built(*names):
    net, *signals = sources()
    for name in names:
        net.output(name, VERBS[name](*signals))
    return net


def kinds(net):
    return [population.neuron.kind for population in net.populations.values()]


@pytest.fixture(scope="module")
def ticker():
    """The backend of the first release's guide, which has no table."""
    guide = Path(__file__).parents[1] / "samples" / "manual-6efdb36" / "writing-a-backend.md"
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", guide.read_text(), re.DOTALL)[1], namespace)
    return namespace["Ticker"]()


@pytest.mark.parametrize("name", VERBS)
def test_signals_mean_what_arrays_do_in_algebra_and_in_spikes(name):
    net, expected = built(name), VERBS[name](X, Y, CONTROL)
    for answers in (pf.evaluate(net), pf.run(net)):
        np.testing.assert_allclose(answers[name], expected, atol=1e-6)
    assert pf.check(net, backend="reference")


@pytest.mark.parametrize("name", DECOMPOSABLE)
def test_a_backend_with_no_table_gets_an_exact_decomposition(name, ticker):
    net = built(name)
    lowered = in_known_types(net, ticker)
    validate(lowered)
    assert {type(each.neuron) for each in lowered.populations.values()} <= neurons.ORIGINAL_TYPES
    assert {type(each) for each in lowered.projections} <= {Projection}
    np.testing.assert_allclose(pf.evaluate(lowered)[name], pf.evaluate(net)[name], atol=1e-9)
    assert pf.check(net, backend=ticker)


def test_an_accumulator_is_unsupported_there(ticker):
    (verdict,) = pf.check(built("sum"), backend=ticker)
    assert verdict.outcome == "unsupported"


def test_a_file_holds_them_all(tmp_path):
    net, path = built(*VERBS), tmp_path / "net.nir"
    pf.save(net, path)
    assert nir.read(path).metadata["format_version"] == 2
    loaded = pf.load(path)
    assert loaded.synapse_count == net.synapse_count
    before, after = pf.evaluate(net), pf.evaluate(loaded)
    for name in VERBS:
        np.testing.assert_array_equal(after[name], before[name])
    assert after.symbols("look-up") == ["X", "Y", None, None, "Z"]


def test_a_diagram_shows_plain_numbers_and_a_reset_that_never_fires():
    net = pf.Network(dimensions=2)
    net.output("sum", pf.accumulate(net.input("x", encode=pf.Features(0, 1))))
    captions = {text.get_text() for text in pf.plots.diagram(net).axes[0].texts}
    assert {"input of numbers\n2 cells", "silence\n1 cell"} <= captions


def test_a_diagram_names_the_types_and_the_control():
    figure = pf.plots.diagram(built("dense", "gate", "look-up", "repeats", "reset"))
    texts = " ".join(text.get_text() for text in figure.axes[0].texts)
    for expected in ("phase-transform", "control", "look-up of 3", "relay", "reset"):
        assert expected in texts


def test_selections_cost_nothing_where_wiring_serves(tmp_path):
    net, x, y, _ = sources()
    net.output("turned", pf.concatenate(x[5:], x[:5]))
    net.output("half", pf.concatenate(x, y)[12:])
    net.output("folded", pf.transform(x[:3], np.ones((2, 3))))
    assert kinds(net) == ["input"] * 3 + ["resonator"]
    pf.save(net, tmp_path / "net.nir")
    assert nir.read(tmp_path / "net.nir").metadata["format_version"] == 1


def test_a_selection_is_built_once():
    net, x, y, _ = sources()
    part = pf.concatenate(x[:2], y[:2])
    net.output("square", part * part)
    assert kinds(net).count("relay") == 1


def linear_system(order, size):
    rng, net = np.random.default_rng(0), pf.Network(size)
    now = net.input("now", np.exp(1j * rng.uniform(-1, 1, (6, size))))
    held = [net.state(f"state {k}", np.ones(size)) for k in range(order)]
    weights = rng.uniform(-0.3, 0.3, (order + 1, order + 1))
    rows = pf.phase_transform(pf.concatenate(*held, now), np.kron(weights, np.eye(size)))
    for k, state in enumerate(held):
        net.update(state, rows[k * size : (k + 1) * size])
    net.output("read", rows[-size:])
    return net


def test_a_linear_system_needs_a_cell_for_each_row_and_a_synapse_for_each_weight(ticker):
    net = linear_system(10, 100)
    assert net.neuron_count <= 2_500
    assert net.synapse_count <= 17_000
    assert pf.check(net, backend="reference")
    assert in_known_types(net, ticker).neuron_count <= 25_000
    assert pf.check(linear_system(3, 8), backend=ticker)


def test_lost_spikes_do_not_stay_in_a_sum():
    def lossy(population, cycle, phases):
        return phases * np.nan if population in ("x", "c") and cycle % 3 == 0 else phases

    found = pf.run(built("reset"), backend=pf.get_backend("reference", intercept=lossy))
    expected = pf.accumulate(X, CONTROL)
    fires = expected != 0  # where the sum is silent, a lost spike shows as a stray one
    np.testing.assert_allclose(found["reset"][fires], expected[fires], atol=1e-6)


def test_add_takes_a_control():
    net, x, _, c = sources()
    net.output("out", net.add(neurons.Gate(), "door", control=c, input=x))
    np.testing.assert_allclose(pf.run(net)["out"], pf.gate(X, CONTROL), atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, c: x[12], "index 12 is outside its 12 elements"),
        (lambda x, c: x[4:4], "selects none"),
        (lambda x, c: x[0, 1], "several axes"),
        (lambda x, c: x[1.5], "Give an integer"),
        (lambda x, c: x[[True, False]], "mask of 12"),
        (lambda x, c: x[c], "Give an integer"),
        (lambda x, c: np.eye(12) @ x, "pf.phase_transform"),
        (lambda x, c: np.concatenate([x, x]), "pf.concatenate"),
        (lambda x, c: pf.concatenate([x, x]), r"concatenate\(\*vectors\)"),
        (lambda x, c: pf.concatenate(np.ones(2), x, sources()[1]), "another network"),
        (lambda x, c: pf.gate(x + x * 2, x), "a control has one"),
        (lambda x, c: pf.accumulate(x, [1, 0]), "only an input takes one for each step"),
        (lambda x, c: pf.veto(X, c), "only an input takes a vector for each step"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing_behind(call, message):
    net, x, _, c = sources()
    with pytest.raises(pf.FHRRError, match=message):
        call(x, c)
    assert len(net.populations) == 3


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("repeats", lambda p: replace(p, index=p.index + 12), "indices below 12"),
        ("repeats", lambda p: replace(p, index=0 * p.index - 1), "has 0 synapses"),
        ("veto", lambda p: replace(p, pre="y"), "which takes 1"),
        ("look-up", lambda p: replace(p, index=0 * p.index), "no permutation"),
        ("column", lambda p: replace(p, weight=p.weight * np.nan), "weights phases"),
        ("column", lambda p: Projection(**vars(p)), "weights phases"),
    ],
)
def test_validation_refuses_bad_wiring(name, change, message):
    net = built(name)
    *others, last = net.projections
    with pytest.raises(pf.FHRRError, match=message):
        validate(net._rewired(list(net.populations.values()), [*others, change(last)]))
