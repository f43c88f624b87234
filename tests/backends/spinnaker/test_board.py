"""The board backend, as far as it goes without a board. conftest.py forbids any contact."""

import json
import pickle
from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr.backend import (
    NotExecutedError,
    NotInstalledError,
    SimulationError,
    UnsupportedError,
)
from portable_fhrr_backends.spinnaker import Spinnaker, cpu_budget, program
from portable_fhrr_backends.spinnaker.program import SpinnakerProgram
from portable_fhrr_models import stopwatch

pytestmark = pytest.mark.backend("spinnaker-emulated")

FOUR_CHIPS = "[Machine]\nvirtual_board = True\nversion = 3\nwidth = 2\nheight = 2\n"
UNUSABLE = "[Machine]\nvirtual_board = True\nversion = 7\n"

# Ends the script as it is about to map.
SPY = """
import json, runpy, pyNN.spiNNaker as sim
from spinn_utilities.config_holder import get_config_str_or_none as option
from spynnaker.pyNN.data import SpynnakerDataView as View

def report(duration):
    print("found", json.dumps({
        "version": option("Machine", "version"),
        "colour_bits": option("Simulation", "n_colour_bits"),
        "slow_down": View.get_time_scale_factor(),
        "routers": option("Reports", "read_router_provenance_data"),
        "cores": option("Reports", "read_placements_provenance_data"),
    }))
    raise SystemExit(1)

sim.run = report
runpy.run_path("run.py", run_name="__main__")
"""


def settings_at_the_board(net):
    class Spied(SpinnakerProgram):
        def export(self, job, folder):
            super().export(job, folder)
            (folder / "spy.py").write_text(SPY)

        def arguments(self):
            return ["spy.py"]

    class SpiedBackend(Spinnaker):
        def lower(self, network):
            return Spied(network, self.steps_per_cycle, emulator=None)

    with pytest.raises(SimulationError, match="found") as stopped:
        pf.run(net, backend=SpiedBackend())
    return json.loads(str(stopped.value).rpartition("found")[2].splitlines()[0])


def contents(*folders):
    return {p: p.is_file() and p.read_bytes() for folder in folders for p in folder.rglob("*")}


@pytest.mark.parametrize("text", [None, "", "[Machine]\nmachineName = None\nvirtual_board = False"])
def test_without_a_board_one_message_says_what_to_do(home, binding, cli, text):
    if text is not None:
        (home / ".spynnaker.cfg").write_text(text)
    before = contents(home, Path())
    with pytest.raises(NotInstalledError, match=r"no SpiNNaker board.*machine_name.*-emulated"):
        pf.run(binding(), backend="spinnaker")
    outcome = cli("run", "stopwatch", "--backend", "spinnaker")
    assert (outcome.status, outcome.out, outcome.err.count("no SpiNNaker board")) == (2, "", 1)
    assert contents(home, Path()) == before


def test_the_users_board_is_used_with_provenance_and_our_slow_down(home, binding, monkeypatch):
    (home / ".spynnaker.cfg").write_text(FOUR_CHIPS + "[Simulation]\nn_colour_bits = 0")
    monkeypatch.setattr(cpu_budget, "slow_down", lambda _: 6)
    before = contents(home, Path())
    assert settings_at_the_board(binding()) == {
        "version": "3",
        "colour_bits": "4",
        "slow_down": 6,
        "routers": "True",
        "cores": "True",
    }
    assert contents(home, Path()) == before


def test_the_working_folders_configuration_wins_but_is_not_exported(home, binding):
    (home / ".spynnaker.cfg").write_text(FOUR_CHIPS)
    Path("spynnaker.cfg").write_text("[Machine]\nversion = 2\ntimeScaleFactor = 7")
    found = settings_at_the_board(binding())
    assert (found["version"], found["slow_down"]) == ("2", 7)
    pf.export(binding(), "exported", backend="spinnaker")
    assert not list(Path("exported").rglob("*.cfg"))


def test_the_stopwatch_maps_to_a_four_chip_board_and_is_not_executed(home):
    (home / ".spynnaker.cfg").write_text(FOUR_CHIPS)
    before = contents(home, Path())
    with pytest.raises(
        NotExecutedError, match=r"Mapped, not executed: .* on [1-4] chips"
    ) as caught:
        pf.run(stopwatch.build(), backend="spinnaker")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert contents(home, Path()) == before


def test_a_virtual_board_passes_no_conformance_case(home, cli):
    (home / ".spynnaker.cfg").write_text(FOUR_CHIPS)
    outcome = cli("conformance", "--backend", "spinnaker", "--case", "dimension/1", "--json")
    (verdict,) = json.loads(outcome.out)["verdicts"]
    assert verdict["outcome"] == "mapped, not executed"


def test_a_network_too_large_for_the_board_is_refused(home, binding):
    (home / ".spynnaker.cfg").write_text(FOUR_CHIPS)
    with pytest.raises(UnsupportedError, match=r"needs \d+ cores, .* Use a larger machine"):
        pf.run(binding(1024), backend="spinnaker")


@pytest.mark.full
def test_a_network_that_just_overfills_a_board_is_mapped_to_more(wired):
    report = wired(1, 2 * 765, [(0, 0, 4096)]).describe()
    assert (report["cores"], report["boards"] > 1) == (766, True)


@pytest.mark.full
@pytest.mark.parametrize("dimensions", [2048, 4096])
def test_a_wide_clean_up_maps_to_the_users_virtual_board(home, dimensions):
    (home / ".spynnaker.cfg").write_text("[Machine]\nvirtual_board = True\nversion = 5\n")
    words = pf.Vocabulary.random([f"W{k}" for k in range(10)], dimensions, seed=1)
    net = pf.Network(dimensions, words)
    net.output("word", pf.cleanup(net.input("x", default="W3"), words))
    with pytest.raises(NotExecutedError, match="Mapped, not executed") as caught:
        pf.run(net, backend="spinnaker")
    assert caught.value.mapping["boards"] == 1


def test_reports_are_kept_where_the_user_asks(home, binding):
    (home / "kept").mkdir()
    reports = f"[Reports]\ndefault_report_file_path = {home / 'kept'}\n"
    (home / ".spynnaker.cfg").write_text(FOUR_CHIPS + reports)
    with pytest.raises(NotExecutedError):
        pf.run(binding(), backend="spinnaker")
    assert list((home / "kept").rglob("*.sqlite3"))


@pytest.mark.parametrize("text", [None, UNUSABLE])
def test_mapping_and_emulation_ignore_the_users_board_and_leave_nothing(home, binding, text):
    if text:
        (home / ".spynnaker.cfg").write_text(text)
        Path("spynnaker.cfg").write_text(text)
    before = contents(home, Path())
    assert Spinnaker().lower(binding()).describe()["status"] == "mapped, not executed"
    assert pf.run(binding(), backend="spinnaker-emulated").symbols("bound") == ["A*B"]
    assert contents(home, Path()) == before


def test_info_gives_the_mapping(cli):
    outcome = cli("info", "stopwatch", "--backend", "spinnaker", "--json")
    report = json.loads(outcome.out)["lowered"]
    assert report["status"] == "mapped, not executed"
    assert report["cores"] == Spinnaker().lower(stopwatch.build()).recording(()).layout.cores
    assert report["cores"] / 17 <= report["chips"] <= 4
    assert report["boards"] == 1
    assert 0 < report["routing_entries"] < 1024
    assert 0 < report["load"] <= report["slow_down"] / 2
    assert report["load"] < report["worst_load"]
    assert report["slow_down_from"] == "all 6 steps, rehearsed on the host"
    released = {"neurons", "synapses", "steps_per_cycle", "longest_delay_steps"}
    assert report.keys() >= released | {"largest_volley", "weight_error"}


def test_info_without_spynnaker_says_that_nothing_was_mapped(binding, monkeypatch):
    monkeypatch.setattr(program.SpinnakerProgram, "requirements", ("no-such-package",))
    report = Spinnaker().lower(binding()).describe()
    assert report["status"].startswith("not mapped: no-such-package is not installed")
    assert "chips" not in report


def test_an_exported_script_without_a_board_writes_nothing_home(home, binding, without_us):
    pf.export(binding(), "exported", backend="spinnaker")
    done = without_us("exported", "run.py")
    assert done.returncode == 1
    assert done.stderr.startswith("No SpiNNaker board is configured")
    assert not contents(home)
