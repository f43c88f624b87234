"""Spikes that are lost on their way, and spikes that belong to no step."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Recording, Spikes
from portable_fhrr_backends.circuits.lowering import lower
from portable_fhrr_backends.circuits.netlist import Role


def bound_and_bundled():
    net = pf.Network(3)
    a, b = net.input("a"), net.input("b")
    net.output("y", a * b + a)
    return net


@pytest.mark.parametrize("role", [Role.INPUT, Role.FOLD, Role.HOLD])
def test_a_lost_spike_costs_one_element_of_one_step(integer_arithmetic, role):
    def lost(netlist):
        """What element 1 of the first such population fires in step 1, in the bind's window."""
        name = next(name for name, each in netlist.populations.items() if each.role is role)
        node = netlist.populations[name].node
        latency = netlist.timing.window("bind#1" if role is Role.HOLD else node).latency
        first = round((netlist.timing.start(1) + latency) * 100 + 0.5) + 150 * (role is Role.HOLD)
        return [(name, 1, tick) for tick in range(first, first + 100)]

    inputs = {"a": np.full((3, 3), 1j), "b": np.full((3, 3), 1j)}
    intact = pf.run(bound_and_bundled(), inputs, integer_arithmetic())["y"]
    damaged = pf.run(bound_and_bundled(), inputs, integer_arithmetic(lost=lost))["y"]
    assert np.argwhere(abs(damaged - intact) > 1e-6).tolist() == [[1, 1]]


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
