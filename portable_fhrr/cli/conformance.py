import click

from ..conformance import Report, Verdict, cases, run_suite
from ..conformance.report import shown_error, tally, tolerance_rows
from . import common
from .display import progress_bar, show, show_json, show_table
from .verdicts import backends_of, backends_option, exit_status, show_reasons, speak_unless_passed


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
        cells = {(verdict.case, verdict.backend): _cell(report, verdict) for verdict in report}
        rows = [[c.name, *(cells[c.name, name] for name in report.backends)] for c in selection]
        show_table(["case", *report.backends], [*tolerance_rows(report, report.backends), *rows])
        show("\nThe figures are the worst error and its allowance.")
        for name in report.backends:
            show(f"{name}: {tally(verdict for verdict in report if verdict.backend == name)}")
        show_reasons(report, with_cases=True)
    return exit_status(report, named=bool(backends))


def _cell(report: Report, verdict: Verdict) -> str:
    if not verdict.passed:
        return str(verdict.outcome)
    parts = [f"{verdict.outcome} {shown_error(report, verdict)}"]
    if verdict.excused:
        parts.append(f"{verdict.excused} excused")
    if verdict.difference:
        parts.append(verdict.difference)
    return "; ".join(parts)
