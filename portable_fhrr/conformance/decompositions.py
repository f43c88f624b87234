"""Holds a type's decomposition against the type's own meaning, in algebra alone."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._common.arrays import Complex
from ..graph.network import Network
from ..neurons import Estimate
from ..results.evaluation import evaluate
from .populations import expectation
from .rule import Rule, phase_error

#: The resolution in radians, and the margin, within which two computations in floats are equal.
_PRECISION = 1e-6


def unfaithful_decomposition(
    original: Network, lowered: Network, inputs: Mapping[str, Complex], steps: int
) -> str | None:
    """What to say of the first population whose decomposition differs from it on this run."""
    replaced = [
        name
        for name in original.carriers
        if type(original.populations[name].neuron) is not type(lowered.populations[name].neuron)
    ]
    if not replaced:
        return None
    run = evaluate(lowered, inputs, steps=steps, record="all")
    values = {name: Estimate.within(run._population(name), 0) for name in original.carriers}
    rule = Rule(original, _PRECISION, _PRECISION)
    for name in replaced:
        meant, _ = expectation(rule, name, values, inputs)
        error = phase_error(values[name].vectors, meant.vectors)
        wrong = rule.breaks(error, np.maximum(meant.slack, _PRECISION))
        if wrong.any():
            step, cell = np.argwhere(wrong)[0]
            given, right = (_shown(each.vectors[step, cell]) for each in (values[name], meant))
            return (
                f"The type {original.populations[name].neuron.kind!r} is at fault, not the "
                f"backend: its decomposition does not equal its meaning. In step {step + 1}, it "
                f"gives element {cell} of {name!r} {given}, not {right}. Correct its `decompose`"
            )
    return None


def _shown(phasor: complex) -> str:
    return f"a phase of {np.angle(phasor):.6g} rad" if phasor else "silence"
