"""The pace of the lowered pipeline, and that its passes hide no fault."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS, lower
from portable_fhrr_backends.circuits.netlist import Role

SIZE = 8
#: The cycles a step of the first release, at 64 and 100 ticks a cycle.
RELEASED = {
    "state_machine": (13, 12),
    "path_integrator": (6, 6),
    "resonator": (25, 25),
    "delay_network": (13, 13),
}


def phasors(seed, *shape):
    return np.exp(2j * np.pi * np.random.default_rng(seed).random((*shape, SIZE)))


def deep(depth, delays=False):
    """An input that enters at every depth, with outputs that are ready at very different times."""
    net = pf.Network(SIZE)
    signal = x = net.input("x", phasors(0, 5))
    key = net.constant(phasors(1))
    for number in range(depth):
        signal = pf.permute(signal * key) * x
        if delays:
            held = net.state(f"held {number}", phasors(number))
            net.update(held, signal)
            signal = held
    first = net.state("first", phasors(2))
    net.update(first, x)
    for name, each in {"y": signal, "x": x, "key": key, "first": first, "inverse": ~x}.items():
        net.output(name, each)
    return net


@pytest.mark.parametrize("delays", [False, True])
def test_a_step_takes_four_cycles_whatever_the_depth(delays):
    timings = [lower(deep(depth, delays)).timing for depth in (0, 3, 20)]
    assert [timing.cycles_per_step for timing in timings] == [4, 4, 4]
    assert timings[0].settle < timings[-1].settle


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
@pytest.mark.parametrize("delays", [False, True])
def test_inputs_enter_in_their_step_and_outputs_are_read_together(
    integer_arithmetic, cycle, delays
):
    net, backend = deep(6, delays), integer_arithmetic(cycle)
    assert pf.check(net, backend=backend)
    result = pf.run(net, backend=backend)
    for name in result:
        times = result.spikes(name).times.reshape(5, SIZE)
        assert ((result.read_times[:, :1] <= times) & (times < result.read_times[:, 1:])).all()
    netlist = lower(net, cycle)
    starts = [each.start for each in netlist.populations.values() if each.role is Role.INPUT]
    assert 0 < min(starts) <= max(starts) <= (netlist.timing.cycles_per_step - 1) * cycle


@pytest.mark.parametrize("model", RELEASED)
def test_a_model_with_loops_is_no_slower_than_released(model):
    options = {"dimensions": 32} if model == "resonator" else {}
    net = import_module(f"portable_fhrr_models.{model}").build(**options)
    for cycle, released in zip(CYCLE_LENGTHS, RELEASED[model], strict=True):
        assert lower(net, cycle, record=()).timing.cycles_per_step <= released


def test_dead_and_repeated_nodes_cost_no_cells():
    def cells(wasteful):
        net = pf.Network(SIZE)
        a, b = net.input("a"), net.input("b")
        net.output("y", a * b)
        if wasteful:
            net.output("again", b * a)
            held = net.state("held", phasors(0))
            net.update(held, pf.cleanup(held * a, phasors(0, 3)))
        netlist = lower(net, record=())
        return netlist.neuron_count, netlist.timing.cycles_per_step

    assert cells(wasteful=True) == cells(wasteful=False)


def fusable():
    net = pf.Network(SIZE)
    a, b = net.input("a", phasors(0, 3)), net.input("b", phasors(1, 3))
    net.output("y", ~(a * b))
    return net


@pytest.mark.backend("nest")
@pytest.mark.parametrize("node", ["bind#1", "invert#1"])
def test_check_names_a_faulty_node_that_is_fused_or_listens_to_one(node):
    class Faulty(type(pf.get_backend("nest"))):
        def lower(self, network):
            program = super().lower(network).recording(network.carriers)
            cells, synapses = program.netlist.populations, list(program.netlist.synapses)
            for place, each in enumerate(synapses):
                if (
                    cells[each.pre].role is Role.RAMP
                    and each.post == program.netlist.carriers[node]
                ):
                    synapses[place] = replace(each, delay=each.delay + 5)
            program.netlist = replace(program.netlist, synapses=tuple(synapses))
            program.for_job = lambda job: program
            return program

    net = fusable()
    assert "bind#1" not in {each.node for each in lower(net, record=()).populations.values()}
    (verdict,) = pf.check(net, backend=Faulty()).verdicts
    assert verdict.departure.node == node


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_a_fused_node_keeps_the_rule_on_its_recorded_operands(integer_arithmetic, cycle):
    rng = np.random.default_rng(0)
    net = pf.Network(256)
    a, b = (net.input(name, np.exp(2j * np.pi * rng.random((4, 256)))) for name in "ab")
    for number, (p, q) in enumerate(rng.uniform(-1, 1, (4, 2))):
        net.output(f"sum{number}", a**p * b)
        net.output(f"difference{number}", b / a**q)
        net.output(f"inverse{number}", ~(b ** (2 * p)))
        net.output(f"both{number}", a ** (p / 2) * b ** (q / 2))
    assert len({each.node for each in lower(net, cycle, ()).populations.values()}) < len(
        net.carriers
    )
    report = pf.check(net, backend=integer_arithmetic(cycle))
    assert report, report
