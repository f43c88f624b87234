"""The suite's cases on our own backends."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.conformance import cases, random_network

BACKENDS = ["reference", "neuron", "nest", "brian2", "spinnaker-emulated"]


def runs():
    for backend in BACKENDS:
        for case in cases(full=True):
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


def test_the_quick_tier_has_every_kind_of_case_and_of_neuron():
    def kinds(selection):
        return {case.name.partition("/")[0] for case in selection}

    assert kinds(cases()) == kinds(cases(full=True))
    types = {p.neuron.kind for case in cases() for p in case.network.populations.values()}
    assert types == set(neurons.NEURON_TYPES)


def test_names_are_unique():
    names = [case.name for case in cases(full=True)]
    assert len(set(names)) == len(names)


def test_patterns_pick_within_the_tier_unless_nothing_there_fits():
    def names(*patterns, full=False):
        return [case.name for case in cases(*patterns, full=full)]

    assert names("drift") == ["drift/60-cycles"]
    assert names("drift", full=True) == ["drift/60-cycles", "drift/1000-cycles"]
    assert names("*/1000-cycles", "burst") == ["drift/1000-cycles", "burst/512"]
    with pytest.raises(pf.FHRRError, match="Did you mean 'burst/512'"):
        cases("burst/513")


def answer(name):
    (case,) = cases(name)
    return case.answer


def test_the_cleanup_cases_have_the_answers_that_they_were_built_for():
    clear, tie, no_match, half_silent = answer("cleanup/choices").symbols("word")
    assert (clear, no_match, half_silent) == ("W3", None, "W1")
    assert tie in ("W1", "W2")
    assert answer("cleanup/closer-calls").symbols("rivals") == ["W2", "W0"] * 3
    assert answer("cleanup/closer-calls").symbols("threshold") == ["W1", None] * 3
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
        types = {p.neuron.kind for p in random_network(seed).populations.values()}
        assert types == set(neurons.NEURON_TYPES)
