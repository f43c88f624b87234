import json
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import portable_fhrr as pf
from portable_fhrr import neurons
from portable_fhrr.backend.discovery import backend_names
from portable_fhrr.backend.programs import in_known_types
from portable_fhrr.conformance import Outcome, cases, run_suite
from portable_fhrr.conformance.checking import _declared
from portable_fhrr.conformance.report import Finding, Report, Verdict
from portable_fhrr.conformance.support import END, START, main
from portable_fhrr.results.running import prepare

SAMPLES = Path(__file__).parents[1] / "samples"
SUITE = cases(full=True, extensions=True)
#: They run the same file as snnTorch, so the table has only their required cases.
REQUIRED_ONLY = ("norse", "rockpool", "spyx")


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


def row_of(backend, markdown):
    """Its cells, without the names."""
    rows = [line.strip("| ").split(" | ") for line in markdown.splitlines() if line[:2] == "| "]
    (cells,) = [cells for names, *cells in rows if f"`{backend}`" in names]
    return cells


def test_it_shows_what_a_backend_declares_and_what_was_not_run(table, report):
    ran = len(report.verdicts)
    counts = [f"{ran} of {len(SUITE)}", f"{len(SUITE) - ran} not run"]
    assert row_of("reference", table(report).output) == ["1e-06 rad", "0.005", *counts]


def test_backends_share_a_row_unless_they_differ(table, report):
    late = changed(report, "late", outcome=Outcome.FAILED, reason="Late.")
    shown = table(changed(report), changed(report, "twin"), late).output
    assert "| `reference`, `twin` |" in shown
    assert row_of("late", shown)[-1].startswith("failed: `paper/stopwatch`;")
    assert "- `late` on `paper/stopwatch`: failed; Late." in shown


def test_it_tells_a_missing_type_from_a_limit_and_from_a_decomposition(table, report):
    backend = pf.get_backend("reference")
    backend.lowerings = dict.fromkeys(neurons.ORIGINAL_TYPES)
    selection = cases("accumulate/capacity", "phase-transform/awkward", extensions=True)
    large = changed(report, outcome=Outcome.UNSUPPORTED, reason="Too large.", populations=[])
    remarks = row_of("reference", table(run_suite(backend, selection), large).output)[-1]
    assert remarks.split("; ")[:3] == [
        "decomposes `phase-transform`",
        "1 unsupported for lack of `accumulator`",
        "refused at a limit: `paper/stopwatch`",
    ]


def test_a_pass_with_another_answer_says_why(table, report):
    (output,) = report.verdicts[-1].outputs
    cause = "0.777 against a threshold of 0.8"
    other = replace(output, similarity=0, differing_steps=(2,), cause=cause)
    shown = table(changed(report, steps=3, outputs=[other])).output
    assert f"- `reference` on `paper/stopwatch`: passed; 1 of 3 steps differs, {cause}." in shown


def test_reports_merge_and_the_later_one_stands(table, report):
    failed = changed(report, outcome=Outcome.FAILED, reason="Late.")
    board = changed(report, "board", outcome=Outcome.NOT_EXECUTED, reason="Virtual.")
    shown = table(report, failed, board).output
    assert row_of("reference", shown)[-2] == f"{len(report.verdicts) - 1} of {len(SUITE)}"
    assert "- `board` executed nothing: 1 mapped, not executed." in shown
    assert "| `board`" not in shown


def test_a_checked_model_that_rounding_spoils_says_so(table, report):
    walk = changed(report, case="walk moves=99", outcome=Outcome.FAILED, reason=".", rounding=True)
    note = "- `reference` on `check walk moves=99`: failed by rounding alone."
    assert note in table(report, walk).output.splitlines()


def test_a_report_of_the_first_release_merges(table):
    released = (SAMPLES / "conformance-6efdb36.json").read_text()
    resolution, *_, rest = row_of("reference", table(released).output)
    assert resolution == "32 ticks a cycle"
    assert "too coarse for this model: `model/delay-network`" in rest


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


def stated(backend):
    page = (Path(__file__).parents[2] / "docs/backends/conformance.md").read_text()
    return row_of(backend, page.partition(START)[2].partition(END)[0])


def test_the_docs_say_what_the_reference_backend_does(table):
    assert stated("reference") == row_of("reference", table(run_suite("reference", SUITE)).output)


def lowered(case, backend):
    """The real verdict on a case that is refused. That the others pass, test_suite.py shows."""
    try:
        network = in_known_types(case.network, backend)
        prepare(network, case.inputs, backend, case.answer.steps, "all")
    except pf.FHRRError:
        return case.run(backend)
    kinds = {name: network.populations[name].neuron.kind for name in network.carriers}
    findings = [Finding(name, kind, 1, 0, None, None, None) for name, kind in kinds.items()]
    return Verdict(case.name, backend.name, Outcome.PASSED, populations=findings)


def other_backends():
    for name in backend_names():
        if name != "reference" and not pf.get_backend(name).drives_hardware:
            slow = name in ("brian2", "spinnaker-emulated", "sinabs")  # each has a quicker twin
            yield pytest.param(name, marks=[pytest.mark.backend(name), *[pytest.mark.full] * slow])


@pytest.mark.parametrize("name", list(other_backends()))
def test_the_docs_say_what_each_backend_declares_refuses_and_decomposes(table, name):
    backend = pf.get_backend(name)
    selection = [case for case in SUITE if case.required or name not in REQUIRED_ONLY]
    verdicts = [lowered(case, backend) for case in selection]
    report = Report(verdicts, {name: _declared(backend)})
    assert stated(name) == row_of(name, table(report).output)
