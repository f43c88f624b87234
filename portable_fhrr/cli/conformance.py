import sys

import click

from ..conformance import Outcome, Report, Verdict, cases, run_suite
from ..conformance.report import shown_error, tally, tolerance_rows
from . import common
from .display import progress_bar, show, show_json, show_table
from .verdicts import backends_of, backends_option, exit_status, show_reasons, speak_unless_passed

#: A terminal folds wide tables, so there the matrix is shown this many backends at a time.
TERMINAL_COLUMNS = 4


@click.command("conformance")
@backends_option
@click.option("--full", is_flag=True, help="Run all cases, not only the quick tier.")
@click.option(
    "--case",
    "patterns",
    multiple=True,
    metavar="PATTERN",
    help="Only these cases: a name, a kind such as bind, or a pattern such as '*/awkward'.",
)
@common.options_option
@common.json_option
def command(
    backends: tuple[str, ...],
    full: bool,
    patterns: tuple[str, ...],
    options: tuple[str, ...],
    as_json: bool,
) -> int:
    """Run the conformance suite, and print a matrix of cases by backend."""
    chosen = backends_of(backends, options)
    selection = cases(*patterns, full=full, extensions=True)
    with progress_bar(f"Running {len(selection)} cases") as progress:
        report = run_suite(chosen, selection, progress=progress)
    speak_unless_passed(report)
    if as_json:
        show_json(report.as_json())
    else:
        _show_matrix(report, [case.name for case in selection], named=bool(backends))
        show("The figures are the worst error and its allowance.")
        for name in report.backends:
            show(f"{name}: {tally(verdict for verdict in report if verdict.backend == name)}")
        show_reasons(report, with_cases=True)
    return exit_status(report, named=bool(backends))


def _show_matrix(report: Report, names: list[str], named: bool) -> None:
    """A backend that is not installed has a column only if it was named."""
    cells = {(verdict.case, verdict.backend): _cell(report, verdict) for verdict in report}
    present = {verdict.backend for verdict in report if verdict.outcome != Outcome.NOT_INSTALLED}
    shown = [backend for backend in report.backends if named or backend in present]
    count = TERMINAL_COLUMNS if sys.stdout.isatty() else len(report.backends)
    for first in range(0, len(shown), count):
        columns = shown[first : first + count]
        rows = [[name, *(cells[name, backend] for backend in columns)] for name in names]
        show_table(["case", *columns], [*tolerance_rows(report, columns), *rows])
        show("")


def _cell(report: Report, verdict: Verdict) -> str:
    if not verdict.passed:
        return str(verdict.outcome)
    parts = [f"{verdict.outcome} {shown_error(report, verdict)}"]
    if verdict.excused:
        parts.append(f"{verdict.excused} excused")
    if verdict.difference:
        parts.append(verdict.difference)
    return "; ".join(parts)
