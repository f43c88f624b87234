"""The allowances of the routing types, and of accumulators that are declared coarse."""

import json

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Coarseness, fractions_of
from portable_fhrr.conformance import support

TICKS = 100
RNG = np.random.default_rng(0)
MEMBERS = np.exp(2j * np.pi * RNG.integers(TICKS, size=(10, 64)) / TICKS)
STEPS = np.vstack([MEMBERS, -MEMBERS, MEMBERS[:3]])
RESETS = np.arange(len(STEPS))[:, np.newaxis] == len(STEPS) - 1


def firing(net, name, vectors, coarseness=None):
    """The check of a backend on which this population fires these vectors."""
    timing = pf.run(net).timing

    def intercept(population, cycle, phases):
        return fractions_of(vectors[timing.step_at(cycle)[0]]) if population == name else phases

    backend = pf.get_backend("reference", rounding=TICKS, intercept=intercept)
    backend.coarseness = coarseness
    return pf.check(net, backend=backend)


def counted(units=3, phases=14, leak=1.0, limit=np.inf, resets=RESETS, counts=np.round):
    total, rows = 0, []
    for member, reset in zip(STEPS, resets, strict=True):
        total = np.where(reset, 0, leak * total) + counts(units * member)
        total = total.real.clip(-limit, limit) + 1j * total.imag.clip(-limit, limit)
        sector = np.round(np.angle(total) * phases / (2 * np.pi))
        rows.append(np.where(total == 0, 0, np.exp(2j * np.pi * sector / phases)))
    return np.array(rows)


@pytest.fixture(scope="module")
def summing():
    net = pf.Network(64)
    reset = net.input("reset", RESETS.astype(complex), dimensions=1)
    net.output("sum", pf.accumulate(net.input("x", STEPS), reset))
    return net


def test_a_coarse_accumulator_passes_only_if_it_is_declared(summing, tmp_path):
    assert not firing(summing, "accumulate#1", counted())
    report = firing(summing, "accumulate#1", counted(), Coarseness(3, 14))
    assert report
    assert not report.verdicts[0].excused
    (tmp_path / "report.json").write_text(json.dumps(report.as_json()))
    table = support.table(support.merged([tmp_path / "report.json"]))
    assert "coarse accumulators (3 units, 14 phases)" in table


@pytest.mark.parametrize(
    "wrong",
    [
        counted(units=2),
        counted(phases=9),
        counted(leak=0.99),
        counted(limit=9),
        counted(resets=0 * RESETS),
        counted(counts=lambda z: np.floor(z.real) + 1j * np.floor(z.imag)),
        np.roll(counted(), 1, axis=0),
        np.where(counted() == 0, 1, counted()),
    ],
    ids=["units", "phases", "leak", "saturation", "no reset", "floor", "late", "never silent"],
)
def test_the_declaration_excuses_no_other_fault(summing, wrong):
    (verdict,) = firing(summing, "accumulate#1", wrong, Coarseness(3, 14))
    assert verdict.departure.node == "accumulate#1"


def test_an_exact_sum_that_is_emptied_must_be_silent(summing):
    exact = pf.accumulate(STEPS, RESETS)
    assert firing(summing, "accumulate#1", exact)
    exact[19] = 1
    assert not firing(summing, "accumulate#1", exact)


def test_a_declaration_has_limits(summing):
    with pytest.raises(pf.FHRRError, match="phases is 4"):
        Coarseness(3, 4)
    (verdict,) = firing(summing, "accumulate#1", counted(), (3, 14))
    assert "cannot be judged" in verdict.reason


def test_a_phase_transform_is_held_to_its_ticks_the_cut_and_silence():
    x, matrix = np.array([[-1, 1j, 1], [1j, 1j, 0]]), np.array([[0.5, 1, 0], [1, -2, 0.1]])
    net = pf.Network(3)
    net.output("y", pf.phase_transform(net.input("x", x), matrix))
    right, tick = pf.phase_transform(x, matrix), np.exp(2j * np.pi / TICKS)
    assert firing(net, "phase-transform#1", right * tick)
    for wrong in (right * tick**2, right * [[-1, 1], [1, 1]], np.where(right == 0, 1, right)):
        assert not firing(net, "phase-transform#1", wrong)


@pytest.mark.parametrize("verb", [pf.gate, pf.veto])
def test_a_gate_may_not_leak(verb):
    net, control = pf.Network(64), np.array([[1j], [0]])
    net.output("y", verb(net.input("x", MEMBERS[:2]), net.input("c", control, dimensions=1)))
    assert firing(net, f"{verb.__name__}#1", verb(MEMBERS[:2], control))
    assert not firing(net, f"{verb.__name__}#1", MEMBERS[:2])


def test_a_look_up_must_play_the_winners_row():
    net, values = pf.Network(64), MEMBERS[5:8, :20]
    net.output("y", pf.cleanup(net.input("x", MEMBERS[:3]), MEMBERS[:3], values=values))
    assert firing(net, "look-up#1", values)
    (verdict,) = firing(net, "look-up#1", values[::-1])
    assert "it gives word 2, not word 0" in verdict.reason
