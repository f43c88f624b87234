"""Waiting for a machine and giving it back, on a virtual board with stand-ins for both."""

from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr.backend import NotExecutedError, SimulationError
from portable_fhrr_backends.spinnaker.program import SpinnakerProgram

pytestmark = pytest.mark.backend("spinnaker-emulated")

VIRTUAL = "[Machine]\nvirtual_board = True\nversion = 5\n"
GIVEN_BACK = ["stopped", "freed"]

# This goes at the end of simulator.py. Its stand-ins note what is done to them.
STAND_INS = """
import os, signal, time
from unittest import mock
from spinnman.spalloc import MachineAllocationController
from spinnman.transceiver import Transceiver
from spynnaker.pyNN.spinnaker import SpiNNaker

def note(event):
    print("cleaning up" * 10_000, flush=True)  # more than a pipe holds
    with open({log!r}, "a") as log:
        print(event if os.path.exists("circuit.json") else "folder-removed", file=log)

board, boards = mock.Mock(Transceiver), mock.Mock(MachineAllocationController, proxying=False)
board.stop_application.side_effect = lambda _: note("stopped")
boards.close.side_effect = lambda: note("freed")
allocation.uses_server = lambda: True

def once_allocated(step, action):
    def replacement(simulator, *_):
        simulator._data_writer.set_transceiver(board)
        simulator._data_writer.set_allocation_controller(boards)
        action()
    setattr(SpiNNaker, step, replacement)

def wait():
    print("\\nwaiting", flush=True)
    time.sleep(600)

def fail():
    raise RuntimeError("the link is down")

def send(name):
    return lambda: (os.kill(os.getpid(), getattr(signal, name)), time.sleep(600))

{scenario}
"""


@pytest.fixture
def stage(home, tmp_path, monkeypatch):
    """Adds a scenario to every export, and gives a function that lists what was noted."""
    (home / ".spynnaker.cfg").write_text(VIRTUAL)
    log = tmp_path / "log"
    log.touch()
    export, on_output = SpinnakerProgram.export, SpinnakerProgram.on_output

    def press_ctrl_c(program, line):
        on_output(program, line)
        if line == "waiting":
            raise KeyboardInterrupt

    def prepare(scenario):
        def export_with_stand_ins(program, job, folder):
            export(program, job, folder)
            text = program.simulator_file.read_text()
            text += STAND_INS.format(log=str(log), scenario=scenario)
            (folder / "simulator.py").write_text(text)

        monkeypatch.setattr(SpinnakerProgram, "export", export_with_stand_ins)
        monkeypatch.setattr(SpinnakerProgram, "on_output", press_ctrl_c)
        return lambda: log.read_text().split()

    return prepare


def test_ctrl_c_in_python_while_loading(stage, binding):
    events = stage("once_allocated('_do_load', wait)")
    with pytest.raises(KeyboardInterrupt):
        pf.run(binding(), backend="spinnaker")
    assert events() == GIVEN_BACK


def test_ctrl_c_on_the_command_line_while_running(stage, binding, cli):
    events = stage("once_allocated('_execute_runner', wait)")
    pf.save(binding(), "net.nir")
    assert cli("run", "net.nir", "--backend", "spinnaker").status == 130
    assert events() == GIVEN_BACK


def test_ctrl_c_in_an_exported_script_while_loading(stage, binding, without_us):
    events = stage(
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "once_allocated('_do_load', send('SIGINT'))"
    )
    pf.export(binding(), "job", "spinnaker")
    done = without_us("job", "run.py")
    assert (done.returncode, events()) == (130, GIVEN_BACK)
    assert "Traceback" not in done.stderr
    assert not Path("job/spikes.npz").exists()


AFTER_THE_RUN = "once_allocated('_do_run', lambda: None)\nreports.faults_and_notes = "
DEBUG = "lambda: (config_holder.set_config('Mode', 'mode', 'Debug'), fail())"


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ("once_allocated('_do_load', fail)", "link is down"),
        (f"once_allocated('_do_load', {DEBUG})", "link is down"),
        ("once_allocated('_do_load', send('SIGTERM'))", "interrupted"),
        (AFTER_THE_RUN + "fail", "link is down"),
        (AFTER_THE_RUN + "send('SIGINT')", "interrupted"),
    ],
    ids=["loading", "debug mode", "time limit", "reading", "Ctrl-C while reading"],
)
def test_however_a_script_ends_the_machine_is_given_back(stage, binding, scenario, message):
    events = stage(f"signal.signal(signal.SIGINT, signal.default_int_handler)\n{scenario}")
    with pytest.raises(SimulationError, match=message):
        pf.run(binding(), backend="spinnaker")
    assert events() == GIVEN_BACK


def test_boards_that_cannot_be_stopped_are_still_freed(stage, binding, capsys):
    events = stage("board.stop_application.side_effect = OSError\nonce_allocated('_do_load', fail)")
    with pytest.raises(SimulationError, match="link is down"):
        pf.run(binding(), backend="spinnaker")
    assert events() == ["freed"]
    assert "could not stop the board" in capsys.readouterr().err


def test_ctrl_c_withdraws_a_request_that_waits_at_a_classic_server(stage, binding):
    events = stage("""
from spalloc_client import Job
request = mock.Mock(destroy=lambda _: note("withdrawn"))
request._get_state.side_effect = send("SIGTERM")
SpiNNaker._do_mapping = lambda *_: Job.wait_until_ready(request)
""")
    with pytest.raises(SimulationError, match="interrupted"):
        pf.run(binding(), backend="spinnaker")
    assert events() == ["withdrawn"]


def test_a_wait_for_boards_is_told_on_stderr_as_it_goes_on(stage, binding, capsys):
    stage("""
import threading
allocation.SECONDS_BETWEEN_CHECKS = allocation.SECONDS_BETWEEN_REMINDERS = 0.01
told, tell = threading.Semaphore(0), allocation.tell
allocation.tell = lambda message: (tell(message), told.release())

def queue(simulator, *_):
    assert told.acquire(timeout=60) and told.acquire(timeout=60)
    simulator._data_writer.set_allocation_controller(boards)
    while told.acquire(timeout=0.2):
        pass
    fail()
SpiNNaker._do_mapping = queue
""")
    with pytest.raises(SimulationError, match="link is down"):
        pf.run(binding(), backend="spinnaker")
    out, err = capsys.readouterr()
    assert not out
    assert 0 < err.index("waiting for the allocation server") < err.index("still waiting")
    assert err.index("still waiting") < err.index("boards allocated")


def test_without_a_server_nothing_is_said_of_waiting(home, binding, capsys):
    (home / ".spynnaker.cfg").write_text(VIRTUAL)
    with pytest.raises(NotExecutedError):
        pf.run(binding(), backend="spinnaker")
    assert capsys.readouterr() == ("", "")


def test_a_warm_worker_keeps_no_old_credentials(stage, binding, monkeypatch):
    names = ["SPALLOC_USER", "SPALLOC_PASSWORD", "OIDC_BEARER_TOKEN", "JUPYTERHUB_API_TOKEN"]
    names += ["JUPYTERHUB_SERVICE_HOST", "JUPYTERHUB_SERVICE_PORT", "NMPI_JOB_ID", "NMPI_USER"]
    events = stage(
        f"note(os.getppid())\nfor name in {names}:\n    note(os.getenv(name))\nsys.exit(1)"
    )
    for value in "mistyped", "corrected", None:
        for name in names:
            monkeypatch.setenv(name, value) if value else monkeypatch.delenv(name)
        with pytest.raises(SimulationError):
            pf.run(binding(), backend="spinnaker")
    worker = events()[0]
    expected = [[worker] + [value] * len(names) for value in ("mistyped", "corrected", "None")]
    assert events() == [event for run in expected for event in run]
