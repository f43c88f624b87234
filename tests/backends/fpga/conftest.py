import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_backends.fpga.virtual_board import virtual_board
from portable_fhrr_models import stopwatch


@pytest.fixture(scope="session")
def watch():
    return stopwatch.build()


@pytest.fixture(scope="session")
def every_type():
    """Five steps of each type, in populations of unequal sizes, with silent cells and steps."""
    rng = np.random.default_rng(0)

    def phasors(*shape):
        return np.exp(2j * np.pi * rng.random(shape))

    words = pf.Vocabulary.random(["A", "B", "C"], 12, seed=1)
    net = pf.Network(vocabulary=words)
    x = net.input("x", [words["B"], phasors(12), np.zeros(12), words["A"], words["C"]])
    y = net.input("y", phasors(5, 12) * (rng.random((5, 12)) > 0.1))
    control = net.input("control", [[1], [0], [0], [1j], [0]], dimensions=1)
    total, last = net.state("total", "A"), net.state("last", "C")
    net.update(total, pf.permute(total) * y)
    net.update(last, word := pf.cleanup(x, words, 0.6))
    outputs = {
        "word": word,
        "last": last,
        "total": pf.permute(total, 3),
        "power": pf.invert(y / x) ** 1.5,
        "average": pf.bundle(x, y),
        "bundle": pf.bundle(x, y, net.constant("B"), weights=[1, -4, 2]),
        "transform": pf.transform(y, phasors(5, 12)),
        "phases": pf.phase_transform(y, rng.normal(size=(7, 12)) * (rng.random((7, 12)) < 0.2)),
        "sum": pf.accumulate(y, control),
        "gate": pf.gate(word, control),
        "veto": pf.veto(y, control),
        "value": pf.cleanup(x, words, 0.6, values=phasors(3, 20)),
        "selection": pf.concatenate(y[[3, 3, 0]], x[2:6], y[7]),
    }
    for name, signal in outputs.items():
        net.output(name, signal)
    return net


@pytest.fixture
def board():
    """Opens a pseudo-terminal, behind which a network's design for the iCEBreaker is simulated."""

    @contextmanager
    def opened(network, record=(), board="icebreaker", edit=dict, **wires):
        program = pf.get_backend("fpga", board=board).lower(network)
        design = program.for_job(pf.backend.Job(1, {}, tuple(record))).design
        with virtual_board(edit(design.board_files), design.link.board, **wires) as virtual:
            yield virtual

    return opened


@pytest.fixture
def icarus():
    if not shutil.which("iverilog"):
        give_up = pytest.fail if os.environ.get("PORTABLE_FHRR_REQUIRE_ALL") else pytest.skip
        give_up("Icarus Verilog is not installed. On Debian, run: sudo apt-get install iverilog")
