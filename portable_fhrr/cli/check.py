from dataclasses import replace

import click

from ..conformance import Report, Verdict, check
from ..conformance.report import shown_error
from . import common
from .display import progress_bar, show_json, show_table
from .verdicts import backends_of, backends_option, exit_status, show_reasons, speak_unless_passed

HEADINGS = ["backend", "outcome", "node", "error/allowed", "excused", "answers"]


@click.command("check")
@common.model_argument
@backends_option
@common.input_option
@common.unit_option
@common.set_option
@common.steps_option
@common.options_option
@common.json_option
def command(
    model: str,
    backends: tuple[str, ...],
    inputs: tuple[str, ...],
    unit: str | None,
    settings: tuple[str, ...],
    steps: int | None,
    options: tuple[str, ...],
    as_json: bool,
) -> int:
    """Hold a model against the algebra, and name the first node that departs."""
    chosen = backends_of(backends, options)
    network = common.network_of(model, settings)
    values = common.inputs_of(network, inputs, unit).values
    with progress_bar(f"Checking {model}") as progress:
        report = check(network, values, chosen, steps=steps, progress=progress)
    case = " ".join([model, *settings])
    report = replace(report, verdicts=[replace(verdict, case=case) for verdict in report])
    speak_unless_passed(report)
    if as_json:
        show_json(report.as_json())
    else:
        show_table(HEADINGS, [_row(report, verdict) for verdict in report])
        show_reasons(report, with_cases=False)
    return exit_status(report, named=bool(backends))


def _row(report: Report, verdict: Verdict) -> list[object]:
    """The node is the first that departs or, if none does, the one that comes closest."""
    if not verdict.populations:
        return [verdict.backend, verdict.outcome]
    node = verdict.departure or verdict.worst
    return [
        verdict.backend,
        verdict.outcome,
        node.node if node else "-",
        shown_error(report, verdict),
        verdict.excused,
        verdict.difference or f"the same; similarity {verdict.similarity:.4f}",
    ]
