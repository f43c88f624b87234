"""The child-process machinery, driven by small scripts in place of a simulator."""

import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from portable_fhrr._common.errors import FileError
from portable_fhrr.backend import Job, SimulationError
from portable_fhrr_backends.process import ScriptedProgram, Simulator
from portable_fhrr_backends.process.worker import MAX_IDLE_WORKERS, pool

PRELUDE = """
import os, signal, sys, time
import numpy as np
def report(*numbers):
    np.savez("spikes.npz", indices0=np.arange(len(numbers)), times0=np.array(numbers, float))
"""
PIDS = "report(os.getpid(), os.getppid())"


class Script(ScriptedProgram):
    def __init__(self, text, **settings):
        self.text, self.settings = textwrap.dedent(text), {"preload": ("numpy",), **settings}

    def simulator(self):
        return Simulator(**self.settings)

    def export(self, job, folder):
        (folder / "run.py").write_text(PRELUDE + self.text)

    def numbers(self, **job):
        return [int(time) for time in self.run(Job(1, {}, ("x",), **job)).spikes["x"].times]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """A temporary folder that only this test's workers use."""
    pool.close()
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    pool.close()


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        pass
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def hang(pid_file):
    """A script that starts a process of its own, tells who is involved, and never ends."""
    return f"""
        if not (helper := os.fork()):
            time.sleep(600)
        with open({str(pid_file)!r} + ".part", "w") as file:
            print(os.getpid(), os.getppid(), os.getsid(0), helper, file=file)
        os.rename({str(pid_file)!r} + ".part", {str(pid_file)!r})
        print("1% done")
        time.sleep(600)
    """


def all_ended(pid_file):
    return eventually(lambda: all(ended(int(pid)) for pid in pid_file.read_text().split()))


def test_jobs_share_a_worker_and_no_state():
    program = Script("""
        np.visits = getattr(np, "visits", 0) + 1
        report(np.visits, os.getppid())
    """)
    first = program.numbers()
    assert first[0] == 1
    assert program.numbers() == first


def test_without_fork_jobs_share_a_process_that_ends_in_good_order(tmp_path):
    farewell = f"import atexit; atexit.register(os.mkdir, {str(tmp_path / 'left')!r}); {PIDS}"
    assert Script(PIDS, fork=False).numbers() == Script(farewell, fork=False).numbers()
    pool.close()
    assert (tmp_path / "left").exists()


def test_progress_arrives_and_printing_and_files_do_not(scratch, capfd, monkeypatch):
    monkeypatch.chdir(scratch)
    seen = []
    Script("""
        import tempfile
        print("banner\\n25% done\\n100% done")
        os.write(2, b"\\xff no newline")
        open("litter", "w").close(), tempfile.mkstemp()
        report(1)
    """).numbers(progress=seen.append)
    assert seen == [0.25, 1.0]
    assert capfd.readouterr() == ("", "")
    pool.close()
    assert not list(scratch.iterdir())


def test_a_backend_chooses_the_environment_and_a_wrapper(tmp_path, monkeypatch):
    (tmp_path / "wrapper.py").write_text(
        "import runpy, sys\nrunpy.run_path(sys.argv[2], {'given': int(sys.argv[1])})"
    )
    monkeypatch.setenv("UNWANTED", "1")
    program = Script(
        "report(given, os.environ['WANTED'], 'UNWANTED' in os.environ)",
        environment={"PYTHONPATH": str(tmp_path), "WANTED": "5", "UNWANTED": None},
    )
    program.arguments = lambda: ["-m", "wrapper", "7", "run.py"]
    assert program.numbers() == [7, 5, 0]


@pytest.mark.parametrize("fork", [True, False])
@pytest.mark.parametrize(
    "name", ["SPALLOC_PASSWORD", "OIDC_BEARER_TOKEN", "NMPI_JOB_ID", "no_proxy"]
)
def test_a_warm_worker_follows_the_callers_variables(name, fork, monkeypatch):
    program = Script(f"report(os.getppid(), os.environ.get({name!r}, 0))", fork=fork)
    monkeypatch.setenv(name, "1")
    server, first = program.numbers()
    monkeypatch.setenv(name, "2")
    assert (first, program.numbers()) == (1, [server, 2])
    monkeypatch.delenv(name)
    assert program.numbers() == [server, 0]


def test_a_worker_imports_what_the_caller_can(scratch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in (1, 2, 3):
        Path(f"site{number}").mkdir()
        Path(f"site{number}", "simulator.py").write_text(f"number = {number}")
    program = Script("import simulator; report(simulator.number)")
    monkeypatch.syspath_prepend("site3")
    assert program.numbers() == [3]
    for number in (1, 2):
        monkeypatch.setenv("PYTHONPATH", f"site{number}")
        assert program.numbers() == [number]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("raise ValueError('bad weight')", "(?s)exit status 1.*ValueError: bad weight"),
        ("sys.exit('no licence')", "no licence"),
        ("print('last words'); os.kill(os.getpid(), 11)", "(?s)Segmentation.*last words"),
        ("os.kill(os.getpid(), 9)", "lack of memory"),
        ("os.kill(os.getppid(), 9); time.sleep(600)", "was killed"),
        ("pass", "without writing its spikes"),
        ("report(1); sys.exit(3)", "exit status 3"),
        ("raise OSError(28, os.strerror(28))", "No space left"),
    ],
)
def test_a_crash_is_one_error_and_the_next_run_works(script, message):
    with pytest.raises(SimulationError, match=message) as caught:
        Script(script).numbers()
    assert "Traceback" not in str(caught.value)
    assert Script("report(4)").numbers() == [4]


def test_a_simulator_that_cannot_be_imported_says_why(scratch):
    with pytest.raises(SimulationError, match="No module named 'no_such_simulator'"):
        Script(PIDS, preload=("no_such_simulator",)).numbers()
    assert not list(scratch.iterdir())


def test_a_worker_that_died_while_idle_is_replaced(scratch):
    _, server = Script(PIDS).numbers()
    os.kill(server, signal.SIGKILL)
    assert eventually(lambda: ended(server))
    assert Script(PIDS).numbers()[1] != server


def test_a_full_disk_is_one_error_and_leaves_nothing(scratch):
    class TooBig(Script):
        def export(self, job, folder):
            super().export(job, folder)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(FileError, match=r"No space left.*TMPDIR"):
        TooBig(PIDS).numbers()
    assert not list(scratch.glob("*/*"))


def test_an_error_in_the_callers_callback_stays_the_callers():
    with pytest.raises(FileNotFoundError):
        Script("print('1% done')").numbers(progress=lambda _: Path("no such file").read_text())


def test_ctrl_c_ends_every_process_and_removes_every_file(scratch, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        Script(hang(tmp_path / "pids")).numbers(
            progress=lambda _: signal.default_int_handler(signal.SIGINT, None)
        )
    assert all_ended(tmp_path / "pids")
    assert not list(scratch.iterdir())


def test_a_killed_caller_leaves_no_process_and_no_file(scratch, tmp_path):
    caller = (
        f"import runpy; runpy.run_path({__file__!r})"
        f"['Script']({hang(tmp_path / 'pids')!r}).numbers()"
    )
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen([sys.executable, "-c", caller], env=environment) as process:
        started = eventually((tmp_path / "pids").exists)
        process.kill()
    assert started
    assert all_ended(tmp_path / "pids")
    assert not list(scratch.iterdir())


def tidy(mark, pid_file):
    """A script that hangs, and then needs its folder and its output to clean up."""
    return f"""
        def clean_up(*_, job=os.getpid()):
            if os.getpid() != job:
                os._exit(0)
            print("x" * 200_000)
            os.rename("run.py", {str(mark)!r})
            sys.exit()
        signal.signal(signal.SIGTERM, clean_up)
    """ + hang(pid_file)


def test_a_job_with_grace_cleans_up_after_ctrl_c(scratch, tmp_path):
    program = Script(tidy(tmp_path / "done", tmp_path / "pids"), grace=600)
    with pytest.raises(KeyboardInterrupt):
        program.numbers(progress=lambda _: signal.default_int_handler(signal.SIGINT, None))
    assert (tmp_path / "done").exists()
    assert all_ended(tmp_path / "pids")
    assert not list(scratch.iterdir())


def test_a_job_with_grace_cleans_up_after_its_caller_is_killed(scratch, tmp_path):
    script = tidy(tmp_path / "done", tmp_path / "pids")
    caller = (
        f"import runpy; runpy.run_path({__file__!r})['Script']({script!r}, grace=600).numbers()"
    )
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen([sys.executable, "-c", caller], env=environment) as process:
        started = eventually((tmp_path / "pids").exists)
        process.kill()
    assert started
    assert all_ended(tmp_path / "pids")
    assert (tmp_path / "done").exists()
    assert not list(scratch.iterdir())


def test_a_job_that_outstays_its_grace_is_killed(scratch, tmp_path):
    deaf = "\n        signal.signal(signal.SIGTERM, signal.SIG_IGN)" + hang(tmp_path / "pids")
    with pytest.raises(KeyboardInterrupt):
        Script(deaf, grace=0.1).numbers(
            progress=lambda _: signal.default_int_handler(signal.SIGINT, None)
        )
    assert all_ended(tmp_path / "pids")


def test_threads_run_side_by_side_and_few_workers_stay(scratch):
    count = MAX_IDLE_WORKERS + 1
    together = threading.Barrier(count, timeout=60)

    def run(number):
        program = Script(f"print('1% done'); report({number})")
        return program.numbers(progress=lambda _: together.wait())

    with ThreadPoolExecutor(count) as threads:
        assert list(threads.map(run, range(count))) == [[number] for number in range(count)]
    assert len(list(scratch.iterdir())) == MAX_IDLE_WORKERS


def test_a_forked_caller_gets_a_worker_of_its_own():
    _, server = Script(PIDS).numbers()
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    child = context.Process(target=lambda: answers.put(Script(PIDS).numbers()[1]))
    child.start()
    child.join()
    assert child.exitcode == 0
    assert answers.get() != server
    assert Script(PIDS).numbers()[1] == server
