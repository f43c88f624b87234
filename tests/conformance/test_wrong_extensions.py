"""Each extension case must fail a backend that gets its type wrong."""

from types import SimpleNamespace

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend import Coarseness, fractions_of
from portable_fhrr.conformance import Outcome, cases

TICKS = 100
STOCK = Coarseness(3, 14)


def site(net, name, values):
    """A population's `neuron`, its `right` vectors, and the vectors on each port.

    A port with several sources has them end to end, with the `matrix` or `index` that reads them.
    """
    neuron, operands = net.populations[name].neuron, net.operands(name)
    found = SimpleNamespace(neuron=neuron, right=values[name])
    if not isinstance(neuron, neurons.PhaseTransform | neurons.Relay):
        for p in operands:
            is_control = p.port in neuron.control_ports
            setattr(found, p.port, values[p.pre] if is_control else p.transmit(values[p.pre]))
        return found
    sources = [values[p.pre] for p in operands]
    found.input = np.hstack(sources)
    if isinstance(neuron, neurons.PhaseTransform):
        found.matrix = np.hstack([p.weight for p in operands])
    else:
        starts = np.cumsum([0] + [source.shape[1] for source in sources[:-1]])
        found.index = sum(
            (p.index >= 0) * (p.index + k) for p, k in zip(operands, starts, strict=True)
        )
    return found


def verdict_on(name, kind, rule, coarseness=None):
    """Of a backend on which the populations of this type fire `rule(site)`."""
    (case,) = cases(name, extensions=True)
    net, rounded = case.network, pf.get_backend("reference", rounding=TICKS)
    run = pf.run(net, case.inputs, rounded, record="all")
    chosen = [name for name, p in net.populations.items() if type(p.neuron) is kind]
    fired = {name: fractions_of(rule(site(net, name, run))) for name in chosen}

    def intercept(population, cycle, phases):
        return fired[population][run.timing.step_at(cycle)[0]] if population in fired else phases

    backend = pf.get_backend("reference", rounding=TICKS, intercept=intercept)
    backend.coarseness = coarseness
    return case.run(backend)


def late(ticks):
    return lambda s: s.right * np.exp(2j * np.pi * ticks / TICKS)


def stale(s):
    return np.vstack([s.right[:1], s.right[:-1]])


def never_silent(s):
    return np.where(s.right == 0, 1, s.right)


def cells_end(s):
    return s.right * (np.arange(s.right.shape[1]) < 1024)


def weighing(matrix=lambda w: w, total=lambda t: t, phases=lambda p: p):
    def rule(s):
        signed = np.where(np.abs(s.input + 1) < 1e-9, np.pi, np.angle(s.input))
        return np.exp(1j * total(phases(signed) @ matrix(s.matrix).T)) * (s.right != 0)

    return rule


def counting(units=3, phases=14, leak=1, limit=np.inf, counts=np.round, on_reset=None, wrap=None):
    def rule(s):
        total, rows = 0, []
        for step, (member, reset) in enumerate(zip(s.input, s.reset, strict=True)):
            added = counts(units * member)
            fresh = on_reset(total, added) if on_reset else added
            total = np.where((reset != 0) | (step == wrap), fresh, leak * total + added)
            total = total.real.clip(-limit, limit) + 1j * total.imag.clip(-limit, limit)
            sector = np.round(np.angle(total) * phases / (2 * np.pi))
            rows.append(np.where(total == 0, 0, np.exp(2j * np.pi * sector / phases)))
        return np.array(rows)

    return rule


def floor(z):
    return np.floor(z.real) + 1j * np.floor(z.imag)


def looking_up(row=lambda k: k, threshold=None):
    def rule(s):
        scores = (s.input @ s.neuron.keys.conj().T).real / s.input.shape[1]
        matched = scores.max(axis=1, keepdims=True) > (threshold or s.neuron.threshold)
        return s.neuron.values[row(scores.argmax(axis=1))] * matched

    return rule


def without_repeats(s):
    first = np.unique(s.index, return_index=True)[1]
    return s.input[:, s.index] * np.isin(np.arange(len(s.index)), first)


def too_late(s):
    """A control in the second half of its cycle is missed."""
    return pf.gate(s.input, s.control * (np.angle(s.control) >= 0))


SUMS = "accumulate/add-remove-reset"
# For each type, a sound rule, and the faults with the case that catches each.
RULES = {
    neurons.PhaseTransform: (
        weighing(),
        {
            "cut at 0": ("phase-transform/awkward", weighing(phases=lambda p: p % (2 * np.pi))),
            "no signs": ("phase-transform/awkward", weighing(matrix=np.abs)),
            "never silent": ("phase-transform/awkward", never_silent),
            "any silence spreads": (
                "phase-transform/awkward",
                lambda s: s.right * s.input.all(axis=1, keepdims=True),
            ),
            "weights of 4 bits": (
                "phase-transform/heavy",
                weighing(matrix=lambda w: np.round(16 * w) / 16),
            ),
            "8 cycles at most": (
                "phase-transform/heavy",
                weighing(total=lambda t: t.clip(-50, 50)),
            ),
            "a tick late": ("bias/phase-transform", late(1)),
            "inputs end at 256": (
                "count/phase-transform-inputs",
                weighing(matrix=lambda w: w * (np.arange(w.shape[1]) < 256)),
            ),
            "cells end at 1,024": ("count/phase-transform-cells", cells_end),
        },
    ),
    neurons.Accumulator: (
        counting(),
        {
            "fewer units than declared": (SUMS, counting(units=2)),
            "fewer phases than declared": (SUMS, counting(phases=8)),
            "no reset": (SUMS, counting(on_reset=np.add)),
            "a reset loses its member": (SUMS, counting(on_reset=lambda total, added: 0)),
            "counts are truncated": (SUMS, counting(counts=floor)),
            "never silent": (SUMS, never_silent),
            "a step late": (SUMS, stale),
            "holds only the default capacity": ("accumulate/capacity", counting(limit=3 * 32)),
            "a slow leak": ("accumulate/capacity", counting(leak=0.999)),
            "a tick late": ("bias/accumulate", lambda s: counting()(s) * np.exp(0.06j)),
            "steps have 8 bits": ("count/accumulate-members", counting(wrap=256)),
        },
    ),
    neurons.Gate: (
        lambda s: pf.gate(s.input, s.control),
        {
            "always open": ("gate/awkward", lambda s: s.input),
            "binds the control": ("gate/awkward", lambda s: s.input * s.control),
            "misses a late control": ("gate/awkward", too_late),
            "stays open": ("gate/in-a-loop", lambda s: pf.gate(s.input, s.control.cumsum(axis=0))),
            "a tick late": ("bias/routing", late(1)),
            "cells end at 1,024": ("count/gate-cells", cells_end),
        },
    ),
    neurons.Veto: (
        lambda s: pf.veto(s.input, s.control),
        {
            "always open": ("gate/awkward", lambda s: s.input),
            "acts as a gate": ("gate/awkward", lambda s: pf.gate(s.input, s.control)),
            "a tick late": ("bias/routing", late(1)),
        },
    ),
    neurons.LookUp: (
        looking_up(),
        {
            "the row before": ("look-up/choices", looking_up(row=lambda k: k - 1)),
            "no threshold": ("look-up/choices", looking_up(threshold=-1)),
            "never silent": ("look-up/choices", never_silent),
            "a tick late": ("bias/routing", late(1)),
            "keys have 8 bits": ("count/look-up-keys", looking_up(row=lambda k: k % 256)),
        },
    ),
    neurons.Relay: (
        lambda s: s.input[:, s.index],
        {
            "no repeats": ("select/every-port", without_repeats),
            "in the sources' order": ("select/every-port", lambda s: s.input[:, np.sort(s.index)]),
            "never silent": ("select/every-port", never_silent),
            "cells end at 1,024": ("count/gate-cells", cells_end),
        },
    ),
    neurons.Input: (
        lambda s: s.right,
        {"a missing number fires": ("source/plain-numbers", never_silent)},
    ),
    neurons.State: (
        lambda s: s.right,
        {
            "no delay": ("state/in-no-loop", lambda s: s.update),
            "a delay of two steps": ("state/in-no-loop", stale),
            "silence is not held": (
                "state/in-no-loop",
                lambda s: np.vstack([s.right[:1], s.update[:-1]]),
            ),
        },
    ),
}
FAULTS = [
    pytest.param(kind, case, rule, id=f"{kind.kind}: {fault}")
    for kind, (_, faults) in RULES.items()
    for fault, (case, rule) in faults.items()
]


@pytest.mark.parametrize("kind", RULES, ids=lambda kind: kind.kind)
def test_the_sound_rule_passes_the_same_cases(kind):
    sound, faults = RULES[kind]
    for case in {case for case, _ in faults.values()}:
        verdict = verdict_on(case, kind, sound, STOCK if kind is neurons.Accumulator else None)
        assert verdict.passed, verdict


@pytest.mark.parametrize(("kind", "case", "rule"), FAULTS)
def test_a_fault_fails_its_case_and_the_type_is_named(kind, case, rule):
    verdict = verdict_on(case, kind, rule, STOCK if kind is neurons.Accumulator else None)
    assert verdict.outcome is Outcome.FAILED
    assert f"({kind.kind})" in verdict.reason


def test_a_coarse_sum_fails_unless_it_is_declared():
    assert verdict_on(SUMS, neurons.Accumulator, counting()).departure.neuron == "accumulator"


@pytest.mark.parametrize(
    "case", [c for c in cases(extensions=True) if c.extension], ids=lambda c: c.name
)
def test_a_grid_that_is_coarser_than_declared_fails(case):
    backend = pf.get_backend("reference", rounding=TICKS // 2)
    backend.resolution = 2 * np.pi / TICKS
    assert case.run(backend).outcome is Outcome.FAILED
