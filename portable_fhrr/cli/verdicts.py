"""What `check` and `conformance` share: choosing backends, giving reasons, and the exit status."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import click

from .._common.errors import InvalidValueError
from .._common.launchers import task
from ..backend import Backend
from ..conformance import Outcome, Report
from . import BAD_INPUT, common
from .display import show

FAILED_CHECK = 1

backends_option = click.option(
    "--backend",
    "backends",
    multiple=True,
    metavar="NAME",
    help="A backend to run on; repeat it for several. By default, all.",
)


def backends_of(names: Sequence[str], options: Sequence[str]) -> Sequence[str | Backend] | None:
    if not options:
        return names or None
    if not names:
        raise InvalidValueError("--option needs to know whose option it is. Add --backend NAME.")
    return [common.backend_of(name, options) for name in dict.fromkeys(names)]


def show_reasons(report: Report, with_cases: bool) -> None:
    """Each reason and warning once for each backend, however many cases share it."""
    notes: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for verdict in report:
        if verdict.reason:
            notes[verdict.backend, verdict.outcome, verdict.reason].append(verdict.case)
        for warning in verdict.warnings:
            notes[verdict.backend, "warning", warning].append(verdict.case)
    for (backend, heading, text), names in notes.items():
        which = names[0] if len(names) == 1 else f"{len(names)} cases"
        show(f"\n{backend}{f', {which}' if with_cases else ''}: {heading}. {text}")


def speak_unless_passed(report: Report) -> None:
    """Ranks share only some backends' runs, so a failure may be this rank's alone."""
    if exit_status(report, named=False):
        task.repeats_another = False


def exit_status(report: Report, named: bool) -> int:
    """A backend that was asked for by name and showed nothing is a missing part."""
    if any(verdict.outcome is Outcome.FAILED for verdict in report):
        return FAILED_CHECK
    shown = {verdict.backend for verdict in report if verdict.passed}
    absent = (Outcome.NOT_INSTALLED, Outcome.NOT_EXECUTED)
    complete = shown == set(report.backends) and not any(v.outcome in absent for v in report)
    return 0 if (complete if named else shown) else BAD_INPUT
