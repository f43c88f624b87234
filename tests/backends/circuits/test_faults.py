"""Spikes that are lost on their way, and spikes that belong to no step."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Job, Recording, Spikes
from portable_fhrr_backends.circuits.lowering import lower
from portable_fhrr_backends.circuits.netlist import Role


def bound_and_bundled():
    net = pf.Network(3)
    a, b = net.input("a"), net.input("b")
    net.output("y", a * b + a)
    return net


def losses(backend, net, inputs, every):
    """For some spikes of step 1: the sender, and the outputs of a run in which that one is lost."""
    program = backend().lower(net)
    steps = len(next(iter(inputs.values())))
    for name, (cells, ticks) in program.fired(Job(steps, inputs, ())).items():
        sender = program.netlist.populations[name]
        for cell in range(sender.size) if sender.role is Role.CLOCK else [min(1, sender.size - 1)]:
            own = ticks[cells == cell]
            of_step = np.array_split(own, steps)[1] if len(own) >= steps else own
            for tick in of_step if every else of_step[-1:]:
                program.lost = lambda netlist, spike=(name, cell, tick): [spike]
                lossy = backend()
                lossy.lower = lambda network: program
                yield sender, pf.run(net, inputs, lossy)


@pytest.mark.filterwarnings("ignore:.*reported faults")
@pytest.mark.parametrize("every", [False, pytest.param(True, marks=pytest.mark.full)])
def test_a_lost_spike_costs_one_step_and_from_an_element_only_that_element(
    integer_arithmetic, every
):
    rng = np.random.default_rng(0)
    words, b = np.exp(2j * np.pi * rng.random((2, 3, 6)))
    net = pf.Network(6)
    x, y = net.input("a"), net.input("b")
    for name, signal in {"bound": x * y, "unbound": x / y, "sum": 2 * x + y}.items():
        net.output(name, signal)
    net.output("word", pf.cleanup(x, words, 0.1))
    inputs = {"a": words, "b": b}
    intact, harmful = pf.run(net, inputs, integer_arithmetic()), set()
    for sender, result in losses(integer_arithmetic, net, inputs, every):
        for name in intact:
            steps, elements = np.nonzero(abs(result[name] - intact[name]) > 1e-6)
            assert len(set(steps)) <= 1, (sender, name)
            if sender.role is not Role.CLOCK and name != "word":
                assert set(elements) <= {1}, (sender, name)
            if len(steps):
                harmful.add(sender.role)
    assert harmful >= {Role.INPUT, Role.RAMP, Role.WINNER, Role.CLOCK}


def test_a_state_that_loses_its_spike_is_silent_until_its_next_update(integer_arithmetic):
    net = pf.Network(2)
    held = net.state("held", [1j, 1j])
    net.update(held, net.input("x"))
    net.output("y", held)
    inputs = {"x": np.array([[0, 0], [0, 0], [0, 0], [-1, -1], [0, 0]], complex)}
    outcomes = {sender.role: r for sender, r in losses(integer_arithmetic, net, inputs, False)}
    wanted = [[1j, 1j], [1j, 1j], [1j, 0], [1j, 0], [-1, -1]]
    np.testing.assert_allclose(outcomes[Role.STATE]["y"], wanted, atol=1e-6)


@pytest.mark.parametrize(
    ("ticks", "strays"), [([0], 0), ([99, 400], 0), ([-1], 1), ([100], 1), ([3, 9], 1), ([800], 1)]
)
def test_a_spike_outside_its_window_is_a_fault(ticks, strays):
    netlist = lower(bound_and_bundled())
    opens = netlist.timing.lead + netlist.timing.window("bind#1").latency
    times = opens * 100 + 0.5 + np.array(ticks)
    recording = Recording({"bind#1": Spikes(np.zeros(len(ticks), int), times)})
    wanted = ("'bind#1' fired outside its window, or twice within it (spikes: 1)",) * strays
    assert netlist.faults(recording, steps=2, period=100) == wanted
