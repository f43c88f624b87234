"""A board's complaints, injected through the emulator and read as they would be from a board."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import cases

pytestmark = pytest.mark.backend("spinnaker-emulated")


def test_dropped_packets_reach_the_user_and_lost_elements_are_silent(emulator_with, binding):
    net = binding(32)
    with pytest.warns(pf.FHRRWarning, match=r"router on \d, \d has dropped \d+ multicast"):
        result = pf.run(net, backend=emulator_with("--drop-every", "20"))
    found, expected = result["bound"][0], pf.evaluate(net)["bound"][0]
    assert result.faults
    assert result.silent("bound")[0] == np.count_nonzero(found == 0) > 0
    assert np.all(np.abs(found - expected)[found != 0] < 0.1)


def test_a_timer_overrun_reaches_the_user(emulator_with, binding):
    with pytest.warns(pf.FHRRWarning, match=r"\d+ background tasks were queued on 'bind#1'"):
        result = pf.run(binding(), backend=emulator_with("--overrun", "250"))
    assert result.faults


def test_a_fault_fails_a_conformance_case(emulator_with):
    (case,) = cases("dimension/1")
    verdict = case.run(emulator_with("--overrun", "10"))
    assert verdict.outcome == "failed"
    assert "background tasks" in verdict.reason


def test_saturated_weights_reach_the_user(wired, fire):
    (fault,), _ = fire(wired(2, 1, [(0, 0, 2, 40_000), (1, 0, 2, 40_000)]))
    assert "synapses for 'to' in relays" in fault
    assert "saturated 1 times" in fault
