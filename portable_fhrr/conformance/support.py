"""Makes the support table of the docs from the JSON of `conformance` and `check`.

Run it as `python -m portable_fhrr.conformance.support REPORT... [--into PAGE]`.
"""

from __future__ import annotations

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click

from .. import neurons
from .._common.atomic import replacing
from .._common.errors import FHRRError, FileError
from ..backend import Coarseness
from .case import Case
from .report import Comparison, Finding, Outcome, Report, Verdict, tally
from .suite import cases
from .units import shown_resolution

START, END = "<!-- support table: generated -->", "<!-- end of support table -->"
_HEADINGS = ("Backend", "Resolution", "Margin", "Passed", "What else differs")
#: A backend with these outcomes alone has a line under the table in place of a row.
_IDLE = (Outcome.NOT_EXECUTED, Outcome.NOT_INSTALLED)


def merged(paths: Iterable[Path]) -> Report:
    """Where two reports have the same case on the same backend, the later one stands."""
    verdicts: dict[tuple[str, str], Verdict] = {}
    backends: dict[str, dict[str, Any]] = {}
    for path in paths:
        try:
            report = json.loads(path.read_text(encoding="utf-8"))
            for name, facts in report["backends"].items():
                known = backends.setdefault(name, {})
                # A backend without accumulators declares no coarseness, which contradicts none.
                declared = {key: facts[key] for key in ("resolution", "margin")}
                if "coarseness" in facts:
                    declared["coarseness"] = asdict(Coarseness(**facts["coarseness"]))
                for key, value in declared.items():
                    if known.setdefault(key, value) != value:
                        raise FileError(
                            f"{path} ran {name} at another {key} than an earlier report. "
                            "Give reports with the same options for each backend."
                        )
                known["versions"] = dict(facts["versions"])
            verdicts |= {(v["case"], v["backend"]): _verdict(v) for v in report["verdicts"]}
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise FileError(
                f"{path} cannot be read as a report: {error!r}. "
                "Give what `portable-fhrr conformance --json` or `check --json` printed."
            ) from None
    return Report(tuple(verdicts.values()), backends)


def table(report: Report) -> str:
    """Markdown: a row for each group of backends that do not differ, and then notes."""
    suite = {case.name: case for case in cases(full=True, extensions=True)}
    rows: dict[tuple[str, ...], list[str]] = defaultdict(list)
    notes: dict[str, list[str]] = defaultdict(list)
    for name in sorted(report.backends, key=lambda name: _order(report, name)):
        own = [verdict for verdict in report if verdict.backend == name]
        if all(verdict.outcome in _IDLE for verdict in own):
            notes[f"executed nothing: {tally(own)}."].append(name)
            continue
        ran = {suite[verdict.case]: verdict for verdict in own if verdict.case in suite}
        rows[_row(report.backends[name], ran, len(suite))].append(name)
        for verdict in own:
            if note := _note(verdict, verdict.case in suite):
                notes[note].append(name)

    lines = [_HEADINGS, *((_listed(names), *cells) for cells, names in rows.items())]
    head, *body = (f"| {' | '.join(line)} |\n" for line in lines)
    blocks = [
        "".join([head, "|---" * len(_HEADINGS) + "|\n", *body]),
        "".join(f"- {_listed(names)} {note}\n" for note, names in notes.items()),
    ]
    return "\n".join(block for block in blocks if block)


def _order(report: Report, name: str) -> tuple[float, float, bool, str]:
    resolution, margin = (report.backends[name][key] for key in ("resolution", "margin"))
    return margin or math.inf, resolution or math.inf, name != "reference", name


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _row(facts: Mapping[str, Any], ran: Mapping[Case, Verdict], total: int) -> tuple[str, ...]:
    resolution, margin, coarseness = map(facts.get, ("resolution", "margin", "coarseness"))
    remarks = [f"coarse accumulators ({Coarseness(**coarseness)})"] if coarseness else []
    remarks += _departures(ran)
    if len(ran) < total:
        remarks.append(f"{total - len(ran)} not run")
    return (
        "-" if resolution is None else shown_resolution(resolution),
        "-" if margin is None else f"{margin:.3g}",
        f"{sum(map(bool, ran.values()))} of {total}",
        "; ".join(remarks) or "-",
    )


def _types(case: Case) -> set[str]:
    return {case.network.populations[name].neuron.kind for name in case.network.carriers}


def _departures(ran: Mapping[Case, Verdict]) -> Iterator[str]:
    """The types that were decomposed, and what became of the cases that did not pass."""
    executed = {case: verdict for case, verdict in ran.items() if verdict.populations}
    known = {kind for case in executed for kind in _types(case)}
    native = {finding.neuron for verdict in executed.values() for finding in verdict.populations}

    lacking: Counter[str] = Counter()
    others: dict[str, list[str]] = defaultdict(list)
    for case, verdict in ran.items():
        if verdict.outcome is Outcome.UNSUPPORTED:
            if blamed := sorted(k for k in _types(case) - known if k in str(verdict.reason)):
                lacking[blamed[0]] += 1
            else:
                others["refused at a limit"].append(case.name)
        elif not verdict:
            others[verdict.outcome].append(case.name)
    if known - native:
        yield f"decomposes {_listed(sorted(known - native))}"
    for kind, count in sorted(lacking.items()):
        yield f"{count} unsupported for lack of `{kind}`"
    for why, names in sorted(others.items()):
        yield f"{why}: {_listed(sorted(names))}"


def _note(verdict: Verdict, in_suite: bool) -> str | None:
    """For a checked model, a case that went wrong, or a whole model with another answer."""
    is_model = verdict.case.startswith(("paper/", "model/"))
    is_plain = verdict.passed and not (is_model and verdict.answers_differ)
    if in_suite and (is_plain or verdict.outcome is Outcome.UNSUPPORTED):
        return None
    outcome = str(verdict.outcome)
    if verdict.rounding and verdict.outcome is Outcome.FAILED:
        outcome += " by rounding alone"
    why = " ".join((verdict.reason or verdict.difference or "").split()).removesuffix(".")
    return f"on `{'' if in_suite else 'check '}{verdict.case}`: {outcome}{why and f'; {why}'}."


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
