"""Random graphs of unequal sizes, strides and loops. A spike that comes a clock off shows here."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.results.running import prepare
from portable_fhrr_backends.fpga.bench import modelled
from portable_fhrr_backends.fpga.program import tools
from portable_fhrr_backends.fpga.script.phasor_fpga import simulation

STEPS = 6


def tangle(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 3, 5, 8, 19, 40], 3).tolist()

    def phasors(*shape):
        return np.exp(2j * np.pi * rng.random(shape)) * (rng.random(shape) > 0.1)

    def picked(size):
        signal = signals[-1 - min(rng.geometric(0.3) - 1, len(signals) - 1)]
        if signal.dimensions != size:
            return signal[rng.integers(signal.dimensions, size=size)]
        return pf.permute(signal, rng.choice([0, 1, -1])) if rng.random() < 0.6 else signal

    def matrix(size, kind):
        shape = rng.choice(sizes), size
        return kind(*shape) * (rng.random(shape) < rng.choice([0.15, 1]))

    def lookup(x):
        count = rng.integers(1, 9)
        values = phasors(count, rng.choice(sizes))
        return pf.cleanup(x, phasors(count, x.dimensions), -0.1, values=values)

    operations = [
        lambda x: x * picked(x.dimensions),
        lambda x: x ** rng.uniform(-2, 2),
        lambda x: pf.bundle(x, picked(x.dimensions)),
        lambda x: pf.bundle(x, picked(x.dimensions), weights=[1, -3]),
        lambda x: pf.transform(x, matrix(x.dimensions, phasors)),
        lambda x: pf.phase_transform(x, matrix(x.dimensions, lambda *n: rng.normal(size=n))),
        lambda x: pf.accumulate(x, picked(1) if rng.random() < 0.5 else None),
        lambda x: pf.gate(x, picked(1)),
        lambda x: pf.concatenate(x, picked(2), x)[rng.integers(x.dimensions) :],
        lookup,
    ]
    net = pf.Network(sizes[0])
    states = [net.state(f"state{n}", phasors(n), dimensions=n) for n in set(sizes)]
    signals = [*states, net.constant(phasors(sizes[0]))]
    signals += [net.input(f"input{n}", phasors(STEPS, n), dimensions=n) for n in set(sizes)]
    for number in rng.permutation(len(operations)):
        signals.append(operations[number](picked(rng.choice(sizes))))
        net.output(f"output{number}", signals[-1])
    for state in states:
        rng.shuffle(signals)
        net.update(state, picked(state.dimensions))
    return net


@pytest.mark.backend("fpga-simulated")
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.full) for seed in range(2, 24))]
)
def test_the_core_fires_what_its_model_does_and_keeps_the_rule(seed):
    net, backend = tangle(seed), pf.get_backend("fpga-simulated", lanes=3)
    prepared = prepare(net, None, backend, None, "all")
    design, job = prepared.program.design, prepared.job
    layout, queries = design.layout(job.record, prepared.program.timing), design.queries(job)
    found, _ = simulation.simulate(tools(), layout, design.core_files, queries, STEPS, job.progress)
    due = modelled(design.schedule, [each.astype(np.int64) for each in queries], STEPS)
    for name, *volleys in zip(design.schedule.field_names, found.fields, due, strict=True):
        assert np.array_equal(*volleys), name
    (verdict,) = pf.check(net, backend=backend)
    assert verdict.departure is None, verdict.reason
    assert verdict.populations
