"""The suite must fail a backend that is wrong, whatever its resolution."""

import re
from dataclasses import replace

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend import Spikes
from portable_fhrr.conformance import Outcome, cases, run_suite
from portable_fhrr.io import nir_file

BASES = ["exact", "rounded", pytest.param("nest", marks=pytest.mark.backend("nest"))]


def swapped_ports(network, projection):
    return replace(projection, port={"a": "b", "b": "a"}.get(projection.port, projection.port))


def reversed_permutation(network, projection):
    if projection.index is None:
        return projection
    return replace(projection, index=np.argsort(projection.index))


def ignored_weights(network, projection):
    if projection.wiring == "dense":
        return projection
    return replace(projection, weight=np.array(1.0))


def conjugated_matrix(network, projection):
    if not isinstance(network.populations[projection.post].neuron, neurons.Resonator):
        return projection
    return replace(projection, delay=-projection.delay % 1)


def only(kind, change):
    """`change` sees the times less the population's own latency, if it has one in a pipeline."""

    def spoil(run, name, spikes):
        if not isinstance(run.network.populations[name].neuron, kind):
            return spikes
        run.latency = run.timing.windows[name].latency if name in run.timing.windows else 0
        shift = run.latency * run.network.period
        cells, times = change(run, spikes.indices, spikes.times - shift)
        return Spikes(cells, times + shift)

    return spoil


def late(steps):
    def change(run, cells, times):
        period = run.network.period
        cycles = np.floor(times / period + 1e-9)
        phases = (times / period - cycles + steps * run.resolution / (2 * np.pi) + 1e-12) % 1
        return Spikes(cells, (cycles + phases) * period)

    return change


def drops(run, cells, times):
    """One cell misses every third cycle, which the decoder alone would forgive."""
    cycles = np.floor(times / run.network.period + 1e-9) - run.timing.lead
    kept = (cells != 1) | (cycles % 3 != 0)
    return Spikes(cells[kept], times[kept])


def doubles(run, cells, times):
    return Spikes(np.r_[cells, cells[cells == 1]], np.r_[times, times[cells == 1]])


def stale(run, cells, times):
    """Each step but the first shows the spikes of the step before."""
    timing = run.timing
    step, second = (n * run.network.period for n in (timing.cycles_per_step, timing.start(1)))
    end = second + step * np.ceil((times.max() - second) / step)
    first, moved = times < second - 1e-9, times + step < end - 1e-9
    return Spikes(np.r_[cells[first], cells[moved]], np.r_[times[first], times[moved] + step])


def first_word(run, cells, times):
    word = run.network.cleanup_of("cleanup#1").words[0]
    phases = (np.angle(word) / (2 * np.pi) - run.latency) % 1
    cycles = np.floor(times / run.network.period + 1e-9)
    return Spikes(cells, (cycles + phases[cells]) * run.network.period)


def runs_over(run, cells, times):
    return Spikes(np.r_[cells, 0], np.r_[times, 1e6])


def creeps(run, cells, times):
    """Later by 0.4 of a time step in each step, which no single step would show."""
    steps = (times / run.network.period + 1e-9 - run.timing.lead) // run.timing.cycles_per_step
    return late(0.4 * steps)(run, cells, times)


G, SUM = neurons.CleanupElements, neurons.PhaseSum
# In a pipeline, a cell that misses a cycle has missed its only spike.
MISSING = "element 1 (fires 0 times|is silent)"

# The fault, a quick case that catches it, and what the verdict must say.
FAULTS = {
    "ports swapped": ({"rewire": swapped_ports}, "bind/awkward", "'unbind#1' .* departs first"),
    "permutation reversed": ({"rewire": reversed_permutation}, "permute", "departs first"),
    "first word": ({"spoil": only(G, first_word)}, "cleanup/choices", "it gives W0, not W3"),
    "weights ignored": ({"rewire": ignored_weights}, "bundle/awkward", "'bundle#2'"),
    "matrix conjugated": ({"rewire": conjugated_matrix}, "transform", "'transform#1'"),
    "all late": ({"spoil": only(neurons.Neuron, late(3))}, "source", "(0.5|5e-07) is allowed"),
    "binds late": (
        {"spoil": only(SUM, late(3))},
        "bind/awkward",
        "3 ticks where 1 is|3e-06 rad off, where 1e-06",
    ),
    "powers late": (
        {"spoil": only(neurons.PhaseMultiplication, late(3))},
        "power",
        "ticks where 2 is|rad off, where 2e-06",
    ),
    "bundles early": ({"spoil": only(neurons.Resonator, late(-3))}, "bundle/wide", "'bundle#1'"),
    "words late": ({"spoil": only(G, late(3))}, "cleanup/choices", "'cleanup#1'"),
    "states late": ({"spoil": only(neurons.State, late(3))}, "state/shift-register", "'first'"),
    "drops": ({"spoil": only(SUM, drops)}, "bind/awkward", MISSING),
    "doubles": ({"spoil": only(SUM, doubles)}, "bind/awkward", "element 1 fires 2 times"),
    "source drops": ({"spoil": only(neurons.Input, drops)}, "source", MISSING),
    "runs over": ({"spoil": only(neurons.Constant, runs_over)}, "source", "outside the run"),
    "stale bind": ({"spoil": only(SUM, stale)}, "bind/awkward", "'bind#1' .* in step 2"),
    "stale word": ({"spoil": only(G, stale)}, "cleanup/choices", "in step 2, it gives W3"),
    "stale state": ({"spoil": only(neurons.State, stale)}, "state/shift-register", "in step 2"),
    "state creeps": ({"spoil": only(neurons.State, creeps)}, "drift", "Output 'held' is off"),
    "faults": ({"faults": ("3 packets were dropped",)}, "source", "3 packets were dropped"),
}


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize(("fault", "case", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_caught_and_named(spoiled, base, fault, case, reason):
    (verdict,) = run_suite(spoiled(base, **fault), cases(case))
    assert verdict.outcome is Outcome.FAILED
    assert re.search(reason, verdict.reason), verdict.reason
    assert not verdict.warnings


def test_the_rounded_backend_passes_when_it_is_not_spoiled(spoiled):
    report = run_suite(spoiled("rounded"))
    assert report.passed, report


def test_a_bias_fails_although_each_operation_is_within_its_allowance(spoiled):
    (verdict,) = run_suite(spoiled("rounded", spoil=only(SUM, late(0.9))), cases("sweep"))
    assert verdict.departure is None
    assert re.search("Output 'end' is biased late: .* 0.9 ticks where 0.5 is", verdict.reason)


@pytest.mark.parametrize("ticks", [0.25, -0.25])
@pytest.mark.parametrize(
    ("kind", "case"),
    [
        (neurons.Input, "bias/source"),
        (neurons.Constant, "bias/source"),
        (neurons.PhaseSum, "bias/bind"),
        (neurons.PhaseSubtraction, "bias/bind"),
        (neurons.PhaseMultiplication, "bias/power"),
        (neurons.PhaseAveraging, "bias/average"),
        (neurons.Resonator, "bias/bundle"),
        (neurons.Resonator, "bias/transform"),
        (G, "bias/cleanup"),
        (neurons.State, "bias/initial-state"),
    ],
)
def test_a_quarter_tick_of_bias_fails_for_each_type_in_the_quick_tier(spoiled, kind, case, ticks):
    (chosen,) = cases(case)
    verdict = chosen.run(spoiled(spoil=only(kind, late(ticks)), resolution=2 * np.pi / 100))
    assert chosen.quick
    assert verdict.outcome is Outcome.FAILED
    side = "late" if ticks > 0 else "early"
    assert re.search(
        rf"\({kind.kind}\) is biased {side}: .* 0.25 ticks where 0.2 is", verdict.reason
    )


def test_a_bias_within_the_limit_passes(spoiled):
    backend = spoiled(spoil=only(SUM, late(0.15)), resolution=2 * np.pi / 100)
    assert cases("bias/bind")[0].run(backend).passed


def test_round_off_is_no_bias_at_the_finest_resolution(spoiled):
    report = run_suite(spoiled(resolution=1e-9), cases("bias", full=True))
    assert report.passed, report


def test_opposite_biases_of_two_populations_do_not_cancel(spoiled):
    def spoil(run, name, spikes):
        return late({"power#1": 0.3, "power#2": -0.3}.get(name, 0))(run, *spikes)

    verdict = cases("bias/power")[0].run(spoiled(spoil=spoil, resolution=2 * np.pi / 100))
    assert "'power#1' (phase-multiplication) is biased" in verdict.reason


def test_a_program_that_remembers_its_last_run_fails(spoiled):
    first = {}
    backend = spoiled(spoil=lambda run, name, spikes: first.setdefault(name, spikes))
    assert cases("state/loops")[0].run(backend).departure.node == "x"


def test_a_case_cannot_pass_by_excusing_everything(spoiled):
    (verdict,) = run_suite(spoiled(resolution=np.pi / 4), cases("power"))
    assert verdict.departure is None
    assert verdict.outcome is Outcome.FAILED
    assert "excuses 30 of the 32 elements of 'power#5'" in verdict.reason


def test_a_model_that_only_rounding_changes_is_too_coarse_and_no_pass(spoiled):
    coarse = spoiled(resolution=2 * np.pi / 32, margin=0.1)
    coarse.base = pf.get_backend("reference", rounding=32)
    binding, model = run_suite(
        coarse, cases("bind/awkward", "model/delay-network", extensions=True)
    )
    assert (binding.outcome, model.outcome) == (Outcome.PASSED, Outcome.TOO_COARSE)
    assert model.rounding
    assert not model.passed


@pytest.mark.parametrize(
    "declared", [{"resolution": 4}, {"resolution": 0}, {"resolution": np.nan}, {"margin": 1}]
)
def test_a_backend_cannot_declare_its_way_to_a_pass(spoiled, declared):
    (verdict,) = run_suite(spoiled(**declared), cases("source"))
    assert verdict.outcome is Outcome.FAILED
    assert "cannot be judged" in verdict.reason


def test_a_case_goes_through_a_file(spoiled, monkeypatch):
    (binding,) = cases("bind/awkward")
    lowered = []
    backend = spoiled(spoil=lambda run, name, spikes: lowered.append(run.network) or spikes)
    assert binding.run(backend).passed
    assert lowered[0] is not binding.network

    def misread(path):
        network = load(path)
        network._afferents["unbind#1"] = [
            swapped_ports(network, projection) for projection in network.afferents("unbind#1")
        ]
        return network

    load = nir_file.load
    monkeypatch.setattr(nir_file, "load", misread)
    assert binding.run("reference").departure.node == "unbind#1"
