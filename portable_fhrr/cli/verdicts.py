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
    help="A backend to run on; repeat it for several. By default, all that drive no hardware.",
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
    for name in report.left_out:
        show(f"\n{name}: left out, since it drives hardware. Add --backend {name} to run it.")


def speak_unless_passed(report: Report) -> None:
    """Ranks share only some backends' runs, so a failure may be this rank's alone."""
    if exit_status(report, named=False):
        task.repeats_another = False


def exit_status(report: Report, named: bool) -> int:
    """1 for a failure, and 2 if the run did not show what it was asked to show.

    "Unsupported" and "too coarse" are neither a failure nor a pass.
    """
    outcomes = {verdict.outcome for verdict in report}
    if Outcome.FAILED in outcomes:
        return FAILED_CHECK
    passing = {verdict.backend for verdict in report if verdict.passed}
    if Outcome.NOT_JUDGED in outcomes or not passing:
        return BAD_INPUT
    absent = outcomes & {Outcome.NOT_INSTALLED, Outcome.NOT_EXECUTED}
    if named and (absent or passing != set(report.backends)):
        return BAD_INPUT
    return 0
