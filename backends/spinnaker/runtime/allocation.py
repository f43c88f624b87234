"""Holding a machine: saying when we wait for one, and giving it back however the script ends."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NoReturn
from unittest import mock

import pyNN.spiNNaker as sim
from spalloc_client import Job
from spinn_utilities.config_holder import is_config_none
from spynnaker.pyNN.data import SpynnakerDataView as View

#: Ctrl-C, a job queue's time limit, and a closed terminal.
STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
#: The exit status after one of them, as a shell gives it for Ctrl-C.
INTERRUPTED = 130
SECONDS_BETWEEN_CHECKS, SECONDS_BETWEEN_REMINDERS = 0.2, 30.0


def tell(message: str) -> None:
    """A line for the user. portable-fhrr picks these out of sPyNNaker's log by their prefix."""
    with suppress(OSError):  # the terminal may be gone
        sys.stderr.write(f"\nSpiNNaker: {message}\n")
        sys.stderr.flush()


def uses_server() -> bool:
    options = "spalloc_server", "remote_spinnaker_url"
    return not all(is_config_none("Machine", option) for option in options)


@contextmanager
def session() -> Iterator[None]:
    """After an error or a signal, stop the application and free the allocation.

    sPyNNaker does so itself only for some errors, and for Ctrl-C only while the cores run.
    """
    with ExitStack() as stack:
        stack.enter_context(_handlers_restored())
        stack.enter_context(mock.patch.object(Job, "wait_until_ready", _wait_or_withdraw))
        _handle_signals(_interrupt)
        try:
            yield
        except BaseException as error:
            _handle_signals(signal.SIG_IGN)
            _free_machine()
            if isinstance(error, KeyboardInterrupt):
                tell("interrupted.")
                raise SystemExit(INTERRUPTED) from None
            raise


def run(duration: float) -> None:
    """`sim.run`, with word of any wait for boards."""
    finished = threading.Event()
    reporter = threading.Thread(target=_report_wait, args=[finished], daemon=True)
    if uses_server():
        tell("waiting for the allocation server to give boards. Ctrl-C withdraws the request.")
        reporter.start()
    try:
        # The handler that sPyNNaker leaves behind would swallow a Ctrl-C.
        with _handlers_restored():
            sim.run(duration)
    finally:
        finished.set()


def _report_wait(finished: threading.Event) -> None:
    began = reminded = time.monotonic()
    while not View.has_allocation_controller():
        if finished.wait(SECONDS_BETWEEN_CHECKS):
            return
        if (now := time.monotonic()) - reminded >= SECONDS_BETWEEN_REMINDERS:
            tell(f"still waiting for boards, after {now - began:.0f} s.")
            reminded = now
    tell("boards allocated; loading and running.")


def _wait_or_withdraw(job: Any, *arguments: Any, wait: Any = Job.wait_until_ready) -> None:
    """On Ctrl-C, sPyNNaker would leave its request in a classic server's queue."""
    try:
        wait(job, *arguments)
    except KeyboardInterrupt:
        job.destroy("Interrupted")
        raise


def _free_machine() -> None:
    """`sim.end` can fail half-way, and does nothing after an error in sPyNNaker's Debug mode."""
    with suppress(Exception):
        View.check_valid_simulator()
        sim.end()
    # Boards that were given back may be someone else's by now.
    if View.has_transceiver() and (View.has_allocation_controller() or not uses_server()):
        _attempt("stop the board", View.get_transceiver().stop_application, View.get_app_id())
    if View.has_allocation_controller():
        _attempt("free the allocation", View.get_allocation_controller().close)


def _attempt(purpose: str, step: Callable[..., object], *arguments: object) -> None:
    """A failure here must hide neither the next step nor the error that ended the run."""
    try:
        step(*arguments)
    except Exception as error:
        tell(f"could not {purpose} ({type(error).__name__}).")


def _interrupt(*_: object) -> NoReturn:
    _handle_signals(signal.SIG_IGN)  # a second signal must not cut the clean-up short
    raise KeyboardInterrupt


def _handle_signals(handler: Any) -> None:
    if threading.current_thread() is threading.main_thread():
        for number in STOP_SIGNALS:
            if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
                signal.signal(number, handler)


@contextmanager
def _handlers_restored() -> Iterator[None]:
    hook, handlers = sys.excepthook, {number: signal.getsignal(number) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        sys.excepthook = hook
        if threading.current_thread() is threading.main_thread():
            for number, handler in handlers.items():
                signal.signal(number, handler or signal.SIG_DFL)
