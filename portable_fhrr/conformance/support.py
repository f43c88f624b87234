"""Makes the support table of the docs from the JSON of `conformance` and `check`.

Run it as `python -m portable_fhrr.conformance.support REPORT... [--into PAGE]`.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click

from .. import neurons
from .._common.atomic import replacing
from .._common.errors import FHRRError, FileError
from ..backend import Coarseness
from .report import (
    Comparison,
    Finding,
    Outcome,
    Report,
    Verdict,
    shown_error,
    tally,
    tolerance_rows,
)
from .suite import cases

START, END = "<!-- support table: generated -->", "<!-- end of support table -->"
#: Each case of these kinds has a row of its own, with the similarity of its answers.
_WHOLE_NETWORKS = ("paper", "model")
#: A backend with these outcomes alone has a line under the table in place of a column.
_IDLE = (Outcome.NOT_EXECUTED, Outcome.NOT_INSTALLED)
_NOT_RUN = "not run"


def merged(paths: Iterable[Path]) -> Report:
    """Where two reports have the same case on the same backend, the later one stands."""
    verdicts: dict[tuple[str, str], Verdict] = {}
    backends: dict[str, dict[str, Any]] = {}
    for path in paths:
        try:
            report = json.loads(path.read_text(encoding="utf-8"))
            for name, facts in report["backends"].items():
                for key in ("resolution", "margin", "coarseness"):
                    if backends.get(name, facts).get(key) != facts.get(key):
                        raise FileError(
                            f"{path} ran {name} at another {key} than an earlier report. "
                            "Give reports with the same options for each backend."
                        )
                backends[name] = {key: facts[key] for key in ("resolution", "margin", "versions")}
                if "coarseness" in facts:
                    backends[name]["coarseness"] = asdict(Coarseness(**facts["coarseness"]))
            verdicts |= {(v["case"], v["backend"]): _verdict(v) for v in report["verdicts"]}
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise FileError(
                f"{path} cannot be read as a report: {error!r}. "
                "Give what `portable-fhrr conformance --json` or `check --json` printed."
            ) from None
    return Report(tuple(verdicts.values()), backends)


def table(report: Report) -> str:
    """Markdown: each backend's totals, the rows in which any does more than pass, and notes."""
    rows: dict[str, list[str]] = defaultdict(list)
    for case in cases(full=True, extensions=True):
        kind = case.name.partition("/")[0]
        rows[case.name if kind in _WHOLE_NETWORKS else kind].append(case.name)
    suite = {name for members in rows.values() for name in members}
    rows |= {f"check {v.case}": [v.case] for v in report if v.case not in suite}

    verdicts = {name: [v for v in report if v.backend == name] for name in report.backends}
    idle = [name for name, own in verdicts.items() if all(v.outcome in _IDLE for v in own)]
    names = sorted(set(verdicts) - set(idle), key=lambda name: _column_order(report, name))
    in_suite = [[v for v in verdicts[name] if v.case in suite] for name in names]
    lines = [
        ["", *(f"`{name}`" for name in names)],
        ["---"] * (len(names) + 1),
        *tolerance_rows(report, names),
        ["cases", *(_totals(own, len(suite)) for own in in_suite)],
        ["worst error", *(_worst_error(report, own) for own in in_suite)],
        ["elements excused", *map(_excused, in_suite)],
    ]
    reasons: list[str] = []
    for row, members in rows.items():
        cells = [_cell([v for v in verdicts[n] if v.case in members], row, members) for n in names]
        plain = all(text in (Outcome.PASSED, _NOT_RUN) for text, _ in cells)
        if plain and not row.startswith(("paper/", "check ")):
            continue
        reasons += [why for _, why in cells if why and why not in reasons]
        texts = [f"{text} ({reasons.index(why) + 1})" if why else text for text, why in cells]
        lines.append([f"`{row}`", *texts])
    lines.append(["versions", *(_versions(report, name) for name in names)])

    blocks = [
        "".join(f"| {' | '.join(line)} |\n" for line in lines),
        "".join(f"{number}. {reason}\n" for number, reason in enumerate(reasons, 1)),
        *(f"`{name}` executed nothing: {tally(verdicts[name])}.\n" for name in idle),
    ]
    return "\n".join(block for block in blocks if block)


def _column_order(report: Report, name: str) -> tuple[bool, float, str]:
    return name != "reference", report.backends[name]["resolution"] or math.inf, name


def _totals(verdicts: Sequence[Verdict], total: int) -> str:
    if not verdicts:
        return _NOT_RUN
    missing = total - len(verdicts)
    return f"{tally(verdicts)}; {missing} {_NOT_RUN}" if missing else tally(verdicts)


def _worst_error(report: Report, verdicts: Sequence[Verdict]) -> str:
    """That of an operation, since a source's only shows how the input was rounded."""
    shares = [(f.share, v) for v in verdicts if (f := v.departure or v.worst) and not f.is_source]
    return shown_error(report, max(shares, key=lambda pair: pair[0])[1]) if shares else "-"


def _cell(verdicts: Sequence[Verdict], row: str, members: Sequence[str]) -> tuple[str, str | None]:
    """The text, and the reason if not all passed."""
    if not verdicts:
        return _NOT_RUN, None
    others = sorted((v for v in verdicts if not v), key=lambda v: v.outcome is not Outcome.FAILED)
    if others:
        first = others[0]
        text = str(first.outcome)
        if first.rounding and first.outcome is Outcome.FAILED:
            text += " by rounding alone"
        if (count := sum(v.outcome is first.outcome for v in others)) < len(members):
            text += f" in {count} of {len(members)}"
        case = f", `{first.case}`" if len(members) > 1 else ""
        return text, f"`{first.backend}`{case}: {' '.join(str(first.reason).split())}"
    parts = [str(Outcome.PASSED)]
    if row.startswith("check ") or row.partition("/")[0] in _WHOLE_NETWORKS:
        parts += _departures_of_answers(verdicts[0])
    return "; ".join(parts), None


def _departures_of_answers(verdict: Verdict) -> list[str]:
    """How far a whole network's answers are from the algebra's, where three decimals show it."""
    if verdict.difference:
        return [verdict.difference]
    parts = []
    if verdict.similarity is not None and round(verdict.similarity, 3) < 1:
        parts.append(f"similarity {verdict.similarity:.3f}")
    if distance := round(max((o.distance or 0 for o in verdict.outputs), default=0), 3):
        parts.append(f"positions {distance:.3f}")
    return parts


def _excused(verdicts: Sequence[Verdict]) -> str:
    findings = [finding for verdict in verdicts for finding in verdict.populations]
    elements = sum(f.elements for f in findings if not f.is_source)
    return f"{sum(f.excused for f in findings):,} of {elements:,}" if elements else "-"


def _versions(report: Report, backend: str) -> str:
    return ", ".join(map(" ".join, report.backends[backend]["versions"].items())) or "-"


def _finding(entry: dict[str, Any]) -> Finding:
    """A report of the first release does not say which populations are sources."""
    is_source = entry["neuron"] in (neurons.Input.kind, neurons.Constant.kind)
    known: dict[str, Any] = {"is_source": is_source}
    return Finding(**known | entry)


def _verdict(entry: dict[str, Any]) -> Verdict:
    outcome = Outcome(entry["outcome"])
    if outcome is Outcome.UNSUPPORTED and entry["rounding"]:  # as the first release reported it
        outcome = Outcome.TOO_COARSE
    parts: dict[str, Any] = {
        "outcome": outcome,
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
