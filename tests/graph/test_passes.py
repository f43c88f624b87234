import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.conformance import random_network
from portable_fhrr.graph import (
    Dataflow,
    balance_paths,
    constants_as_delays,
    drop_dead_nodes,
    find_loops,
    fuse_linear_nodes,
    merge_duplicates,
    routed,
)
from portable_fhrr.graph.nodes import node_of

SIZE = 6


def phasors(seed, *shape):
    return np.exp(2j * np.pi * np.random.default_rng(seed).random((*shape, SIZE)))


def fused(flow):
    return fuse_linear_nodes(flow, lambda coefficients: len(coefficients) <= 4)


def simplified(flow):
    return drop_dead_nodes(fused(constants_as_delays(merge_duplicates(flow))))


def terms(flow, name):
    node = flow.nodes[name]
    return sorted(zip((p.pre for p in node.operands), node.coefficients, strict=True))


def tangle(seed):
    """Mostly linear nodes, with repeats, permutations, dead ends, and states in loops or not."""
    rng = np.random.default_rng(seed)
    net = pf.Network(SIZE, steps=3)
    signals = [net.input(name, phasors(rng, 3) * (rng.random(SIZE) > 0.1)) for name in "ab"]
    signals += [net.constant(phasors(seed) * (np.arange(SIZE) > 0)), net.constant(phasors(rng))]
    states = [net.state(f"s{number}", phasors(rng)) for number in range(3)]
    signals += states
    verbs = [
        *[lambda a, b: a * b, lambda a, b: a / b] * 2,
        lambda a, b: ~a,
        lambda a, b: a**0.7,
        lambda a, b: a**2,
        lambda a, b: pf.bundle(a, b, weights=[2, 1]),
    ]
    for _ in range(16):
        verb = verbs[rng.integers(len(verbs))]
        picked = signals[-1 if rng.random() < 0.6 else rng.integers(len(signals))]
        operands = [picked, signals[rng.integers(len(signals))]]
        operands = [
            pf.permute(x, rng.permutation(SIZE)) if rng.random() < 0.3 else x for x in operands
        ]
        signals += [verb(*operands) for _ in range(1 + (rng.random() < 0.2))]
    for held in states:
        net.update(held, signals[rng.integers(len(signals))])
    net.output("last", signals[-1])
    net.output("other", signals[rng.integers(len(signals))])
    return net


def exact_vectors(net):
    result = pf.run(net, record="all")
    return {name: result._population(name) for name in net.carriers}


def assert_same_meaning(flow):
    """Each node, as the passes left it, gives its population's vectors from its new operands."""
    vectors, seen = exact_vectors(flow.network), set()
    for name, original in flow.merged.items():
        np.testing.assert_allclose(vectors[name], vectors[original], atol=1e-6)
    for name, node in flow.nodes.items():
        assert {p.pre for p in node.operands} <= (flow.nodes.keys() if node.is_delayed else seen)
        seen.add(name)
        if node.coefficients:
            product = np.ones(SIZE) if node.shift is None else node.shift
            for c, p in zip(node.coefficients, node.operands, strict=True):
                product = product * pf.power(routed(vectors[p.pre], p.index), c)
            np.testing.assert_allclose(product, vectors[name], atol=1e-6, err_msg=name)
        elif node.operands:
            expected = node_of(flow.network, name).inputs(vectors)
            for port, total in expected.items():
                found = sum(p.transmit(vectors[p.pre]) for p in node.operands if p.port == port)
                np.testing.assert_allclose(found, total, atol=1e-6, err_msg=name)
    assert set(flow.outputs) <= seen


@pytest.mark.parametrize(
    "rewire", [merge_duplicates, constants_as_delays, fused, drop_dead_nodes, simplified]
)
def test_a_pass_keeps_the_meaning_of_random_networks(rewire):
    changed = 0
    for seed in range(8):
        flow = Dataflow.of(tangle(seed))
        after = rewire(flow)
        assert_same_meaning(after)
        changed += dict(after.nodes) != dict(flow.nodes)
    assert changed >= 4


@pytest.mark.parametrize("seed", range(3))
def test_the_passes_keep_the_meaning_of_every_type(seed):
    assert_same_meaning(simplified(Dataflow.of(random_network(seed, SIZE))))


def test_dead_nodes_go_unless_they_are_recorded():
    net = pf.Network(SIZE)
    x, held = net.input("x"), net.state("held", phasors(0))
    net.update(held, ~x)
    net.output("y", held)
    _ = (x * x) ** 2
    flow = Dataflow.of(net)
    assert set(drop_dead_nodes(flow).nodes) == {"x", "held", "invert#1"}
    assert set(drop_dead_nodes(flow, ["bind#1"]).nodes) == {"x", "held", "invert#1", "bind#1"}


def test_only_true_duplicates_are_merged():
    net = pf.Network(SIZE)
    a, b = net.input("a"), net.input("b")
    words = phasors(0, 3)
    same = [(a * b, b * a), (~a, a**-1), (pf.cleanup(a * b, words), pf.cleanup(b * a, words))]
    different = [
        (a, b),
        (a / b, b / a),
        (a**0.5, pf.permute(a) ** 0.5),
        (pf.cleanup(a, words), pf.cleanup(a, words, 0.01)),
        (pf.cleanup(b, words), pf.cleanup(b, words[:2])),
        (pf.bundle(a, b, weights=[1, 2]), pf.bundle(a, b, weights=[2, 1])),
        (net.state("s", words[0]), net.state("t", words[0])),
    ]
    for number, pair in enumerate(same + different):
        for side, signal in zip("lr", pair, strict=True):
            net.output(f"{side}{number}", signal)
    flow = merge_duplicates(Dataflow.of(net))
    for number in range(len(same + different)):
        left, right = (flow.carrier(net.outputs[f"{s}{number}"].tap.population) for s in "lr")
        assert (left == right) == (number < len(same)), number


def test_two_constants_are_never_combined():
    net = pf.Network(SIZE)
    first, second, third = phasors(0, 3)
    net.output("y", net.constant(first) * net.constant(second) / net.constant(third))
    flow = simplified(simplified(Dataflow.of(net)))
    assert [len(node.operands) for node in flow.nodes.values()] == [0, 1, 1]
    np.testing.assert_allclose(flow.nodes["bind#1"].shift, second)
    np.testing.assert_allclose(flow.nodes["unbind#1"].shift, third.conj())


def test_only_what_one_node_adds_and_the_backend_can_build_is_fused():
    net = pf.Network(SIZE)
    a, b = net.input("a"), net.input("b")
    shared = a / b
    net.output("fused", ~(a * b))
    net.output("root", (a * a) ** 0.5)
    net.output("shared", shared * ~shared)
    flow = Dataflow.of(net)
    assert terms(fused(flow), "invert#1") == [("a", -1), ("b", -1)]
    assert terms(fused(flow), "power#1") == [("bind#2", 0.5)]
    assert terms(fused(flow), "bind#3") == [("unbind#1", -1), ("unbind#1", 1)]
    assert terms(fuse_linear_nodes(flow, lambda c: len(c) < 2), "invert#1") == [("bind#1", -1)]


def test_a_subclass_with_another_meaning_is_not_linear(monkeypatch):
    class Squared(neurons.PhaseSum):
        def compute(self, inputs, total_weight):
            return (inputs["a"] * inputs["b"]) ** 2

    net = pf.Network(SIZE)
    net.output("y", net.input("a") * net.input("b"))
    monkeypatch.setitem(vars(net.populations["bind#1"]), "neuron", Squared())
    assert Dataflow.of(net).nodes["bind#1"].coefficients == ()


def test_a_state_that_does_not_feed_itself_is_in_no_loop():
    net = pf.Network(SIZE)
    delay, left, right, own = (net.state(name, phasors(0)) for name in ("d", "l", "r", "own"))
    net.update(delay, net.input("x"))
    net.update(left, right * delay)
    net.update(right, left)
    net.update(own, pf.permute(own))
    assert sorted(map(sorted, find_loops(Dataflow.of(net)))) == [["bind#1", "l", "r"], ["own"]]


def latencies(flow, seed):
    costs = dict(zip(flow.nodes, np.random.default_rng(seed).integers(1, 9, 10**5), strict=False))
    return lambda name, times: (
        costs[name] + max((times[p.pre] for p in flow.nodes[name].operands), default=0)
    )


@pytest.mark.parametrize("seed", range(12))
def test_paths_are_balanced_at_every_stride_that_the_loops_allow(seed):
    flow = Dataflow.of(tangle(seed))
    ready, names = latencies(flow, seed), list(flow.nodes)
    for stride in (1, 5, 10, 20, 40, 400):
        # Floyd and Warshall's longest paths: a loop is too slow if it leads back later.
        late = np.full((len(names), len(names)), -np.inf)
        for name, node in flow.nodes.items():
            cost = ready(name, dict.fromkeys(names, 0)) - stride * node.is_delayed
            late[[names.index(p.pre) for p in node.operands], names.index(name)] = cost
        for k in range(len(names)):
            late = np.maximum(late, late[:, k, None] + late[k])
        times = balance_paths(flow, ready, stride)
        assert (times is None) == (late.diagonal() > 0).any()
        assert times is not None or find_loops(flow)
        for name, node in flow.nodes.items() if times else ():
            earliest = ready(name, times)
            assert times[name] == (max(0, earliest - stride) if node.is_delayed else earliest)


def test_a_chain_deeper_than_the_stack_takes_one_visit_for_each_node():
    net = pf.Network(1)
    signal = x = net.input("x")
    for number in range(sys.getrecursionlimit()):
        held = net.state(f"s{number}", [1j])
        net.update(held, ~signal * x)
        signal = held
    net.output("y", signal)
    flow, visits = simplified(Dataflow.of(net)), []
    ready = latencies(flow, 0)
    assert balance_paths(flow, lambda name, times: visits.append(name) or ready(name, times), 1)
    assert len(visits) <= 2 * len(flow.nodes)


def test_a_network_without_states_is_scheduled_without_importing_networkx():
    script = """
import sys, portable_fhrr as pf
from portable_fhrr import graph
net = pf.Network(2)
net.output("y", ~net.input("x"))
assert graph.balance_paths(graph.Dataflow.of(net), lambda name, times: 0, 1)
assert "networkx" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
