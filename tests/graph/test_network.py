import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import portable_fhrr as pf

WORDS = pf.Vocabulary.random(list("ABC"), 16, seed=0)
A, B, C = WORDS.values()


@pytest.fixture
def net():
    return pf.Network(16, WORDS)


def kinds(net):
    return [population.neuron.kind for population in net.populations.values()]


def test_the_graph_has_a_node_for_each_population_and_an_edge_for_each_projection(net):
    a = net.input("a")
    net.output("y", pf.cleanup(a * a, WORDS))
    graph = net.graph
    assert isinstance(graph, nx.MultiDiGraph)
    assert graph.number_of_edges("a", "bind#1") == 2
    assert {edge["projection"].port for edge in graph["a"]["bind#1"].values()} == {"a", "b"}
    assert sum(node["population"].size for node in graph.nodes.values()) == net.neuron_count
    assert nx.has_path(graph, "cleanup#1.words", "cleanup#1")
    assert nx.has_path(graph, "cleanup#1", "cleanup#1.words")
    net.output("z", ~a)
    assert "invert#1" in net.graph


def test_a_sum_is_one_bundle_however_it_is_bracketed_and_however_often_used(net):
    a, b, c = (net.input(name) for name in "abc")
    total = sum([a + (b + c), a])
    net.output("y", total * a)
    net.output("z", total)
    assert kinds(net)[3:] == ["resonator", "phase-sum"]
    assert len(net.afferents("bundle#1")) == 4


def test_each_operation_takes_the_papers_neuron(net):
    a, b = net.input("a"), net.input("b")
    for number, signal in enumerate([a * b, a / b, a**2, ~a, a + b, 2 * a + b, pf.permute(a)]):
        net.output(str(number), signal)
    assert kinds(net)[2:] == [
        "phase-sum",
        "phase-subtraction",
        "phase-multiplication",
        "phase-multiplication",
        "phase-averaging",
        "resonator",
    ]


def test_arrays_on_either_side_become_constants(net):
    a = net.input("a", "A")
    expected = [A * B, B / A, pf.bundle(B, A), pf.bundle(B, -A), A / B]
    for number, signal in enumerate([B * a, B / a, B + a, B - a, pf.unbind(a, list(B))]):
        net.output(str(number), signal)
    assert_allclose([vectors[0] for vectors in pf.evaluate(net).values()], expected)


def test_permutations_compose_and_fold_into_a_matrix(net):
    rng = np.random.default_rng(0)
    index, matrix = rng.permutation(16), rng.normal(size=(5, 16)) + 1j
    net.output("y", pf.transform(pf.permute(pf.permute(net.input("a", "A"), 3), index), matrix))
    total = matrix @ np.roll(A, -3)[index]
    assert_allclose(pf.evaluate(net)["y"][0], total / abs(total))


def test_a_state_takes_its_update_a_step_later_and_keeps_what_is_silent(net):
    half = np.where(np.arange(16) < 8, C, 0)
    held = net.state("held", initial="A")
    net.update(held, net.input("x", [B, half, 0 * A, A]))
    net.output("held", held)
    mixed = np.where(half == 0, B, C)
    for answers in (pf.evaluate(net), pf.run(net)):
        assert_allclose(answers["held"], [A, B, mixed, mixed])


def test_states_that_feed_each_other_swap(net):
    p, q = net.state("p", "A"), net.state("q", "B")
    net.update(p, q)
    net.update(q, p)
    net.output("p", p)
    assert pf.evaluate(net, steps=3).symbols("p") == list("ABA")
    assert pf.run(net, steps=3).symbols("p") == list("ABA")


def test_a_graph_that_reuses_signals_stays_small_with_short_names(net):
    x = net.input("x")
    for _ in range(40):
        x = pf.bundle(x, x * A)
    assert len(net.populations) == 1 + 3 * 40
    assert max(map(len, net.populations)) < 12


def test_a_graph_5000_operations_deep_runs(net):
    x, b = net.input("x", "A"), net.constant("B")
    for _ in range(2500):
        x = x * b / b
    net.output("y", x)
    assert nx.dag_longest_path_length(net.graph) == 5000
    assert_allclose(pf.evaluate(net)["y"][0], A, atol=1e-9)
    assert_allclose(pf.run(net)["y"][0], A, atol=1e-6)


def test_generated_names_step_around_the_users(net):
    a = net.input("bind#1", "A")
    net.input("clock#1", "A")
    net.output("y", pf.cleanup(a * a / a, WORDS))
    assert pf.run(net).symbols("y") == ["A"]


def test_without_words_of_its_own_a_network_decodes_a_cleanup_by_its_words():
    net = pf.Network(16)
    net.output("y", pf.cleanup(net.input("x", B), WORDS))
    assert pf.run(net).symbols("y") == ["B"]


def test_a_cleanup_on_other_words_or_a_space_is_decoded_by_those(net):
    values, line = pf.Vocabulary.random(["U", "V"], 16, seed=1), pf.Space(A, (-1, 1))
    net.output("value", pf.cleanup(net.constant(values["V"]), values))
    net.output("place", pf.cleanup(net.constant("A"), line))
    net.output("word", pf.cleanup(net.constant("A"), WORDS.subset(["A"])))
    answers = pf.evaluate(net)
    assert answers.symbols("value") == ["V"]
    assert_allclose(answers.positions("place"), [1], atol=1e-6)
    assert net.outputs["word"].decode is WORDS


def test_a_finished_network_can_be_built_on_by_name(net):
    net.output("y", pf.permute(net.input("a", "A") * B))
    net.output("z", pf.permute(net.signal("y"), -1) / net.signal("a"))
    assert pf.run(net).symbols("z") == ["B"]
    with pytest.raises(pf.FHRRError, match="Choose from: y, z, a"):
        net.signal("bind#1")


def test_repr(net):
    net.output("y", net.input("a") * net.input("b"))
    assert repr(net) == (
        "<Network of 48 neurons in 3 populations, 16 dimensions at 10 Hz: (a, b) -> (y)>"
    )


def stranger():
    return pf.Network(16).input("x")


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda net, a, s: (a + s) * stranger(), "belongs to another network"),
        (lambda net, a, s: pf.bundle(a + s, A, stranger()), "operand 3.*another network"),
        (lambda net, a, s: net.output("y", stranger()), "'y'.*another network"),
        (lambda net, a, s: net.update(s, stranger()), "another network"),
        (lambda net, a, s: (a + s) * A[:4], "4 dimensions where 16"),
        (lambda net, a, s: (a + s) ** "x", "exponent"),
        (lambda net, a, s: a * [A, B], "only an input takes a vector for each step"),
        (lambda net, a, s: a * 1j, "weight"),
        (lambda net, a, s: pf.transform(a + s, [[1]]), "shape"),
        (lambda net, a, s: pf.similarity(a, A), "takes arrays"),
        (lambda net, a, s: net.input("a"), "'a' is taken"),
        (lambda net, a, s: net.input(""), "one line of text"),
        (lambda net, a, s: net.input("b", default="Z"), "default of input 'b': Unknown word"),
        (lambda net, a, s: net.constant(A[:4]), "4 dimensions where 16"),
        (lambda net, a, s: net.state("t", [np.nan] * 16), "state 't' holds nan"),
        (lambda net, a, s: net.update(a, s), "every loop must pass through one"),
        (lambda net, a, s: net.update(pf.permute(s), a), "not a state"),
        (lambda net, a, s: net.output("y", a, decode="words"), "Vocabulary or a Space"),
        (lambda net, a, s: net.output("y", a, pf.Vocabulary({"A": [1]})), "16 dimensions where 1"),
        (lambda net, a, s: pf.run(net), "'s' has no update"),
        (lambda net, a, s: pf.Network(8, WORDS), "16 dimensions where 8"),
        (lambda net, a, s: pf.Network(WORDS), "vocabulary=words"),
        (lambda net, a, s: pf.Network(), "dimensions is None"),
        (lambda net, a, s: pf.Network(8, frequency=0), "frequency"),
        (lambda net, a, s: pf.Network(8).constant("A"), "has no words"),
        (lambda net, a, s: pf.run(pf.Network(8)), "no output"),
        (lambda net, a, s: pf.run("stopwatch"), "not a network"),
    ],
)
def test_misuse_is_refused_and_adds_nothing(net, misuse, message):
    a, s = net.input("a"), net.state("s", "A")
    before = list(net.populations), net.synapse_count
    with pytest.raises(pf.FHRRError, match=message):
        misuse(net, a, s)
    assert (list(net.populations), net.synapse_count) == before


def test_a_state_has_only_one_update(net):
    held = net.state("held", "A")
    net.update(held, held)
    with pytest.raises(pf.FHRRError, match="'held' already has an update"):
        net.update(held, "B")
