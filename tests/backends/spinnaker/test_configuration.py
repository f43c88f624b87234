"""What `status` says of sPyNNaker's version and configuration. It only reads files."""

import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr_backends.spinnaker import configuration
from portable_fhrr_backends.spinnaker.runtime import release

pytestmark = pytest.mark.backend("spinnaker-emulated")

BOARD = "machineName = board.invalid\nversion = 5\n"
VIRTUAL = "virtual_board = True\nversion = 5\n"
CLASSIC = "spalloc_server = spalloc.invalid\n"
SERVER = "spalloc_server = https://spalloc.invalid/spalloc/\n"
LOGGED_IN = "spalloc_server = https://me:secret@spalloc.invalid/spalloc/\n"
LOGINS = [("SPALLOC_USER", "SPALLOC_PASSWORD"), ("OIDC_BEARER_TOKEN",)]
LOGINS.append(configuration.JUPYTER_VARIABLES)


@pytest.fixture
def status(home, monkeypatch):
    for login in LOGINS:
        for name in login:
            monkeypatch.delenv(name, raising=False)

    def of(options):
        (home / ".spynnaker.cfg").write_text(f"[Machine]\n{options}")
        return pf.get_backend("spinnaker").status()

    return of


@pytest.mark.parametrize(
    "options",
    [
        BOARD,
        BOARD + "spalloc_server = None\nvirtual_board = False\ntime_scale_factor = 20",
        VIRTUAL,
        "virtual_board = True\nwidth = 2\nheight = 2",
        CLASSIC + "spalloc_user = me",
        LOGGED_IN,
        LOGGED_IN + "version = 5\nspalloc_group = ours",
    ],
)
def test_a_whole_configuration_is_ready(status, options):
    assert status(options).ready


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ("machine_name = board.invalid", "version is not configured"),
        (LOGGED_IN + "no value for secret", "cannot be read"),
        (BOARD + "virtual_board = True", "both machine_name and virtual_board"),
        (LOGGED_IN + VIRTUAL, "both spalloc_server and virtual_board"),
        (LOGGED_IN + BOARD, "both machine_name and spalloc_server"),
        (LOGGED_IN + "remote_spinnaker_url = x", "both spalloc_server and remote_spinnaker_url"),
        (LOGGED_IN + "version = 3", "different boards"),
        (VIRTUAL + "width = 2\nheight = 2", "different boards"),
        (VIRTUAL + "width = 8", "width and height"),
        ("virtual_board = True\nversion = 7", "version 7"),
        ("virtual_board = True\nversion = five", "version is 'five'"),
        (BOARD + "virtual_board = perhaps", "virtual_board is 'perhaps'"),
        (BOARD + "time_scale_factor = 1.5", "time_scale_factor is '1.5'"),
        (BOARD + "machine_spec_file = beside.cfg", "relative"),
        (CLASSIC, "spalloc_user"),
        (SERVER, "no login"),
        ("spalloc_server = https://me:secret@", "not a valid address"),
    ],
)
def test_what_spynnaker_would_refuse_is_not_ready(status, options, problem):
    found = status(options)
    assert problem in found.problem
    assert found.remedy
    assert "secret" not in repr(found)


@pytest.mark.parametrize("login", LOGINS)
def test_a_login_may_come_from_variables(status, monkeypatch, login):
    for name in login:
        assert not status(SERVER).ready
        monkeypatch.setenv(name, "dummy")
    assert status(SERVER).ready


def test_the_manuals_configurations_are_ready_with_a_login_that_it_names(status, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs/backends/spinnaker.md").read_text()
    board, server, classic = re.findall(r"```ini\n\[Machine\]\n(.*?)```", manual, re.DOTALL)
    assert status(board).ready
    assert status(classic).ready
    assert "no login" in status(server).problem
    for login in LOGINS[:2]:
        with monkeypatch.context() as patch:
            for name in login:
                assert f"`{name}`" in manual
                patch.setenv(name, "dummy")
            assert status(server).ready


def test_only_the_working_folders_file_must_have_known_options(status):
    assert status(VIRTUAL + "retired_option = 1").ready
    Path("spynnaker.cfg").write_text("[Machine]\ntimeScaleFactor = 2\n[Mode]\nmode = Debug")
    assert status(VIRTUAL).ready
    Path("spynnaker.cfg").write_text("[Machine]\ntime_scale = 2")
    assert "[Machine] time_scale" in status(VIRTUAL).problem
    Path("spynnaker.cfg").write_text("[machine]\nversion = 5")
    assert "section [machine]" in status(VIRTUAL).problem


def test_status_follows_a_machine_spec_file_and_refuses_two_user_files(status, home):
    (home / "spec.cfg").write_text(f"[Machine]\n{BOARD}")
    assert status(f"machine_spec_file = {home / 'spec.cfg'}").ready
    (home / ".config").mkdir()
    (home / ".config" / ".spynnaker.cfg").write_text("")
    assert "both" in status(BOARD).problem


def test_the_supported_release_is_the_one_that_the_extra_installs():
    assert any(f"sPyNNaker=={release.VERSION};" in r for r in metadata.requires("portable-fhrr"))


@pytest.fixture
def other_release(tmp_path, monkeypatch):
    """A folder with a sPyNNaker 7.3.0 that cannot be imported, first on the path."""
    record = tmp_path / "other" / "sPyNNaker-1!7.3.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: sPyNNaker\nVersion: 1!7.3.0\n")
    (record.parent / "spynnaker.py").write_text("raise AttributeError")
    monkeypatch.syspath_prepend(record.parent)
    monkeypatch.setenv("PYTHONPATH", str(record.parent))


@pytest.mark.parametrize("backend", ["spinnaker", "spinnaker-emulated"])
def test_another_release_is_named_with_the_one_to_use(status, other_release, binding, backend):
    status(VIRTUAL)
    found = pf.get_backend(backend).status()
    assert "7.3.0" in found.problem
    assert "sPyNNaker==1!7.4.1" in found.remedy
    assert "kernel sPyNNaker_7.4.1" in found.remedy

    pf.export(binding(), "job", backend)
    assert "sPyNNaker==1!7.4.1" in Path("job/requirements.txt").read_text().split()
    done = subprocess.run([sys.executable, "job/run.py"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, f"{found.problem}. {found.remedy}\n")
