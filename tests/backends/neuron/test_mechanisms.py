"""Compiling and caching. Most tests replace nrnivmodl or the compiler, to be quick."""

import errno
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr_backends.neuron import cache_folder
from portable_fhrr_backends.neuron.script.phasors import mechanisms

pytestmark = pytest.mark.backend("neuron")

RUN = [sys.executable, "-m", "portable_fhrr", "run", "stopwatch", "--backend", "neuron"]


def shell_script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PORTABLE_FHRR_CACHE", str(tmp_path / "a cache"))
    return tmp_path / "a cache"


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Counts the calls of a stand-in for nrnivmodl, which works on a copy of the sources."""
    log = tmp_path / "calls"
    text = f"echo >> '{log}'; sleep 0.2; mkdir arch; cat *.mod > arch/libnrnmech.so"
    stand_in = shell_script(tmp_path / "nrnivmodl", text)
    monkeypatch.setattr(mechanisms, "_nrnivmodl", lambda: stand_in)
    copy = shutil.copytree(mechanisms.SOURCES, tmp_path / "mod", copy_function=shutil.copyfile)
    monkeypatch.setattr(mechanisms, "SOURCES", copy)
    return lambda: len(log.read_text())


def contents(cache):
    return [path.name for path in cache.iterdir() if path.suffix != ".lock"]


def test_the_first_use_compiles_and_says_so(cache, builds, capsys):
    library = mechanisms.build(cache)
    assert str(cache) in capsys.readouterr().err
    assert mechanisms.build(cache) == library
    assert capsys.readouterr().err == ""
    assert builds() == 1


@pytest.mark.parametrize("changed", ["source.mod", "clockwork.inc", "version"])
def test_other_sources_or_another_neuron_compile_again(changed, cache, builds, monkeypatch):
    first = mechanisms.build(cache)
    if changed == "version":
        monkeypatch.setattr(metadata, "version", lambda name: "9.9.9")
    else:
        with (mechanisms.SOURCES / changed).open("a") as file:
            file.write(": a change\n")
    assert mechanisms.build(cache) != first
    assert builds() == 2


def test_a_damaged_library_is_replaced(cache, builds):
    library = mechanisms.build(cache)
    whole = library.read_bytes()
    library.write_bytes(whole[:100])
    assert mechanisms.build(cache).read_bytes() == whole


def test_processes_that_start_together_compile_once(cache, builds):
    with multiprocessing.get_context("fork").Pool(3) as processes:
        libraries = processes.map(mechanisms.build, [cache] * 3, chunksize=1)
    assert contents(cache) == [*{library.name for library in libraries}]
    assert builds() == 1


def test_a_full_disk_leaves_the_cache_clean(cache, builds, monkeypatch):
    def write_half(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_half)
        with pytest.raises(mechanisms.BuildError, match=r"No space left.*PORTABLE_FHRR_CACHE"):
            mechanisms.build(cache)
    assert not contents(cache)
    assert mechanisms.build(cache).exists()


def test_a_cache_that_cannot_be_made_is_one_error(cache, cli):
    cache.write_text("a file")
    done = cli(*RUN[3:])
    assert done.status == 2
    assert "Set PORTABLE_FHRR_CACHE" in done.err


def test_a_failing_compiler_is_one_error(cache, tmp_path, monkeypatch, cli):
    monkeypatch.setenv("CXX", shell_script(tmp_path / "cxx", "echo 'error: too old' >&2; exit 1"))
    done = cli(*RUN[3:])
    assert done.status == 2
    assert done.err.startswith("Compiling the NEURON mechanisms")
    assert "error: too old" in done.err
    assert "Traceback" not in done.err
    assert not contents(cache)


def test_ctrl_c_while_compiling_leaves_nothing(cache, tmp_path, bare_environment):
    # The stand-in compiler holds a pipe open, so the pipe ends when the last of them has.
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    text = f'case "$1" in --version) exit;; esac; exec > "{pipe}"; echo started; sleep 600'
    environment = {**bare_environment, "CXX": shell_script(tmp_path / "cxx", text)}
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)

    def received():
        try:
            return os.read(reader, 100)
        except BlockingIOError:
            return None

    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    with subprocess.Popen(
        RUN,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's & ignores it
    ) as process:
        try:
            wait_until(received)
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    wait_until(lambda: received() == b"")
    os.close(reader)
    assert not contents(cache)
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize(
    ("absent", "named"), [("g++", "a C++ compiler"), ("make", "make"), ("perl", "perl")]
)
def test_a_missing_tool_is_named_with_its_remedy(absent, named, cache, tmp_path, monkeypatch, cli):
    for tool in {"g++", "make", "perl"} - {absent}:
        shell_script(tmp_path / tool, "")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    done = cli(*RUN[3:])
    assert (done.status, done.out) == (2, "")
    assert f"needs {named}. " in done.err
    assert "install" in done.err


def test_a_missing_nrnivmodl_and_a_wrong_cxx_are_named(cache, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert "no-such-compiler" in pf.get_backend("neuron").status().remedy
    monkeypatch.setattr(mechanisms, "_nrnivmodl", lambda: None)
    assert "nrnivmodl" in pf.get_backend("neuron").status().problem


def test_a_missing_simulator_is_named_with_its_remedy(monkeypatch, cli):
    installed = metadata.version
    monkeypatch.setattr(
        metadata, "version", lambda name: installed("absent" if name == "neuron" else name)
    )
    done = cli(*RUN[3:])
    assert done.status == 2
    assert "neuron is not installed" in done.err
    assert 'pip install ".[neuron]"' in done.err


def test_once_compiled_it_needs_no_tools(tmp_path, bare_environment):
    mechanisms.build(cache_folder())
    (tmp_path / "x86_64").mkdir()  # NEURON would load this from its working directory
    (tmp_path / "x86_64" / "libnrnmech.so").write_text("someone else's")
    environment = {**bare_environment, "PATH": ""}
    done = subprocess.run(RUN, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert not list((tmp_path / "scratch").iterdir())


def test_it_compiles_where_neurons_path_has_a_space(cache, tmp_path, monkeypatch):
    spaced = tmp_path / "my packages"
    spaced.mkdir()
    (spaced / "neuron").symlink_to(mechanisms._installation())
    monkeypatch.setenv("PYTHONPATH", str(spaced))  # nrnivmodl finds NEURON as Python does
    nrnivmodl = mechanisms._nrnivmodl()
    monkeypatch.setattr(mechanisms, "_nrnivmodl", lambda: nrnivmodl)
    monkeypatch.setattr(mechanisms, "_installation", lambda: spaced / "neuron")
    one_cell = [path for path in mechanisms._sources() if path.stem in ("clockwork", "phase_sum")]
    monkeypatch.setattr(mechanisms, "_sources", lambda: one_cell)
    assert b"phase_sum" in mechanisms.build(cache).read_bytes()
