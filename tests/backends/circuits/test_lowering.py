import sys
import tracemalloc

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Job, UnsupportedError
from portable_fhrr_backends.circuits import wiring
from portable_fhrr_backends.circuits.lowering import lower
from portable_fhrr_backends.circuits.netlist import HOP, Cells, Role
from portable_fhrr_models import spatial_memory


def chain(depth, size=2):
    net = pf.Network(size)
    signal = net.input("x")
    for _ in range(depth):
        signal = signal**0.5
    net.output("y", signal)
    return net


def memory(size, count):
    net = pf.Network(size)
    words = np.exp(2j * np.pi * np.random.default_rng(0).random((count, size)))
    x = net.input("x")
    net.output("y", pf.cleanup(x * words[0] + x**1.5, words))
    return net


def test_weights_and_delays_are_whole_and_fit_spinnaker():
    netlist = lower(spatial_memory.build())
    for synapses in netlist.synapses:
        quanta = np.abs(synapses.weight) / netlist.populations[synapses.post].quantum
        np.testing.assert_array_equal(quanta, np.rint(quanta))
        assert 1 <= quanta.min() <= quanta.max() < 2**16
        assert ((synapses.weight < 0) == synapses.inhibitory).all()
        assert synapses.delay.min() >= HOP
    assert netlist.longest_delay <= 512


def test_a_chain_deeper_than_the_stack_is_lowered():
    depth = sys.getrecursionlimit() + 100
    populations = lower(chain(depth)).populations.values()
    assert len({each.node for each in populations if isinstance(each, Cells)}) == depth


@pytest.mark.parametrize("larger", [(1000, 20), (100, 200)])
def test_size_and_memory_grow_linearly(larger):
    def cost(network):
        tracemalloc.start()
        netlist = lower(network)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([netlist.neuron_count, netlist.synapse_count, peak])

    assert (cost(memory(*larger)) <= 12 * cost(memory(100, 20))).all()


@pytest.mark.parametrize("exponent", [32.5, -1000])
def test_an_exponent_past_the_limit_is_refused(exponent):
    net = pf.Network(2)
    net.output("y", net.input("x") ** exponent)
    with pytest.raises(UnsupportedError, match=rf"'power#1'.*{exponent}.*-32 to 32.*reference"):
        lower(net)


@pytest.mark.parametrize("backend", ["nest", "brian2"])
@pytest.mark.parametrize("steps_per_cycle", [128, 0, 100.5, "many", None, True])
def test_an_untested_cycle_length_is_refused(backend, steps_per_cycle):
    with pytest.raises(pf.FHRRError, match=f"{steps_per_cycle}.* 64 and 100"):
        pf.get_backend(backend, steps_per_cycle=steps_per_cycle)


def test_too_many_cells_are_refused():
    with pytest.raises(UnsupportedError, match=r"'power#1'.*1,200,000 cells.*1,000,000.*fewer"):
        lower(chain(1, size=600_000))


def test_too_many_synapses_are_refused_before_they_are_made():
    net = pf.Network(1200)
    net.output("y", pf.transform(net.input("x"), np.ones((1200, 1200))))
    tracemalloc.start()
    with pytest.raises(
        UnsupportedError, match=r"'transform#1'.*5\d,\d{3},000 synapses.*50,000,000"
    ):
        lower(net)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wiring.MAX_CIRCUIT_SYNAPSES


def test_too_many_source_spikes_are_refused():
    job = Job(3_000_000, {"x": np.ones((1, 100), complex)}, ())
    with pytest.raises(pf.FHRRError, match=r"300,000,000 spikes.*shorter"):
        lower(chain(0, size=100)).source_spikes(job)


def test_each_population_but_the_clock_serves_a_node_of_the_graph():
    net = memory(4, 3)
    count = net.state("count", np.ones(4, complex))
    net.update(count, ~count)
    populations = lower(net).populations.values()
    served = {each.node for each in populations if each.role is not Role.CLOCK}
    assert served == set(net.carriers)


def test_a_type_without_a_circuit_is_refused_with_advice_that_works(monkeypatch):
    class Conjugate(pf.neurons.Operation):
        ports = ("input",)

        def compute(self, inputs, total_weight):
            return inputs["input"].conj()

        def allowance(self, inputs, resolution):
            return inputs["input"].slack + resolution

    Conjugate.kind = "conjugate"  # set afterwards, which keeps it out of the registry
    net, inputs = chain(1), {"x": np.array([1j, -1j])}
    monkeypatch.setitem(vars(net.populations["power#1"]), "neuron", Conjugate())
    with pytest.raises(UnsupportedError, match=r"'power#1'.*'conjugate'.*decomposition.*reference"):
        lower(net)
    np.testing.assert_allclose(pf.run(net, inputs, "reference")["y"], [[-1j, 1j]], atol=1e-9)
