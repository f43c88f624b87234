"""The slow-down of networks with accumulators, phase transforms and gates."""

import json

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.results.running import prepare
from portable_fhrr_backends.spinnaker import sampling


def phasors(rng, *shape):
    return np.exp(2j * np.pi * rng.random(shape))


def for_board(net, inputs=None):
    return prepare(net, inputs, "spinnaker", None, None).program


def crowded():
    """Equal phases, which fire whole populations in one tick."""
    rng, net = np.random.default_rng(0), pf.Network(64)
    x, on = net.input("x", np.ones((3, 64))), net.input("on", [1, 0, 1], dimensions=1)
    total = pf.accumulate(pf.phase_transform(x, np.full((64, 64), 0.3)), on)
    joined = pf.concatenate(pf.gate(total, on), pf.veto(x, on))
    net.output("y", pf.cleanup(joined, phasors(rng, 4, 128), 0, values=np.ones((4, 64))))
    return net


def late_sum():
    """The clean-up hears nothing until the last step, and then only the sum's few phases."""
    rng, net = np.random.default_rng(0), pf.Network(512)
    total = pf.accumulate(net.input("x", phasors(rng, 5, 512)))
    asked = pf.gate(total, net.input("ask", [0, 0, 0, 0, 1], dimensions=1))
    net.output("word", pf.cleanup(asked, phasors(rng, 8, 512), 0))
    return net


def late_silence():
    """Silent inputs fire together the cells that detect them."""
    rng, net = np.random.default_rng(0), pf.Network(2)
    x = net.input("x", [*phasors(rng, 4, 320), None], dimensions=320)
    net.output("y", pf.phase_transform(x, rng.normal(0, 0.02, (2, 320))))
    return net


@pytest.mark.parametrize("build", [late_sum, late_silence])
def test_the_slow_down_of_a_long_job_covers_its_late_steps(build, monkeypatch):
    whole = for_board(build()).load
    monkeypatch.setattr(sampling, "STEPS_REHEARSED", 2)
    assert for_board(build()).load.instructions >= whole.instructions


@pytest.mark.full
@pytest.mark.backend("spinnaker-emulated")
@pytest.mark.parametrize("build", [crowded, late_silence])
def test_the_binaries_need_no_more_than_the_estimate(build, emulator_with, tmp_path):
    pf.run(build(), backend=emulator_with("--count", str(tmp_path / "counts.json")))
    counted = max(json.loads((tmp_path / "counts.json").read_text()).values())
    print(f"counted {counted:,}, estimated {for_board(build()).load.instructions:,}")
    assert counted <= for_board(build()).load.instructions


@pytest.mark.full
@pytest.mark.needs("sklearn")
def test_the_digits_take_under_a_second_each_on_a_part_of_one_board():
    from portable_fhrr_models import digits

    program = for_board(digits.build())
    assert program.layout.cores <= 48 * 14
    assert program.slow_down() * program.timing.cycles_per_step * 100 < 1000
