"""A board's complaints, injected through the emulator and read as they would be from a board."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import cases
from portable_fhrr_backends.spinnaker import cpu_budget
from portable_fhrr_backends.spinnaker.program import SpinnakerProgram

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


def skewed(wired, microseconds, senders=1):
    """Relays that should fire at tick 41. Their delay is too long for a synapse to be skipped."""
    program = wired(senders, 1, [(sender, 0, 40) for sender in range(senders)])
    program.emulator = ("--skew", str(microseconds))
    return program


def test_an_early_packet_is_a_fault(wired, fire):
    (fault,), fired = fire(skewed(wired, 200))
    assert fired == {0: 41 - 16}
    assert "'to' in relays" in fault
    assert "1 tick(s) early" in fault


def test_a_late_packet_is_made_up_for_and_noted(wired, fire):
    with pytest.warns(pf.FHRRWarning, match=r"lose no spike.*'to' in relays.* 2 tick\(s\) late"):
        assert fire(skewed(wired, -2000)) == ((), {0: 41})


@pytest.mark.filterwarnings("ignore:SpiNNaker noted")
@pytest.mark.parametrize(("delay", "report"), [(3, "skipped"), (2, "past all of its delays")])
def test_a_packet_later_than_its_delay_is_a_fault(wired, fire, delay, report):
    """sPyNNaker itself misses the second, where the delay is the longest that its core holds."""
    program = wired(1, 1, [(0, 0, delay)])
    program.emulator = ("--skew", "-3000")
    (fault,), fired = fire(program)
    assert report in fault
    assert fired != {0: 1 + delay}


@pytest.mark.filterwarnings("ignore::portable_fhrr.FHRRWarning")
@pytest.mark.parametrize("operation", [pf.bind, pf.bundle])
def test_no_skew_changes_an_answer_without_a_fault(emulator_with, monkeypatch, operation):
    monkeypatch.setattr(cpu_budget, "slow_down", lambda _: 1)
    words = pf.Vocabulary.random(["A", "B"], 8, seed=1)
    net = pf.Network(8, words)
    net.output("y", operation(net.input("a", "A"), net.input("b", "B")))
    skews = 0, 40, -1000, 200, -5000
    true, slightly_early, late, early, very_late = (
        pf.run(net, backend=emulator_with("--skew", str(skew))) for skew in skews
    )
    for result in true, slightly_early, late:
        assert result.faults == ()
        np.testing.assert_array_equal(result["y"], true["y"])
    assert "early" in " ".join(early.faults)
    assert very_late.faults or np.array_equal(very_late["y"], true["y"])


@pytest.fixture
def with_code(monkeypatch):
    """Adds code to the end of every simulator.py."""
    export = SpinnakerProgram.export

    def add(code):
        def export_with_code(program, job, folder):
            export(program, job, folder)
            (folder / "simulator.py").write_text(program.simulator_file.read_text() + code)

        monkeypatch.setattr(SpinnakerProgram, "export", export_with_code)

    return add


@pytest.mark.parametrize("factor", [1, 12, 20])
def test_at_any_slow_down_sources_allow_a_skew_of_a_twentieth_tick(
    wired, fire, monkeypatch, factor
):
    monkeypatch.setattr(cpu_budget, "slow_down", lambda _: factor)
    assert fire(skewed(wired, 50 * factor, senders=200)) == ((), {0: 41})


def test_offsets_hold_for_a_users_factor_and_a_thousand_source_cores(wired, fire, with_code):
    with_code("""
config_holder.get_config_int_or_none = lambda *_: 2
source_offsets.SourceCore._n_vertices = source_offsets.SourceCore._n_data_specs = 1900
""")
    assert fire(skewed(wired, 100)) == ((), {0: 41})


# sPyNNaker's own code words the reports, from counters that the emulator cannot produce.
MONITOR = """
from types import SimpleNamespace
from spinn_front_end_common.interface.interface_functions import router_provenance_gatherer
status = SimpleNamespace(**dict(
    n_dropped_packets=1, n_reinjected_packets=1, n_processor_dumps=1, processors_dropped_from=[5],
    n_link_dumps=1, links_dropped_from=[2], n_missed_dropped_packets=0,
    n_dropped_packet_overflows=0) | {changes})
gatherer = sys.modules[router_provenance_gatherer.__module__]._RouterProvenanceGatherer
gatherer._RouterProvenanceGatherer__get_status = staticmethod(lambda *_: status)
"""
COUNTER = """
from spinn_front_end_common.interface.provenance import ProvidesProvenanceDataFromMachineImpl as P
parse = P.parse_system_provenance_items
P.parse_system_provenance_items = lambda self, label, x, y, p, data: parse(
    self, label, x, y, p, [value + (n == {index}) for n, value in enumerate(data)])
"""


def test_events_that_lose_no_spike_are_shown_and_pass_conformance(with_code):
    with_code(MONITOR.format(changes={}) + COUNTER.format(index=0))
    (case,) = cases("dimension/1")
    verdict = case.run("spinnaker-emulated")
    assert verdict.outcome == "passed"
    (warning,) = verdict.warnings
    assert "lose no spike" in warning
    assert "dumped from cores" in warning
    assert "transmission buffer" in warning


@pytest.mark.filterwarnings("ignore:SpiNNaker noted")
@pytest.mark.parametrize(
    ("code", "fault"),
    [
        (MONITOR.format(changes={"n_missed_dropped_packets": 1}), "has missed 1"),
        (MONITOR.format(changes={"n_dropped_packet_overflows": 1}), "has dropped 1"),
        (MONITOR.format(changes={"n_reinjected_packets": 0}), "were dumped"),
        (COUNTER.format(index=2), "DMA queue"),
    ],
    ids=["missed", "overflowed", "not reinjected", "full queue"],
)
def test_events_that_lose_spikes_are_faults(with_code, wired, fire, code, fault):
    with_code(code)
    faults, _ = fire(wired(1, 1, [(0, 0, 2)]))
    assert fault in " ".join(faults)
