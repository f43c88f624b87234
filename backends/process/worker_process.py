"""The far end of a `Worker`: imports a simulator once, then runs one script per request.

It is started as a file and imports nothing of ours. There are three kinds of process:

    guard -> server -> job

The server holds the imports and forks a job per request. The guard only waits, so it notices at
once when the caller or the server is gone. It then ends the others and removes their files.
A job that has a period of grace is first asked to end, with SIGTERM.
"""

import atexit
import contextlib
import gc
import importlib
import json
import os
import runpy
import shutil
import signal
import sys
import threading
import traceback
from pathlib import Path

#: What runpy and NumPy's files would otherwise import anew in every job.
LAZY_IMPORTS = ("encodings.cp437", "pkgutil", "zipfile")


def run_python(arguments: list[str], folder: str) -> int:
    """Do in this process what `python ARGUMENTS` does in `folder`, and return the exit status."""
    sys.path.insert(0, folder)
    try:
        with contextlib.chdir(folder):
            if arguments[0] == "-m":
                sys.argv = arguments[1:]
                runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
            else:
                sys.argv = arguments
                runpy.run_path(str(Path(folder, arguments[0])), run_name="__main__")
    except SystemExit as stop:
        if isinstance(stop.code, int | None):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        sys.path.remove(folder)
    return 0


def run_forked(arguments: list[str], folder: str) -> int:
    # SIGTERM ends the server only after its job, as the guard then kills whatever is left.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    if job := os.fork():
        if signal.SIGTERM in signal.sigpending():  # it may have come before the job existed
            os.kill(job, signal.SIGTERM)
        status = os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        return status
    status = 1
    try:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        # Only the job's own exit handlers run: the server's would undo what later jobs need.
        atexit._clear()
        status = run_python(arguments, folder)
        atexit._run_exitfuncs()
    finally:
        os._exit(status)


def serve(preload: list[str], fork: bool, marker: str) -> None:
    with os.fdopen(os.dup(0)) as requests, Path(os.devnull).open() as nothing:
        os.dup2(nothing.fileno(), 0)
        gc.disable()  # imports make little garbage, and collecting it takes a tenth of their time
        for module in (*LAZY_IMPORTS, *preload):
            importlib.import_module(module)
        gc.freeze()  # else a job's first collection touches, and so copies, every page
        gc.enable()
        for line in requests:
            request = json.loads(line)
            for name, value in request.pop("changes").items():
                if value is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = value
            status = (run_forked if fork else run_python)(**request)
            print(f"\n{marker} job {status}", flush=True)


def guard(server: int, lifeline: int, output: int, grace: float, marker: str) -> None:
    def signal_all(number: int) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(server, number)

    def end_all() -> None:
        signal_all(signal.SIGTERM if grace else signal.SIGKILL)
        deadline = threading.Timer(grace, signal_all, [signal.SIGKILL])
        deadline.daemon = True
        deadline.start()

    def discard_output() -> None:
        while os.read(output, 1 << 16):
            pass

    def watch_caller() -> None:
        os.read(lifeline, 1)  # returns when the caller closes its end, or dies
        # With no reader, a job that prints as it cleans up would fail or block.
        threading.Thread(target=discard_output, daemon=True).start()
        if not ended.is_set():
            end_all()

    ended = threading.Event()
    home = Path.cwd()
    os.close(0)  # now the caller can tell from its pipes whether the server lives
    signal.signal(signal.SIGTERM, lambda *_: end_all())
    watcher = threading.Thread(target=watch_caller)
    watcher.start()
    status = os.waitstatus_to_exitcode(os.waitpid(server, 0)[1])
    ended.set()
    signal_all(signal.SIGKILL)
    os.write(1, f"\n{marker} server {status}\n".encode())
    os.closerange(1, 3)
    watcher.join()  # the caller may still be writing there
    shutil.rmtree(home, ignore_errors=True)


def main(
    preload: list[str],
    search_path: list[str],
    fork: bool,
    lifeline: int,
    output: int,
    grace: float,
    marker: str,
) -> None:
    sys.path += [folder for folder in search_path if folder not in sys.path]
    server = os.fork()
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.setpgid(server, server)  # both do it, so the group exists whichever goes on first
    if server:
        guard(server, lifeline, output, grace, marker)
    else:
        os.close(lifeline)
        os.close(output)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # the caller may have ignored it
        serve(preload, fork, marker)


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
