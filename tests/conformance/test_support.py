import json
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from portable_fhrr.conformance import Outcome, cases, run_suite
from portable_fhrr.conformance.support import END, START, main


@pytest.fixture(scope="module")
def report():
    return run_suite("reference", cases("bind", "burst", "paper"))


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


def test_what_was_not_run_is_not_shown_as_passed(table, report):
    lines = table(report).output.splitlines()
    assert "| `burst` | passed 0.00/1 |" in lines
    assert "| `bind` | passed 0.00/1, 1 of 3 not run |" in lines
    assert "| `paper/stopwatch` | passed 0.00/1, similarity 1.000 |" in lines
    assert "| `power` | not run |" in lines


def test_a_pass_with_another_answer_says_so(table, report):
    (output,) = report.verdicts[-1].outputs
    tie = changed(report, outputs=[replace(output, similarity=0, differing_steps=(2,))])
    assert "similarity 0.000, a close call differs |" in table(tie).output


def test_reports_merge_and_the_later_one_stands(table, report):
    failed = changed(report, outcome=Outcome.FAILED, reason="Late.")
    board = changed(report, "board", outcome=Outcome.NOT_EXECUTED, reason="Virtual.")
    lines = table(report, failed, board).output.splitlines()
    assert "| `paper/stopwatch` | failed (1) | mapped, not executed |" in lines
    assert lines[-2:] == ["", "1. `reference`: Late."]


def test_a_checked_model_that_rounding_spoils_is_called_impractical(table, report):
    walk = changed(report, case="walk moves=99", outcome=Outcome.FAILED, reason=".", rounding=True)
    row = "| `check walk moves=99` | impractical: rounding changes the answers (1) |"
    assert row in table(report, walk).output.splitlines()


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


def test_reports_at_two_resolutions_do_not_merge(table, report):
    coarse = replace(report, backends={"reference": {"resolution": 0.1}})
    assert "another resolution" in table(report, coarse).output


def test_the_table_in_the_docs_has_a_row_for_every_kind_of_case(table, report):
    page = (Path(__file__).parents[2] / "docs" / "conformance.md").read_text()
    rows = [line.split("|")[1] for line in table(report).output.splitlines()]
    assert [row for row in rows if f"|{row}|" not in page.partition(START)[2]] == []
