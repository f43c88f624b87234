"""The allowances, in ticks, on inputs that are made to measure."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance.rule import Rule, phase_error
from portable_fhrr.graph.nodes import node_of
from portable_fhrr.neurons import Estimate, PhaseSum

TICK = 2 * np.pi / 100
EXCUSED = np.inf


def ticks(*values):
    """A vector from phases in ticks, with None for silence."""
    return np.array([0 if v is None else np.exp(1j * TICK * v) for v in values], complex)


def allowance(verb, *vectors, unsure=0.0):
    net = pf.Network(len(vectors[0]))
    verb(*(net.input(f"x{k}") for k in range(len(vectors))))
    known = {
        f"x{k}": Estimate(vector, np.full(len(vector), unsure * TICK))
        for k, vector in enumerate(vectors)
    }
    node = node_of(net, list(net.populations)[-1])
    return Rule(net, TICK, 0.05).operation(node, known).slack / TICK


def test_errors_are_circular_and_silence_is_not_phase_0():
    errors = phase_error(ticks(99, 0, None, None), ticks(1, None, 0, None))
    assert errors == pytest.approx([2 * TICK, np.inf, np.inf, 0])


@pytest.mark.parametrize("verb", [pf.bind, pf.unbind])
def test_binding_has_one_tick_beyond_what_its_inputs_bring(verb):
    assert allowance(verb, ticks(3, None), ticks(50, 7)) == pytest.approx([1, 0])
    assert allowance(verb, ticks(3), ticks(50), unsure=0.5) == pytest.approx([2])


@pytest.mark.parametrize(("alpha", "allowed"), [(0, 2), (-1, 2), (4, 2), (-5.5, 2.75), (16, 8)])
def test_power_has_two_ticks_or_half_its_exponent(alpha, allowed):
    assert allowance(lambda x: x**alpha, ticks(20)) == pytest.approx([allowed])


def test_the_cut_itself_is_held_and_only_what_is_beside_it_is_excused():
    beside = ticks(50, 50.4, 49.6, 49, 51)
    assert allowance(lambda x: x**0.5, beside) == pytest.approx([2, EXCUSED, EXCUSED, 2, 2])
    assert allowance(lambda x: x**2, beside) == pytest.approx([2] * 5)
    assert allowance(lambda x: x**0.5, ticks(50, 49), unsure=1) == pytest.approx([EXCUSED] * 2)


def test_an_input_that_may_be_silent_excuses_even_a_power_of_0():
    assert allowance(lambda x: x**0, ticks(5), unsure=np.inf) == pytest.approx([EXCUSED])


def test_a_weak_sum_has_more_room_until_it_is_excused():
    second = ticks(10, 42, 49, 49.8, None)
    expected = [1, 0.25 / np.sin(0.08 * np.pi), 0.25 / np.sin(0.01 * np.pi), EXCUSED, 1]
    assert allowance(pf.bundle, ticks(0, 0, 0, 0, 0), second) == pytest.approx(expected)


def test_opposites_and_silence_must_be_silent_but_three_that_cancel_are_excused():
    a, b, c = ticks(0, None, 0), ticks(50, None, 100 / 3), ticks(None, None, 200 / 3)
    assert allowance(pf.bundle, a, b, c) == pytest.approx([0, 0, EXCUSED])


@pytest.mark.parametrize("given", [np.nan, -1.0, None, np.ones(3)])
def test_an_allowance_that_would_hold_nothing_is_refused(monkeypatch, given):
    monkeypatch.setattr(PhaseSum, "allowance", lambda *_: given)
    with pytest.raises(pf.FHRRError, match="the type 'phase-sum' gave the allowance"):
        allowance(pf.bind, ticks(3, 4), ticks(5, 6))


def test_a_state_gains_slack_only_from_an_update():
    net = pf.Network(2)
    net.update(net.state("held", ticks(0, 0)), net.input("x"))
    rule, held = Rule(net, TICK, 0.05), node_of(net, "held")
    memory = rule.advance(held, rule.start(held), {"x": Estimate.within(ticks(7, None), 2 * TICK)})
    assert memory.vectors == pytest.approx(ticks(7, 0))
    assert memory.slack / TICK == pytest.approx([3, 1])


def test_a_dense_row_is_weak_against_the_root_sum_of_its_squares():
    matrix = [[3, -4], [0, 0], [3, -2.9]]
    expected = [0.25 * 5 / 1, 0, 0.25 * np.hypot(3, 2.9) / 0.1]
    assert allowance(lambda x: pf.transform(x, matrix), ticks(0, 0)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scores", "allowed"),
    [
        ((0.60, 0.54), {0}),
        ((0.60, 0.56), {0, 1}),
        ((0.34, 0.00), {0, None}),
        ((0.36, 0.00), {0}),
        ((0.26, 0.24), {0, None}),
        ((0.24, 0.00), {None}),
    ],
)
def test_a_cleanup_may_choose_only_within_the_margin(scores, allowed):
    words = np.array([[1, 1], [1, -1]], complex)
    net = pf.Network(2)
    pf.cleanup(net.input("x"), words, 0.3)
    rule, cleanup = Rule(net, TICK, 0.05), node_of(net, "cleanup#1")
    known = {"x": Estimate.within(np.array(scores) @ words, 0)}
    answers = {0: words[0], 1: words[1], None: np.zeros(2, complex), "half": ticks(0, None)}
    accepted = {
        name
        for name, found in answers.items()
        if np.allclose(rule.decision(cleanup, known, found)[0], found)
    }
    assert accepted == allowed
