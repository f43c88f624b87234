import json
import re

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr._common.errors import warn
from portable_fhrr.backend import (
    Backend,
    NotExecutedError,
    SimulationError,
    Status,
    UnsupportedError,
)
from portable_fhrr.conformance import Case, Outcome, cases, random_network, run_suite
from portable_fhrr_models import stopwatch


def delaying(population, cycles):
    """A backend in which one population fires late, and its postsynaptic cells react."""

    def intercept(name, cycle, phases):
        return (phases + cycles) % 1 if name == population else phases

    return pf.get_backend("reference", intercept=intercept)


class Broken(Backend):
    name, resolution, margin = "broken", 1e-6, 0.005

    def __init__(self, error=None, problem=""):
        self.error, self.problem = error, problem

    def status(self):
        return Status(self.problem, "Install it.")

    def lower(self, network):
        raise self.error


def test_a_correct_backend_passes_with_the_inputs_given():
    report = pf.check(stopwatch.build(), {"state": ["C", "T"], "action": "S"}, "reference")
    (verdict,) = report
    assert report
    assert (verdict.steps, verdict.departure, verdict.answers_differ) == (2, None, False)
    assert verdict.similarity == pytest.approx(1)


@pytest.mark.parametrize(("cycles", "differ"), [(0.01, False), (0.5, True)])
def test_it_names_the_node_the_error_and_whether_the_answers_differ(cycles, differ):
    report = pf.check(stopwatch.build(), backend=["reference", delaying("bind#1", cycles)])
    correct, late = report
    assert (bool(report), correct.passed, late.passed) == (False, True, False)
    assert late.backend == "reference (2)"
    assert [finding.node for finding in late.populations if finding.problem] == ["bind#1"]
    assert late.departure.error == pytest.approx(2 * np.pi * cycles)
    assert late.answers_differ is differ
    assert late.reason.endswith("answers differ." if differ else "answers are the same.")
    assert not late.rounding


def test_cells_are_not_blamed_for_an_input_that_loses_spikes():
    def intercept(name, cycle, phases):
        lost = name == "state" and cycle % 2
        return np.where(lost & (np.arange(len(phases)) == 0), np.nan, phases)

    (verdict,) = pf.check(stopwatch.build(), None, pf.get_backend("reference", intercept=intercept))
    assert [finding.node for finding in verdict.populations if finding.problem] == ["state"]
    assert verdict.departure.error is None
    assert verdict.excused > 0
    assert not verdict.answers_differ


@pytest.mark.parametrize("noise", [{"loss": 0.3}, {"jitter": 0.2}, {"dead": 1}])
def test_a_wrecked_recording_still_gets_a_whole_verdict(noise):
    report = pf.check(random_network(1), backend=pf.get_backend("reference", **noise))
    (verdict,) = report
    assert (verdict.departure.node, verdict.warnings) == ("a", ())
    assert json.loads(json.dumps(report.as_json(), allow_nan=False))["passed"] is False


def test_an_output_may_have_the_name_of_a_population():
    net = pf.Network(4)
    net.output("x", ~pf.permute(net.input("x", np.exp(1j * np.arange(4)))))
    assert pf.check(net, backend="reference")


@pytest.mark.parametrize("decoded", [True, False])
def test_it_says_when_rounding_alone_changes_the_answer(spoiled, decoded):
    line = pf.Space.random(16, (-1, 1), seed=1)
    net = pf.Network(16)
    held = net.state("held", line.encode(0))
    net.update(held, held * line.encode(0.009))  # under half a tick, so it never moves
    net.output("place", held, decode=line if decoded else None)
    assert pf.check(net, backend="reference", steps=60)
    (verdict,) = pf.check(net, backend=spoiled("rounded"), steps=60)
    assert verdict.outcome is Outcome.FAILED
    assert (verdict.rounding, verdict.answers_differ, verdict.departure) == (True, True, None)


def test_a_tie_that_falls_the_other_way_passes_and_is_reported(spoiled):
    a = np.ones(8, complex)
    words = pf.Vocabulary({"A": a * np.exp(0.02j), "B": a * np.exp(-0.03j) * np.r_[1j, a[1:]]})
    probe = np.r_[np.exp(1j * (np.pi / 4 + 0.05)), a[1:]]  # B leads by under 0.02
    net = pf.Network(vocabulary=words)
    net.output("word", ~~pf.cleanup(net.input("x", probe), words))
    assert pf.evaluate(net).symbols("word") == ["B"]

    def first_word(name, cycle, phases):
        return np.angle(words["A"]) / (2 * np.pi) if name == "cleanup#1" else phases

    backend = pf.get_backend("reference", intercept=first_word)
    assert not pf.check(net, backend=backend)
    backend.margin = 0.05
    (verdict,) = pf.check(net, backend=backend)
    assert (verdict.passed, verdict.answers_differ, verdict.excused) == (True, True, 8)


def test_an_answer_that_turns_on_an_element_at_the_cut_passes_and_is_reported(spoiled):
    words = pf.Vocabulary({"Up": [1j, 1, 1], "Down": [-1j, 1, 1]})
    net = pf.Network(vocabulary=words)
    root = net.input("x", np.exp([(0.001 - np.pi) * 1j, 0, 0])) ** 0.5
    net.output("root", root)
    net.output("word", pf.cleanup(root, words, 0.5))
    (verdict,) = pf.check(net, backend=spoiled("rounded"))
    assert verdict.passed
    assert [output.differing_steps for output in verdict.outputs] == [(1,), (1,)]


@pytest.mark.parametrize(
    ("backend", "outcome", "reason"),
    [
        (Broken(UnsupportedError("Too wide.")), Outcome.UNSUPPORTED, "Too wide."),
        (Broken(NotExecutedError("A virtual board.")), Outcome.NOT_EXECUTED, "A virtual board."),
        (Broken(problem="it is absent"), Outcome.NOT_INSTALLED, "it is absent. Install it."),
        (Broken(SimulationError("It crashed.")), Outcome.FAILED, "It crashed."),
        (Broken(KeyError("a")), Outcome.FAILED, "raised KeyError('a')"),
    ],
)
def test_outcomes_stay_distinct_and_do_not_stop_other_backends(backend, outcome, reason):
    backends = [backend, "reference"]
    optional = Case("mine", stopwatch.build)
    for report in pf.check(stopwatch.build(), None, backends), run_suite(backends, optional):
        broken, correct = report
        assert (broken.outcome, correct.outcome, bool(report)) == (outcome, Outcome.PASSED, False)
        assert reason in broken.reason
        assert json.loads(json.dumps(report.as_json()))["verdicts"][0]["outcome"] == outcome


def test_a_backends_warnings_are_kept_in_the_verdict(spoiled):
    backend = spoiled(spoil=lambda run, name, spikes: warn("A burst.") or spikes)
    (verdict,) = pf.check(stopwatch.build(), backend=backend)
    assert (verdict.passed, verdict.warnings) == (True, ("A burst.",))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"backend": "nets"}, "Did you mean 'nest'"),
        ({"backend": []}, "Name one or more"),
        ({"backend": 3}, "Give a name"),
        ({"inputs": {"stat": "C"}}, "Did you mean 'state'"),
        ({"steps": 2}, "step counts differ"),
    ],
)
def test_bad_input_is_an_error_and_not_a_verdict(arguments, message):
    with pytest.raises(pf.FHRRError, match=message):
        pf.check(stopwatch.build(), **arguments)


@pytest.mark.parametrize("command", [("check", "stopwatch"), ("conformance", "--case", "burst")])
@pytest.mark.parametrize(
    ("broken", "named", "unnamed"),
    [
        (Broken(SimulationError("It crashed.")), 1, 1),
        (Broken(UnsupportedError("Too wide.")), 2, 0),
        (Broken(NotExecutedError("A virtual board.")), 2, 0),
        (Broken(problem="it is absent"), 2, 0),
    ],
)
def test_exit_status(cli, monkeypatch, command, broken, named, unnamed):
    backends = {"reference": pf.get_backend("reference"), "broken": broken}
    monkeypatch.setattr("portable_fhrr.conformance.checking.backend_names", lambda: list(backends))
    monkeypatch.setattr("portable_fhrr.conformance.checking.as_backend", backends.get)
    both = cli(*command, "--backend", "reference", "--backend", "broken")
    assert (both.status, cli(*command).status) == (named, unnamed)
    assert both.out.count(str(broken.error or broken.problem)) == 1


def test_the_check_command_names_the_first_node(cli):
    correct = cli("check", "stopwatch", "--backend", "reference", "--input", "action=S")
    assert correct.status == 0
    assert "the same; similarity 1.0000" in correct.out
    noisy = ("check", "stopwatch", "--backend", "reference", "--option", "jitter=0.001")
    assert "'state' (input) departs first" in cli(*noisy).out
    failed = cli(*noisy, "--json")
    (verdict,) = json.loads(failed.out)["verdicts"]
    assert (failed.status, verdict["case"], verdict["outcome"]) == (1, "stopwatch", "failed")
    assert (verdict["departure"]["node"], verdict["answers_differ"]) == ("state", False)


def test_the_conformance_command_prints_a_matrix_or_json_with_versions(cli):
    command = ("conformance", "--backend", "reference", "--case", "bind")
    matrix, report = cli(*command), json.loads(cli(*command, "--full", "--json").out)
    assert matrix.status == 0
    assert re.search(r"bind/awkward +passed \S+/1e-06 rad", matrix.out)
    assert f"reference: {len(cases('bind', extensions=True))} passed" in matrix.out
    assert len(report["verdicts"]) == len(cases("bind", full=True, extensions=True))
    assert report["backends"]["reference"]["versions"] == {"numpy": np.__version__}
    assert "portable-fhrr" in report["versions"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("conformance", "--case", "nothing"),
        ("conformance", "--backend", "nets"),
        ("conformance", "--option", "seed=1"),
        ("check", "stopwatch", "--backend", "reference", "--option", "jiter=1"),
        ("check", "stopwatch", "--input", "state=Q"),
    ],
)
def test_bad_arguments_get_one_line_and_status_2(cli, arguments):
    refused = cli(*arguments)
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
