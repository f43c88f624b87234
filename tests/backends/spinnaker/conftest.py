import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Job, Timing
from portable_fhrr_backends.circuits.netlist import (
    INSTANT,
    Burst,
    Cells,
    ClockSource,
    Netlist,
    Role,
    Synapses,
)
from portable_fhrr_backends.pynn import program as stock_program
from portable_fhrr_backends.spinnaker import SpinnakerEmulated
from portable_fhrr_backends.spinnaker.program import EMULATOR, SpinnakerProgram

QUANTUM = 2.0**-6
#: Stands for the network of a netlist that is wired by hand.
NO_GRAPH = SimpleNamespace(period=100.0, carriers=("to",), inputs={}, outputs={}, steps=None)

NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.gethostbyname", "socket.getaddrinfo"):
        with open({record!r}, "a") as record:
            print(event, file=record)
        raise OSError("these tests contact nothing")

sys.addaudithook(refuse)
"""


@pytest.fixture(scope="session")
def sandbox(tmp_path_factory):
    """A home folder, and a `sitecustomize` that keeps child processes off the network."""
    root = tmp_path_factory.mktemp("spinnaker")
    (root / "site").mkdir()
    (root / "site" / "sitecustomize.py").write_text(NO_NETWORK.format(record=str(root / "calls")))
    return root


@pytest.fixture(autouse=True)
def home(sandbox, tmp_path, monkeypatch):
    """Every test has an empty home and working folder, so none can reach the user's board."""
    folder = sandbox / "home"  # always the same, so that the tests share a warm worker
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(sandbox / "no-such-folder"))
    monkeypatch.setenv("PYTHONPATH", str(sandbox / "site"))
    for name in "XDG_CONFIG_HOME", "XDG_CACHE_HOME":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)
    yield folder
    assert not (sandbox / "calls").exists(), "a child process tried to contact a host"


@pytest.fixture
def wired(monkeypatch):
    """Makes a program in which senders fire at tick 1 and each synapse fires a relay cell.

    `rows` are (sender, relay, delay) or (sender, relay, delay, quanta).
    """

    def make(senders, relays, rows, *, program=SpinnakerProgram, ticks=200, **cells):
        table = np.array([(*row, 256)[:4] for row in rows], dtype=np.int32)
        synapses = []
        for chosen in table[:, 3] > 0, table[:, 3] < 0:
            if chosen.any():
                pre, post, delay, quanta = table[chosen].T
                weights = (quanta * QUANTUM).astype(np.float32)
                synapses.append(Synapses("senders", "relays", pre, post, weights, delay))
        relay = {"tau_m": INSTANT, "tau_syn": 1.0, "v_thresh": 1.0, "refractory": 5000} | cells
        populations = {
            "senders": ClockSource((Burst(1),) * senders, node="from"),
            "relays": Cells("to", Role.GATE, relays, v_reset=0.0, quantum=QUANTUM, **relay),
        }
        timing = Timing(settle=0, read=ticks // 100)
        netlist = Netlist(100, timing, populations, tuple(synapses), {"to": "relays"})
        with monkeypatch.context() as patch:
            patch.setattr(stock_program, "lower", lambda *_, **__: netlist)
            return program(NO_GRAPH, 100, emulator=())

    return make


@pytest.fixture
def fire():
    """Runs such a program, and returns its faults and the tick at which each relay fired."""

    def run(program):
        recording = program.run(Job(1, {}, ("to",)))
        cells, times = recording.spikes["to"]
        return recording.faults, dict(zip(cells.tolist(), np.rint(times).tolist(), strict=True))

    return run


@pytest.fixture
def emulator_with():
    """Makes the emulated backend, with these options for the emulator."""

    def make(*options):
        class WithOptions(SpinnakerEmulated):
            def lower(self, network):
                return SpinnakerProgram(network, self.steps_per_cycle, options)

        return WithOptions()

    return make


@pytest.fixture
def binding():
    """Makes a network whose output `bound` is its inputs `a` and `b` bound together."""

    def make(dimensions=8, **options):
        words = pf.Vocabulary.random(["A", "B", "A*B"], dimensions, seed=1)
        net = pf.Network(dimensions, words, **options)
        net.output("bound", net.input("a", default="A") * net.input("b", default="B"))
        return net

    return make


@pytest.fixture
def without_us(sandbox, tmp_path):
    """Runs Python in a folder, with a copy of the emulator but no way to import our packages."""
    outside = tmp_path / "outside"
    shutil.copytree(EMULATOR, outside / "emulator")
    blocker = "sys.modules.update(portable_fhrr=None, portable_fhrr_backends=None)\n"
    guard = (sandbox / "site" / "sitecustomize.py").read_text()
    (outside / "sitecustomize.py").write_text(guard + blocker)

    def python(folder, *arguments):
        settings = {"PYTHONPATH": str(outside), "MPLCONFIGDIR": str(sandbox / "matplotlib")}
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=os.environ | settings,
            capture_output=True,
            text=True,
            timeout=1800,
        )

    return python
