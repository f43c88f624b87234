import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from portable_fhrr.conformance import Outcome, cases, run_suite
from portable_fhrr.conformance.support import END, START, main

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def report():
    return run_suite("reference", cases("bind/awkward", "burst", "paper/stopwatch"))


@pytest.fixture
def table(tmp_path):
    def make(*reports, options=()):
        paths = [tmp_path / f"{number}.json" for number in range(len(reports))]
        for path, each in zip(paths, reports, strict=True):
            path.write_text(each if isinstance(each, str) else json.dumps(each.as_json()))
        return CliRunner().invoke(main, [*map(str, paths), *options])

    return make


def changed(report, backend="reference", **changes):
    """A report of the last verdict alone."""
    verdict = replace(report.verdicts[-1], backend=backend, **changes)
    return replace(report, verdicts=[verdict], backends={backend: report.backends["reference"]})


def test_it_shows_what_a_backend_declares_and_what_was_not_run(table, report):
    lines = table(report).output.splitlines()
    ran, total = len(report.verdicts), len(cases(full=True, extensions=True))
    assert lines[2:4] == ["| resolution | 1e-06 rad |", "| margin | 0.005 |"]
    assert f"| cases | {ran} passed; {total - ran} not run |" in lines
    assert "| `paper/stopwatch` | passed |" in lines
    assert "| `paper/spatial-memory` | not run |" in lines


def test_a_kind_has_a_row_only_where_a_backend_does_not_pass_it(table, report):
    assert "`bind`" not in table(report).output
    late = changed(report, "late", case="bind/awkward", outcome=Outcome.FAILED, reason="Late.")
    shown = table(report, late).output
    assert f"| `bind` | passed | failed in 1 of {len(cases('bind', full=True))} (1) |" in shown
    assert "1. `late`, `bind/awkward`: Late." in shown


def test_a_pass_with_another_answer_says_why(table, report):
    (output,) = report.verdicts[-1].outputs
    cause = "0.777 against a threshold of 0.8"
    other = replace(output, similarity=0, differing_steps=(2,), cause=cause)
    shown = table(changed(report, steps=3, outputs=[other])).output
    assert f"| `paper/stopwatch` | passed; 1 of 3 steps differs, {cause} |" in shown


def test_reports_merge_and_the_later_one_stands(table, report):
    failed = changed(report, outcome=Outcome.FAILED, reason="Late.")
    board = changed(report, "board", outcome=Outcome.NOT_EXECUTED, reason="Virtual.")
    lines = table(report, failed, board).output.splitlines()
    assert "| `paper/stopwatch` | failed (1) |" in lines
    assert "1. `reference`: Late." in lines
    assert lines[-1] == "`board` executed nothing: 1 mapped, not executed."


def test_a_checked_model_that_rounding_spoils_says_so(table, report):
    walk = changed(report, case="walk moves=99", outcome=Outcome.FAILED, reason=".", rounding=True)
    row = "| `check walk moves=99` | failed by rounding alone (1) |"
    assert row in table(report, walk).output.splitlines()


def test_a_report_of_the_first_release_merges(table):
    released = (SAMPLES / "conformance-6efdb36.json").read_text()
    lines = table(released).output.splitlines()
    assert "| resolution | 32 ticks a cycle |" in lines
    assert "| `model/delay-network` | too coarse for this model (1) |" in lines
    populations = json.loads(released)["verdicts"][0]["populations"]
    held = sum(p["elements"] for p in populations if p["neuron"] not in ("input", "constant"))
    assert any(line.endswith(f" of {held:,} |") for line in lines)


def test_a_report_keeps_the_keys_of_the_first_release(report):
    def keys(value, path=""):
        if isinstance(value, list):
            return {path}.union(*(keys(each, path) for each in value))
        if isinstance(value, dict):
            return {path}.union(*(keys(each, f"{path}/{key}") for key, each in value.items()))
        return {path}

    released = json.loads((SAMPLES / "conformance-6efdb36.json").read_text())
    assert keys(released) <= keys(json.loads(json.dumps(report.as_json())))


def test_only_the_marked_part_of_a_page_is_replaced(table, report, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"Before\n{START}\nOld\n{END}\nAfter\n")
    assert table(report, options=["--into", str(page)]).exit_code == 0
    assert page.read_text() == f"Before\n{START}\n\n{table(report).output}\n{END}\nAfter\n"
    page.write_text("No marks")
    assert table(report, options=["--into", str(page)]).exit_code == 2
    assert page.read_text() == "No marks"


@pytest.mark.parametrize("text", ["", "[]", '{"backends": {}, "verdicts": [{}]}'])
def test_a_file_that_is_no_report_is_refused(table, text):
    refused = table(text)
    assert refused.exit_code == 2
    assert "cannot be read as a report" in refused.output


@pytest.mark.parametrize("key", ["resolution", "margin"])
def test_reports_with_other_tolerances_do_not_merge(table, report, key):
    coarse = replace(report, backends={"reference": report.backends["reference"] | {key: 0.1}})
    assert f"another {key}" in table(report, coarse).output


def reference_column(markdown):
    """By row. Measurements, which may improve, and versions are left out."""
    rows = [line.split("|")[1:3] for line in markdown.splitlines() if line.startswith("|")]
    return {
        row.strip(): re.sub(r"; (similarity|positions) [\d.]+", "", cell).strip()
        for row, cell in rows
        if row.strip() not in ("worst error", "elements excused", "versions")
    }


def test_the_table_in_the_docs_says_what_the_reference_backend_does(table):
    page = (Path(__file__).parents[2] / "docs/backends/conformance.md").read_text()
    stated = reference_column(page.partition(START)[2].partition(END)[0])
    report = run_suite("reference", cases(full=True, extensions=True))
    real = reference_column(table(report).output)
    # The page also has the rows in which only other backends do more than pass.
    others = {row: "passed" for row in stated if not row.startswith("`check ")}
    assert {row: stated.get(row) for row in others | real} == others | real
