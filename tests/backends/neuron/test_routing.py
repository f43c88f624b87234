"""Phase transforms, accumulators, gates, look-ups and relays, against the reference engine."""

import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons

pytestmark = pytest.mark.backend("neuron")


def phasors(*cycles):
    return np.exp(2j * np.pi * np.array(cycles))


BACKENDS = ("neuron", "reference")
AWKWARD = np.append(phasors(0, 1e-8, -1e-8, 0.5, 0.5 + 1e-8, 0.5 - 1e-8, 0.3, 15 / 16), 0)


@pytest.fixture
def run_exactly(assert_same_spikes):
    """Runs it on NEURON, whose spikes must be the reference's and its outputs the algebra's."""

    def run(net, *inputs):
        result, expected = (pf.run(net, *inputs, backend=b, record="all") for b in BACKENDS)
        assert_same_spikes(result, expected, ms=1e-6)
        for name, vectors in pf.evaluate(net, *inputs).items():
            np.testing.assert_allclose(result[name], vectors, rtol=0, atol=1e-6, err_msg=name)
        return result

    return run


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.full) for seed in range(12, 100))]
)
def test_random_graphs_spike_as_on_reference(seed, routing_network, assert_same_spikes):
    net = routing_network(seed)
    assert_same_spikes(*(pf.run(net, backend=name, record="all") for name in BACKENDS), ms=1e-6)
    assert pf.check(net, backend="reference").passed  # a look-up's close call may fall either way


def test_no_built_in_type_is_left_to_its_decomposition(routing_network):
    net, table = routing_network(0, 5), pf.get_backend("neuron").lowerings
    types = {type(population.neuron) for population in net.populations.values()}
    assert types >= table.keys() - neurons.ORIGINAL_TYPES
    families = {neurons.Source, neurons.Operation, neurons.Stateful}
    assert table.keys() >= pf.get_backend("reference").lowerings.keys() - families


def test_a_control_counts_whether_it_fires_before_its_input_or_after(run_exactly):
    net = pf.Network(dimensions=len(AWKWARD))
    x, control = net.constant(AWKWARD), net.input("control", dimensions=1)
    net.output("gate", pf.gate(x, control))
    net.output("veto", pf.veto(x, control))
    net.output("sum", pf.accumulate(net.input("x"), reset=control))
    controls = [step for phasor in AWKWARD[:-1] for step in (phasor[np.newaxis], None)]
    members = phasors(*np.random.default_rng(0).random((len(controls), len(AWKWARD))))
    result = run_exactly(net, {"control": controls, "x": members})
    assert result["gate"].any(axis=1).tolist() == [True, False] * 8
    assert result["veto"].any(axis=1).tolist() == [False, True] * 8


def test_a_phase_transform_at_the_cut_with_silent_inputs_and_empty_rows(run_exactly):
    net = pf.Network(dimensions=2)
    x = net.input("x")
    matrix = [[1, 1], [0.5, -0.5], [-1.7, 0], [0, 2], [0, 0]]
    net.output("rows", pf.phase_transform(x, matrix))
    net.output("none", pf.phase_transform(x, np.zeros((3, 2))))
    pairs = np.array([[a, b] for a in AWKWARD for b in AWKWARD])
    result = run_exactly(net, {"x": pairs})
    assert (result["rows"][-1] != 0).tolist() == [False] * 4 + [True]


def test_members_that_are_removed_leave_silence(run_exactly):
    members = phasors(*np.random.default_rng(0).random((40, 6)))
    net = pf.Network(dimensions=6)
    net.output("sum", pf.accumulate(net.input("x"), capacity=4))
    result = run_exactly(net, {"x": [*members, None, *-members[::-1], None, members[0]]})
    assert not result["sum"][-3:-1].any()
    np.testing.assert_allclose(result["sum"][-1], members[0], atol=1e-6)


def test_a_look_up_plays_the_first_of_level_keys_and_nothing_for_no_match(run_exactly):
    keys = np.array([phasors(0, 0), phasors(0.3, 0.3), phasors(0.3, 0.3)])
    values = np.array([AWKWARD, np.roll(AWKWARD, 1), np.roll(AWKWARD, 2)])
    net = pf.Network(dimensions=2)
    net.output("value", pf.cleanup(net.input("x"), keys, threshold=0.5, values=values))
    result = run_exactly(net, {"x": [keys[1], phasors(0.65, 0.65), keys[0], None]})
    np.testing.assert_allclose(
        result["value"], [values[1], 0 * AWKWARD, values[0], 0 * AWKWARD], atol=1e-6
    )


def test_a_chain_of_states_delays_by_a_step_each(run_exactly):
    net = pf.Network(dimensions=1)
    first, second = (net.state(name, phasors(0.9)) for name in ("first", "second"))
    net.update(first, net.input("x"))
    net.update(second, first)
    net.output("late", second)
    result = run_exactly(net, {"x": [phasors(0.1), phasors(0.2), None, phasors(0.3), None, None]})
    np.testing.assert_allclose(result["late"][:, 0], phasors(0.9, 0.9, 0.1, 0.2, 0.2, 0.3))


@pytest.mark.full
@pytest.mark.needs("sklearn")
def test_fifty_digits_get_the_algebras_label_outside_the_margin(assert_same_spikes):
    from portable_fhrr_models import digits

    net = digits.build(samples=50)
    (name,) = net.outputs
    result, expected = (pf.run(net, backend=each, record="scores") for each in BACKENDS)
    assert_same_spikes(result, expected, ms=1e-6)
    *_, second, best = np.sort(result.scores(name)).T
    agrees = np.array(result.symbols(name)) == pf.evaluate(net).symbols(name)
    clear = best - second > pf.get_backend("neuron").margin
    assert clear.any()
    assert agrees[clear].all()


def test_the_exported_folder(routing_network, tmp_path, bare_environment, assert_same_spikes):
    net = routing_network(0, 5)
    pf.export(net, tmp_path / "job", "neuron", record="all")
    subprocess.run([sys.executable, tmp_path / "job" / "run.py"], check=True, env=bare_environment)
    assert_same_spikes(pf.decode(tmp_path / "job"), pf.run(net, record="all"), ms=1e-6)
