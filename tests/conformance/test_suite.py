"""The suite's cases on our own backends."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import algebra, neurons
from portable_fhrr.conformance import cases, catalogue, random_network

BACKENDS = ["reference", "neuron", "nest", "brian2", "spinnaker-emulated", "fpga-simulated"]
LAYER_TOOLS = ["snntorch", "norse", "rockpool", "spyx", "sinabs"]
#: Sinabs multiplies all ticks at once. snnTorch reads every weight in each, and takes minutes.
SLOW_TICK_BY_TICK = {"random/large", "paper/spatial-memory", "model/spatial-memory-2d"}
TOO_LARGE_AS_LAYERS = {"bundle/many-elements", "count/bundle-cells"}
BUILT_IN = {
    kind
    for kind in vars(neurons).values()
    if isinstance(kind, type) and issubclass(kind, neurons.Neuron) and "kind" in vars(kind)
}


def types_of(selection):
    return {type(p.neuron) for case in selection for p in case.network.populations.values()}


def runs():
    for backend in BACKENDS:
        for case in cases(full=True, extensions=True):
            slow = not case.quick and backend != "reference"
            marks = [pytest.mark.backend(backend), *[pytest.mark.full] * slow]
            yield pytest.param(backend, case, marks=marks, id=f"{backend}-{case.name}")


@pytest.mark.parametrize(("backend", "case"), list(runs()))
def test_case_passes(backend, case):
    verdict = case.run(backend)
    assert verdict.passed, f"{verdict.outcome}: {verdict.reason}"
    if backend in ("reference", "neuron"):  # the rule alone would give power more room
        assert max(finding.error for finding in verdict.populations) <= 1e-6
    if case.name.startswith("paper/"):
        words, *peaks = verdict.outputs
        assert not verdict.answers_differ
        assert words.similarity >= 0.999
        assert all(peak.distance <= 0.03 for peak in peaks)


def layer_runs():
    """The tools run one file and give the same spikes, so only two run more than the required."""
    for tool in LAYER_TOOLS:
        for case in cases(full=True, extensions=True):
            affordable = tool == "snntorch" and case.name not in SLOW_TICK_BY_TICK
            if case.required or affordable or tool == "sinabs":
                slow = not (case.required or (case.quick and tool == "snntorch"))
                marks = [pytest.mark.backend(tool), *[pytest.mark.full] * slow]
                yield pytest.param(tool, case, marks=marks, id=f"{tool}-{case.name}")


@pytest.mark.parametrize(("tool", "case"), list(layer_runs()))
def test_case_passes_as_layers(tool, case):
    verdict = case.run(tool)
    if neurons.Accumulator in types_of([case]):
        assert (verdict.outcome, "is an accumulator" in verdict.reason) == ("unsupported", True)
    elif case.name in TOO_LARGE_AS_LAYERS and not verdict.passed:
        assert (verdict.outcome, "weights, past the" in verdict.reason) == ("unsupported", True)
    else:
        assert verdict.passed, f"{verdict.outcome}: {verdict.reason}"
        assert not (case.name.startswith("paper/") and verdict.answers_differ)


def test_the_quick_tier_has_every_kind_of_case_and_of_neuron():
    def kinds(selection):
        return {case.name.partition("/")[0] for case in selection}

    assert kinds(cases()) == kinds(cases(full=True))
    assert kinds(cases(extensions=True)) == kinds(cases(full=True, extensions=True))
    assert types_of(cases()) == neurons.ORIGINAL_TYPES
    assert types_of(cases(extensions=True)) == BUILT_IN


def test_every_released_case_is_still_there_and_no_extension():
    released = (Path(__file__).parents[1] / "samples" / "cases-6efdb36.txt").read_text().split()
    assert {case.name for case in cases(*released)} == set(released)


def test_names_are_unique():
    names = [case.name for case in cases(full=True, extensions=True)]
    assert len(set(names)) == len(names)


def test_patterns_pick_within_the_tier_unless_nothing_there_fits():
    def names(*patterns, full=False):
        return [case.name for case in cases(*patterns, full=full)]

    assert names("drift") == ["drift/60-cycles"]
    assert names("drift", full=True) == ["drift/60-cycles", "drift/1000-cycles"]
    assert names("*/1000-cycles", "burst") == ["drift/1000-cycles", "burst/512"]
    with pytest.raises(pf.FHRRError, match="Did you mean 'burst/512'"):
        cases("burst/513")


def test_the_cases_of_later_types_come_only_on_request(monkeypatch):
    later = replace(cases("source")[0], name="later/small", extension=True)
    monkeypatch.setattr(catalogue, "CASES", (*catalogue.CASES, later))
    assert later not in cases(full=True)
    assert later in cases(extensions=True)
    assert cases("later", extensions=True) == [later]
    with pytest.raises(pf.FHRRError, match="later"):
        cases("later")


def test_only_extensions_have_later_types_or_inputs_of_plain_numbers():
    for case in cases(full=True):
        assert types_of([case]) <= neurons.ORIGINAL_TYPES, case.name
        assert not case.network.encoders, case.name


def test_the_required_cases_are_the_papers_operations_at_small_sizes():
    required = [case for case in cases(full=True, extensions=True) if case.required]
    populations = [p for case in required for p in case.network.populations.values()]
    beyond_the_paper = {neurons.Resonator, neurons.State}
    assert {type(p.neuron) for p in populations} == neurons.ORIGINAL_TYPES - beyond_the_paper
    assert all(case.quick for case in required)
    assert max(p.size for p in populations) <= 100


def test_no_score_of_the_resonator_is_a_close_call():
    """Each call is clear by over twice the stock circuits' margin."""
    (case,) = cases("model/resonator")
    net = case.build()
    names = [n for n, p in net.populations.items() if isinstance(p.neuron, neurons.CleanupElements)]
    result = pf.run(net, case.inputs, "reference", steps=case.steps, record="all")
    assert len(names) == 3
    for memory in map(net.cleanup_of, names):
        probes = memory.source.transmit(result._population(memory.source.pre))
        for *rivals, best in np.sort(algebra.scores(probes, memory.words)):
            assert abs(best - memory.threshold) > 0.1
            assert best < memory.threshold or all(best - rival > 0.1 for rival in rivals)
    assert case.answer.symbols("A")[0] is None  # it has to search


def answer(name):
    (case,) = cases(name)
    return case.answer


def test_the_cleanup_cases_have_the_answers_that_they_were_built_for():
    clear, tie, no_match, half_silent = answer("cleanup/choices").symbols("word")
    assert (clear, no_match, half_silent) == ("W3", None, "W1")
    assert tie in ("W1", "W2")
    assert answer("cleanup/closer-calls").symbols("rivals") == ["W2", "W0"] * 3
    assert answer("cleanup/closer-calls").symbols("threshold") == ["W1", None] * 3
    assert answer("cleanup/sparse").symbols("word") == [None, "W1", None]
    assert answer("cleanup/leads").symbols("word") == ["W2", "W0"]
    assert answer("count/words").symbols("word") == ["W259", "W3"]
    assert answer("count/cleanup-cells").symbols("word") == ["B", "A"]
    assert answer("cleanup/chained").symbols("second") == ["C*K", None, "B*K"]
    assert answer("cleanup/many-words").symbols("word") == ["W49", "W0", "W25"]
    assert answer("state/through-cleanup").symbols("held") == ["A", "B", "B", "C", "A"]
    assert answer("paper/stopwatch").symbols("next") == list("CTTPCT")


@pytest.mark.parametrize("case", cases("model", "paper", full=True), ids=lambda case: case.name)
def test_no_output_of_a_model_ends_in_silence(case):
    assert all(vectors[-1].any() for vectors in case.answer.values())


def test_the_drift_run_lasts_a_thousand_cycles():
    (case,) = cases("drift/1000-cycles")
    timing = pf.get_backend("reference").lower(case.network).timing
    assert timing.start(case.run("reference").steps) >= 1000


def test_random_networks_are_seeded_and_have_every_type_of_neuron():
    first, again, other = (pf.evaluate(random_network(seed)) for seed in (1, 1, 2))
    assert first == again
    assert not np.allclose(first["held"], other["held"])
    for seed in range(5):
        types = {type(p.neuron) for p in random_network(seed).populations.values()}
        assert types == neurons.ORIGINAL_TYPES


def test_a_seed_gives_the_random_network_that_it_gave_in_the_first_release():
    answers = [pf.evaluate(random_network(seed, operations=12)) for seed in range(3)]
    totals = [sum(np.angle(vectors).sum() for vectors in each.values()) for each in answers]
    assert totals == pytest.approx([-30.270341, -2.665325, -33.645914])


@pytest.mark.parametrize("seed", range(5))
def test_on_request_a_random_network_has_the_later_types_too(seed):
    net = random_network(seed, operations=14, extensions=True)
    assert {type(p.neuron) for p in net.populations.values()} == BUILT_IN
    report = pf.check(net, backend=["reference", pf.get_backend("reference", rounding=100)])
    assert report, report
