"""A core's fixed-point numbers: what is refused, and what is known to hold for any input."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Job, UnsupportedError
from portable_fhrr.conformance import cases
from portable_fhrr.results.running import prepare
from portable_fhrr_backends.circuits.fixed_point import core_tau
from portable_fhrr_backends.circuits.netlist import Cells
from portable_fhrr_backends.spinnaker import Spinnaker, pace, ranges, rehearsal
from portable_fhrr_backends.spinnaker.ranges import spikes_per_step


def test_a_weight_that_would_wrap_is_refused(wired):
    wired(1, 1, [(0, 0, 2, 65_535)])
    with pytest.raises(UnsupportedError, match=r"'to' needs weights .* 65536 .* 1 to 65,535"):
        wired(1, 1, [(0, 0, 2, 65_536)])


def test_a_potential_that_would_wrap_is_refused(wired):
    with pytest.raises(UnsupportedError, match=r"'to' needs a potential of 65,536 mV"):
        wired(1, 1, [(0, 0, 2)], v_thresh=65_536.0)


def charged_by(wired, count):
    """A relay whose current grows by 937.5 nA in each of `count` ticks, and hardly decays."""
    rows = [(sender, 0, 2 + sender, 60_000) for sender in range(count)]
    return wired(count, 1, rows, tau_syn=core_tau(2048), v_thresh=60_000.0, refractory=0)


@pytest.mark.parametrize("emulator", [None, ()])
def test_a_current_that_would_wrap_is_refused_before_any_run(wired, emulator):
    program = charged_by(wired, 73)
    program.emulator = emulator
    with pytest.raises(UnsupportedError, match=r"'to' has a synaptic current of 6\d,\d+ nA"):
        program.run(Job(1, {}, ("to",)))


@pytest.mark.backend("spinnaker-emulated")
def test_that_refusal_begins_just_where_the_binaries_go_wrong_in_silence(wired, monkeypatch):
    def last_spike(count):
        recording = charged_by(wired, count).run(Job(1, {}, ("to",)))
        return recording.spikes["to"][1].max()

    assert last_spike(72) > 150
    monkeypatch.setattr(pace, "job_load", lambda _network, fit, _job: pace.worst_load(fit))
    assert last_spike(73) < 80


def test_a_sum_that_would_saturate_is_refused_only_if_its_terms_meet(wired, tmp_path):
    job = Job(1, {}, ("to",))
    wired(2, 1, [(0, 0, 2, 40_000), (1, 0, 3, 40_000)]).export(job, tmp_path)
    with pytest.raises(UnsupportedError, match=r"by step 1, 'to' sums 80,000 quanta .* 65,535"):
        wired(2, 1, [(0, 0, 2, 40_000), (1, 0, 2, 40_000)]).export(job, tmp_path)


@pytest.mark.parametrize("dimensions", [1, 100, 512, 4096])
def test_no_input_can_wrap_a_current_so_a_long_job_needs_only_a_sample(dimensions):
    words = pf.Vocabulary.random(["A", "B", "C", "D"], dimensions, seed=1)
    net = pf.Network(dimensions, words)
    x, y = net.input("x"), net.input("y")
    net.output("word", pf.cleanup(pf.bundle(x * y, x / y), words))
    bounds = ranges.current_bounds(Spinnaker().lower(net).recording(()).netlist)
    assert max(bounds.values()) < ranges.LARGEST_VALUE


def small_cases():
    for case in cases(full=True, extensions=True):
        if not case.name.startswith(("count/", "drift/", "bias/")):
            yield pytest.param(case, marks=[pytest.mark.full] * (not case.quick), id=case.name)


@pytest.mark.parametrize("case", list(small_cases()))
def test_no_cell_fires_more_often_than_the_bounds_on_currents_assume(case):
    prepared = prepare(case.network, case.inputs, "spinnaker", case.steps, None)
    netlist, job = prepared.program.netlist, prepared.job
    wiring = rehearsal._Wiring.of(netlist)
    fired = list(rehearsal._spikes(netlist, wiring, job))
    cell, tick = np.concatenate(fired), np.repeat(np.arange(len(fired)), list(map(len, fired)))
    order = np.lexsort((tick, cell))
    cell, tick = cell[order], tick[order]
    frame = netlist.timing.cycles_per_step * netlist.ticks_per_cycle
    for number, (name, cells) in enumerate(netlist.populations.items()):
        if isinstance(cells, Cells):
            # Spikes that are two steps' worth apart have a whole frame between them.
            own, apart = wiring.population_of[cell] == number, 2 * spikes_per_step(cells, netlist)
            same_cell = cell[own][apart:] == cell[own][:-apart]
            assert np.all((tick[own][apart:] - tick[own][:-apart])[same_cell] >= frame), name
