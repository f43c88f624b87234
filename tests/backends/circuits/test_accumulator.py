"""Running sums: exact counts up to the capacity, a fault past it, and their limits."""

import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Job, UnsupportedError
from portable_fhrr_backends.circuits import scheduling
from portable_fhrr_backends.circuits.accumulator import LONGEST_FRAME, SIZES
from portable_fhrr_backends.circuits.lowering import CYCLE_LENGTHS, lower
from portable_fhrr_backends.circuits.netlist import Role

full = pytest.mark.full


def summing(size, capacity=32):
    net = pf.Network(size)
    net.output("sum", pf.accumulate(net.input("x"), capacity=capacity))
    return net


def every_phase(cycle):
    return np.exp(2j * np.pi * np.arange(cycle) / cycle)


def filled_and_emptied(backend, capacity):
    """Each phase is added up to the capacity, beside random members. Then all are removed."""
    cycle = backend.steps_per_cycle
    random = np.random.default_rng(0).choice(every_phase(cycle), (capacity, 28))
    members = np.c_[np.tile(every_phase(cycle), (capacity, 1)), random]
    net, inputs = summing(members.shape[1], capacity), {"x": np.r_[members, -members[::-1]]}
    result = pf.run(net, inputs, backend)
    # The inputs lie on ticks, so no count is in doubt, as it may be for `check`.
    counts = np.round(backend.coarseness.units * inputs["x"]).cumsum(axis=0)
    allowed = np.pi / backend.coarseness.phases + backend.resolution
    allowed += np.arcsin(1 / 3 / np.abs(counts).clip(min=1))
    assert np.array_equal(result["sum"] == 0, counts == 0)
    assert (
        np.abs(np.angle(result["sum"] * counts.conj()))[counts != 0] <= allowed[counts != 0]
    ).all()
    assert not result.faults


@pytest.mark.parametrize("cycle", [100, pytest.param(64, marks=full)])
def test_it_keeps_its_coarseness_to_the_capacity_and_back(integer_arithmetic, cycle):
    filled_and_emptied(integer_arithmetic(cycle), 32)


@full
@pytest.mark.parametrize("capacity", [64, SIZES[-1].capacity])
def test_so_does_the_largest_sum_that_each_leak_reads(integer_arithmetic, capacity):
    filled_and_emptied(integer_arithmetic(), capacity)


@full
def test_so_it_does_in_the_longest_frame(integer_arithmetic, monkeypatch):
    monkeypatch.setattr(scheduling, "PIPELINED", LONGEST_FRAME // 100)
    filled_and_emptied(integer_arithmetic(), 32)


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_resets_at_any_phase_deep_in_a_pipeline(simulator, cycle):
    """The counters run freely until their first step arrives, which must leave no trace."""
    rng, net = np.random.default_rng(0), pf.Network(16)
    x = net.input("x", rng.choice(every_phase(cycle), (7, 16)))
    for _ in range(8):
        x = ~pf.permute(x * x)
    resets = np.exp(1j * np.array([0, 0, np.pi, -3.1, 0, 0, 1])) * [0, 0, 1, 1, 0, 0, 1]
    net.output("sum", pf.accumulate(x, net.input("reset", resets[:, None], dimensions=1)))
    report = pf.check(net, backend=simulator(cycle))
    assert report, report


@pytest.mark.parametrize("cycle", CYCLE_LENGTHS)
def test_it_may_lie_in_a_loop(integer_arithmetic, cycle):
    words, net = pf.Vocabulary.random(["A", "B"], 16, seed=1), pf.Network(16)
    last = net.state("last", words["A"])
    total = pf.accumulate(last, net.input("reset", [0, 0, 1, 0, 0], dimensions=1))
    net.update(last, total * words["B"])
    net.output("sum", total)
    (verdict,) = pf.check(net, backend=integer_arithmetic(cycle)).verdicts
    assert verdict.populations
    assert verdict.departure is None, verdict.reason


def test_a_run_that_passes_the_capacity_has_a_fault(integer_arithmetic):
    net, member = summing(2, capacity=3), np.exp([0.8j, 2.4j])
    assert not pf.run(net, {"x": [member] * 3 + [-member]}, integer_arithmetic()).faults
    with pytest.warns(pf.FHRRWarning, match="'accumulate#1' passes its capacity of 3 in step 4"):
        pf.run(net, {"x": [member] * 4 + [-member]}, integer_arithmetic())


def drifting(sign):
    """Members that cancel, but whose counts do not: 1 + 1 + 1 + 1 - 3 in every five steps."""
    turn = np.arccos(0.25)
    return sign * np.exp(1j * np.array([turn, -turn, turn, -turn, np.pi] * 122))[:, None]


@full
def test_counts_that_drift_to_the_limit_have_a_fault_too(integer_arithmetic):
    with pytest.warns(pf.FHRRWarning, match="counted to its limit"):
        result = pf.run(summing(1), {"x": drifting(1)}, integer_arithmetic())
    assert len(result.faults) == 1


@pytest.mark.parametrize("member", [1, -1, 1j, -1j])
def test_the_alarm_fires_before_a_counter_slips(integer_arithmetic, member):
    program = integer_arithmetic().lower(summing(1))
    fired = program.fired(Job(41, {"x": np.full((41, 1), member + 0j)}, ()))
    (alarm,) = (n for n, each in program.netlist.populations.items() if each.role is Role.ALARM)
    assert 1 <= len(fired[alarm][0]) <= 2  # at 120 and 123 counts, of 121


@pytest.mark.backend("nest")
def test_an_exported_folder_reports_both_faults(tmp_path):
    pf.export(summing(1), tmp_path / "sum", "nest", inputs={"x": np.ones((42, 1))})
    subprocess.run([sys.executable, tmp_path / "sum" / "run.py"], check=True, capture_output=True)
    faults = " ".join(np.load(tmp_path / "sum" / "spikes.npz")["faults"])
    assert "passes its capacity of 32 in step 33" in faults
    assert "counted to its limit" in faults


def test_the_default_capacity_keeps_the_pipelines_pace():
    assert lower(summing(4)).timing.cycles_per_step == 4


def test_too_large_a_capacity_is_refused():
    with pytest.raises(UnsupportedError, match=r"'accumulate#1' .* 161, .* hold 160\. Lower it"):
        lower(summing(4, 161))


def test_too_long_a_step_is_refused():
    net = summing(4)
    signal = held = net.state("held", np.ones(4))
    for _ in range(16):
        signal = signal * pf.permute(signal)
    net.update(held, signal)
    net.output("held", held)
    with pytest.raises(UnsupportedError, match=r"'accumulate#1' .* allow 20\. Shorten"):
        lower(net)
