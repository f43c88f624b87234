"""A report says what happened, in the backend's own units, and blames the right party."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr._common.errors import InvalidValueError
from portable_fhrr._common.limits import Limit
from portable_fhrr.backend import Backend
from portable_fhrr.conformance import Case, Outcome, Report, Verdict, cases, run_suite
from portable_fhrr_models import stopwatch

TICK = 2 * np.pi / 100


@pytest.fixture
def registered(monkeypatch):
    """Makes these the only backends that a check finds."""

    def register(**backends):
        checking = "portable_fhrr.conformance.checking"
        monkeypatch.setattr(f"{checking}.backend_names", lambda: list(backends))
        monkeypatch.setattr(f"{checking}.as_backend", lambda each: backends.get(each, each))

    return register


def intercepting(population, change, **options):
    def intercept(name, cycle, phases):
        return change(phases) % 1 if name == population else phases

    return pf.get_backend("reference", intercept=intercept, **options)


@pytest.mark.parametrize("cycles", [0.01, -0.02])
def test_a_bias_is_signed_and_belongs_to_the_population_that_made_it(cycles):
    (verdict,) = pf.check(stopwatch.build(), None, intercepting("bind#1", lambda x: x + cycles))
    biases = {finding.node: finding.bias for finding in verdict.populations}
    assert biases == pytest.approx(dict.fromkeys(biases, 0) | {"bind#1": 2 * np.pi * cycles})
    assert [f.node for f in verdict.populations if f.is_decision] == ["cleanup#1"]
    assert {f.neuron for f in verdict.populations if f.is_source} == {"input", "constant"}


def test_a_bias_leaves_out_silent_and_excused_elements():
    net = pf.Network(3)
    net.output("root", net.input("x", [1j, 0, np.exp(1j * (np.pi - 1e-7))]) ** 0.5)
    (verdict,) = pf.check(net, None, intercepting("power#1", lambda x: x + np.r_[0.01, 0, 0.3]))
    assert verdict.populations[-1].excused == 1
    assert verdict.populations[-1].bias == pytest.approx(TICK)


WORDS = pf.Vocabulary({"A": [1, 1], "B": [1, -1]})


def close_call(scores, threshold, answer):
    """Three steps, in the second of which the words have these scores and `answer` is given."""
    a, b = scores
    net = pf.Network(vocabulary=WORDS)
    probe = np.exp(1j * np.arccos([a + b, a - b]))
    x = net.input("x", [WORDS["A"], probe, WORDS["A"]])
    net.output("word", pf.cleanup(x, WORDS, threshold))
    timing = pf.get_backend("reference").lower(net).timing

    def intercept(name, cycle, phases):
        step, age = timing.step_at(cycle)
        if name != "cleanup#1" or step != 1 or age < timing.settle - 1:
            return phases
        return np.angle(WORDS[answer]) / (2 * np.pi) if answer else np.full(2, np.nan)

    backend = pf.get_backend("reference", intercept=intercept)
    backend.margin = 0.05
    return net, backend


@pytest.mark.parametrize(
    ("scores", "threshold", "answer", "cause"),
    [
        ((0.777, 0), 0.8, "A", "0.777 against a threshold of 0.8"),
        ((0.823, 0), 0.8, None, "0.823 against a threshold of 0.8"),
        ((0.45, 0.42), 0.2, "B", "0.420 against a rival word's 0.450"),
    ],
)
def test_a_close_call_is_told_with_its_scores(
    cli, registered, monkeypatch, scores, threshold, answer, cause
):
    net, backend = close_call(scores, threshold, answer)
    report, told = pf.check(net, None, backend), f"1 of 3 steps differs, {cause}"
    assert report.passed, report
    assert told in repr(report)
    assert report.as_json()["verdicts"][0]["difference"] == told

    registered(close=backend)
    monkeypatch.setattr("portable_fhrr.cli.common.network_of", lambda *_: net)
    monkeypatch.setattr(
        "portable_fhrr.cli.conformance.cases", lambda *_, **__: [Case("call", lambda: net)]
    )
    for shown in cli("check", "call"), cli("conformance"):
        assert (shown.status, told in shown.out, "similarity" in shown.out) == (0, True, False)


def test_a_wrong_word_is_told_with_its_scores_and_not_as_a_close_call():
    net, backend = close_call((0.6, 0.3), 0.2, "B")
    (verdict,) = pf.check(net, None, backend)
    assert "it gives B, not A: 0.300 against a rival word's 0.600" in verdict.reason
    assert verdict.difference == "1 of 3 steps differs"


def test_an_output_that_rounds_to_a_rival_word_is_told_with_its_scores():
    net = pf.Network(vocabulary=pf.Vocabulary({"A": [np.exp(0.5j)], "B": [np.exp(-0.49j)]}))
    net.output("word", net.input("x", [np.exp(0.02j)]))
    (verdict,) = pf.check(net, None, pf.get_backend("reference", rounding=100))
    assert verdict.passed
    assert verdict.difference == "1 of 1 step differs, 0.873 against a rival word's 0.887"


@pytest.mark.parametrize(
    ("options", "reason", "cell"),
    [
        ({}, "0.188 rad off, where 1e-06 is allowed", "0.19/1e-06 rad"),
        ({"rounding": 100}, "which is 3 ticks where 1 is allowed", "3.00/1 ticks"),
    ],
)
def test_errors_are_in_ticks_only_where_there_are_ticks(cli, registered, options, reason, cell):
    registered(late=intercepting("bind#1", lambda x: x + 0.03, **options))
    shown = cli("check", "stopwatch").out
    assert reason in shown
    assert cell in shown


def test_the_matrix_shows_what_each_backend_declares(cli, registered):
    coarse = pf.get_backend("reference", rounding=100)
    coarse.margin = 0.2
    registered(exact=pf.get_backend("reference"), coarse=coarse)
    rows = [" ".join(row.split()) for row in cli("conformance", "--case", "source").out.split("\n")]
    assert "resolution 1e-06 rad 100 ticks a cycle" in rows
    assert "margin 0.005 0.2" in rows


class Refusing(Backend):
    name, resolution, margin = "refusing", 1e-6, 0.005

    def __init__(self, refuse):
        self.refuse = refuse

    def lower(self, network):
        self.refuse()


def bad_value():
    raise InvalidValueError("A delay is negative.")


def too_large():
    Limit(5, "cells", "Use fewer.").check(6, "The board")


@pytest.mark.parametrize(
    ("refuse", "outcome"), [(bad_value, Outcome.FAILED), (too_large, Outcome.UNSUPPORTED)]
)
def test_of_a_backends_value_errors_only_a_limit_on_size_is_unsupported(refuse, outcome):
    (verdict,) = pf.check(stopwatch.build(), None, Refusing(refuse))
    assert verdict.outcome is outcome


def test_a_board_is_used_only_when_it_is_named(cli, registered):
    lowered = []
    board = Refusing(lambda: lowered.append(too_large) or too_large())
    board.drives_hardware = True
    registered(reference=pf.get_backend("reference"), board=board)
    for report in pf.check(stopwatch.build()), run_suite(None, cases("source")):
        assert (report.passed, list(report.backends)) == (True, ["reference"])
        assert "backend='board'" in repr(report)
    for command in ("check", "stopwatch"), ("conformance", "--case", "source"):
        shown = cli(*command)
        assert (shown.status, "Add --backend board" in shown.out) == (0, True)
        assert json.loads(cli(*command, "--json").out)["left_out"] == ["board"]
    assert not lowered
    assert "left out" not in cli("check", "stopwatch", "--backend", "board").out
    assert lowered


def test_of_spinnakers_backends_only_the_board_drives_hardware():
    assert pf.get_backend("spinnaker").drives_hardware
    assert not pf.get_backend("spinnaker-emulated").drives_hardware


@pytest.mark.parametrize(
    ("outcomes", "status"),
    [
        ([Outcome.PASSED, Outcome.TOO_COARSE], 0),
        ([Outcome.TOO_COARSE], 2),
        ([Outcome.PASSED, Outcome.NOT_JUDGED], 2),
        ([Outcome.FAILED, Outcome.NOT_JUDGED], 1),
    ],
)
def test_too_coarse_is_neither_a_pass_nor_a_failure(cli, monkeypatch, outcomes, status):
    report = Report([Verdict("case", "reference", each) for each in outcomes], {"reference": {}})
    monkeypatch.setattr("portable_fhrr.cli.conformance.run_suite", lambda *_, **__: report)
    assert not report.passed
    assert cli("conformance", "--backend", "reference", "--json").status == status


def test_a_crash_of_the_checker_is_not_the_backends(monkeypatch):
    monkeypatch.setattr("portable_fhrr.conformance.checking.audit", lambda *_: [][0])
    for report in (
        pf.check(stopwatch.build(), None, "reference"),
        run_suite("reference", cases("source")[0]),
    ):
        (verdict,) = report
        assert (verdict.outcome, report.passed) == (Outcome.NOT_JUDGED, False)
        assert verdict.reason.startswith("The checker itself raised IndexError")


@dataclass(frozen=True, eq=False)
class Square(neurons.Operation):
    """Decomposes into this power. Each test may spoil one of its methods."""

    kind = "square-under-check"
    ports = ("input",)
    power: int = 2

    def compute(self, inputs, total_weight):
        return inputs["input"] ** 2

    def allowance(self, inputs, resolution):
        return 2 * inputs["input"].slack + 2 * resolution

    def decompose(self, net, inputs):
        return inputs["input"] ** self.power


@dataclass(frozen=True, eq=False)
class Previous(neurons.Stateful):
    """Decomposes into a state, which wrongly starts at phase pi if `sign` is -1."""

    kind = "previous-under-check"
    ports = ("input",)
    delayed = True
    sign: int = 1

    def start(self, size):
        return np.ones(size, complex)

    def advance(self, memory, inputs):
        return np.where(inputs["input"] == 0, memory, inputs["input"])

    def allowance(self, memory, inputs, resolution):
        return np.maximum(memory.slack, inputs["input"].slack + resolution)

    def decompose(self, net, inputs):
        held = net.state("held", np.full(net.dimensions, self.sign, complex))
        net.update(held, inputs["input"])
        return held


def network_with(neuron):
    net = pf.Network(3)
    x = net.input("x", [[1, 0, np.exp(0.5j)], [1j, -1, 0]])
    net.output("y", ~net.add(neuron, "added", input=x))
    return net


@pytest.fixture
def lacking(spoiled):
    """A correct backend with no table of lowerings, which so gets decompositions."""
    return spoiled()


@pytest.mark.parametrize(
    ("right", "wrong", "difference"),
    [
        (Square(2), Square(3), "element 2 of 'added' a phase of 1.5 rad, not a phase of 1 rad"),
        (Previous(1), Previous(-1), "In step 1, it gives element 0 of 'added' a phase of"),
    ],
)
def test_a_wrong_decomposition_fails_and_the_type_is_blamed(lacking, right, wrong, difference):
    assert pf.check(network_with(right), None, lacking)
    (verdict,) = pf.check(network_with(wrong), None, lacking)
    assert (verdict.outcome, verdict.departure, verdict.rounding) == (Outcome.FAILED, None, False)
    assert verdict.reason.startswith(f"The type {wrong.kind!r} is at fault, not the backend")
    assert difference in verdict.reason


def test_a_crash_in_a_types_own_code_is_the_types(lacking, monkeypatch):
    monkeypatch.setattr(Square, "decompose", lambda self, net, inputs: inputs["a"])
    (verdict,) = pf.check(network_with(Square()), None, lacking)
    assert verdict.outcome is Outcome.NOT_JUDGED
    assert f"neuron type {Square.kind!r} raised KeyError('a')" in verdict.reason


def test_a_malformed_decomposition_is_not_unsupported(lacking, monkeypatch):
    monkeypatch.setattr(Square, "decompose", lambda self, net, inputs: 3)
    (verdict,) = pf.check(network_with(Square()), None, lacking)
    assert verdict.outcome is Outcome.NOT_JUDGED
    assert f"the decomposition of {Square.kind!r} gave 3" in verdict.reason
