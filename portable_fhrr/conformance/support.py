"""Makes the support table of the docs from the JSON of `conformance` and `check`.

Run it as `python -m portable_fhrr.conformance.support REPORT... [--into PAGE]`.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from .. import neurons
from .._common.atomic import replacing
from .._common.errors import FHRRError, FileError
from .report import Comparison, Finding, Outcome, Report, Verdict, error_in_steps
from .suite import cases

START, END = "<!-- support table: generated -->", "<!-- end of support table -->"
#: Each case of these kinds has a row of its own, with the similarity of its answers.
_WHOLE_NETWORKS = ("paper", "model")


def merged(paths: Iterable[Path]) -> Report:
    """Where two reports have the same case on the same backend, the later one stands."""
    verdicts: dict[tuple[str, str], Verdict] = {}
    backends: dict[str, dict[str, Any]] = {}
    for path in paths:
        try:
            report = json.loads(path.read_text(encoding="utf-8"))
            for name, facts in report["backends"].items():
                if backends.get(name, facts)["resolution"] != facts["resolution"]:
                    raise FileError(
                        f"{path} ran {name} at another resolution than an earlier report. "
                        "Give reports with the same options for each backend."
                    )
                backends[name] = {key: facts[key] for key in ("resolution", "margin", "versions")}
            verdicts |= {(v["case"], v["backend"]): _verdict(v) for v in report["verdicts"]}
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise FileError(
                f"{path} cannot be read as a report: {error!r}. "
                "Give what `portable-fhrr conformance --json` or `check --json` printed."
            ) from None
    return Report(tuple(verdicts.values()), backends)


def table(report: Report) -> str:
    """Markdown: a row for each kind of case and each model, and then the reasons."""
    rows: dict[str, list[str]] = defaultdict(list)
    for case in cases(full=True):
        kind = case.name.partition("/")[0]
        rows[case.name if kind in _WHOLE_NETWORKS else kind].append(case.name)
    known = {name for names in rows.values() for name in names}
    rows |= {f"check {v.case}": [v.case] for v in report if v.case not in known}

    names = sorted(report.backends, key=lambda name: _column_order(report, name))
    reasons: list[str] = []
    lines = [["", *(f"`{name}`" for name in names)], ["---"] * (len(names) + 1)]
    for row, members in rows.items():
        cells = [
            _cell(report, [v for v in report if v.backend == n and v.case in members], row, members)
            for n in names
        ]
        reasons += [why for _, why in cells if why and why not in reasons]
        notes = [f"{text} ({reasons.index(why) + 1})" if why else text for text, why in cells]
        lines.append([f"`{row}`", *notes])
    lines.append(["elements excused", *(_excused(report, name, known) for name in names)])
    lines.append(["versions", *(_versions(report, name) for name in names)])
    grid = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return grid + "\n" * bool(reasons) + "".join(f"{k}. {r}\n" for k, r in enumerate(reasons, 1))


def _column_order(report: Report, name: str) -> tuple[bool, float, str]:
    return name != "reference", report.backends[name]["resolution"] or math.inf, name


def _cell(
    report: Report, verdicts: Sequence[Verdict], row: str, members: Sequence[str]
) -> tuple[str, str | None]:
    """The text, and the reason if not all passed."""
    if not verdicts:
        return "not run", None
    others = sorted((v for v in verdicts if not v), key=lambda v: v.outcome is not Outcome.FAILED)
    if others:
        first = others[0]
        text = "impractical: rounding changes the answers" if first.rounding else first.outcome
        count = sum(v.outcome is first.outcome for v in others)
        share = f" in {count} of {len(members)}" * (count < len(members))
        if first.outcome is Outcome.NOT_EXECUTED:
            return f"{text}{share}", None  # the outcome says it all
        return f"{text}{share}", f"`{first.backend}`: {' '.join(str(first.reason).split())}"
    worst = max(verdicts, key=lambda verdict: verdict.worst.share if verdict.worst else 0)
    text = f"passed {error_in_steps(report, worst)}"
    if row.endswith(worst.case):
        text += f", similarity {worst.similarity:.3f}"
        if distances := [o.distance for o in worst.outputs if o.distance is not None]:
            text += f", positions {max(distances):.3f}"
        if worst.answers_differ:
            text += ", a close call differs"
    if len(verdicts) < len(members):
        text += f", {len(members) - len(verdicts)} of {len(members)} not run"
    return text, None


def _excused(report: Report, backend: str, suite: set[str]) -> str:
    verdicts = [v for v in report if v.backend == backend and v.case in suite]
    findings = [finding for verdict in verdicts for finding in verdict.populations]
    elements = sum(f.elements for f in findings if not f.is_source)
    return f"{sum(f.excused for f in findings):,} of {elements:,}" if elements else "-"


def _versions(report: Report, backend: str) -> str:
    return ", ".join(map(" ".join, report.backends[backend]["versions"].items())) or "-"


def _finding(entry: dict[str, Any]) -> Finding:
    """A report of the first release does not say which populations are sources."""
    is_source = entry["neuron"] in (neurons.Input.kind, neurons.Constant.kind)
    return Finding(**{"is_source": is_source} | entry)


def _verdict(entry: dict[str, Any]) -> Verdict:
    parts: dict[str, Any] = {
        "outcome": Outcome(entry["outcome"]),
        "populations": [_finding(finding) for finding in entry["populations"]],
        "outputs": [Comparison(**output) for output in entry["outputs"]],
    }
    return Verdict(**{each.name: (entry | parts)[each.name] for each in fields(Verdict)})


def write_into(page: Path, markdown: str) -> None:
    before, start, rest = page.read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not (start and end):
        raise FileError(f"{page} has no place for the table. Add the lines {START} and {END}.")
    with replacing(page) as draft:
        draft.write_text(f"{before}{START}\n\n{markdown}\n{END}{after}", encoding="utf-8")


_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("reports", nargs=-1, required=True, type=_FILE)
@click.option("--into", type=_FILE, metavar="PAGE", help="Replace the table in this page.")
def main(reports: tuple[Path, ...], into: Path | None) -> None:
    """Merge the JSON reports, and print the support table as Markdown."""
    try:
        markdown = table(merged(reports))
        if into is None:
            click.echo(markdown, nl=False)
        else:
            write_into(into, markdown)
    except FHRRError as error:
        raise click.UsageError(str(error)) from None


if __name__ == "__main__":
    main()
