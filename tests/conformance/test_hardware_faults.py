"""The first release's example backend, as it was and with the faults that a chip would have."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import Outcome, cases, run_suite
from portable_fhrr_models import delay_network

GUIDE = Path(__file__).parents[1] / "samples" / "manual-6efdb36" / "writing-a-backend.md"
RELEASED = re.search(r"```python\n(.*?)```", GUIDE.read_text(), re.DOTALL)[1]


def grid(ticks, margin=0.05):
    return [("TICKS = 360", f"TICKS = {ticks}"), ("margin = 0.001", f"margin = {margin}")]


def source(*edits):
    text = RELEASED
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def ticker(*edits):
    namespace = {}
    exec(source(*edits), namespace)
    return namespace["Ticker"]()


def inputs_wrap(steps):
    return "job.inputs[name][step]", f"job.inputs[name][step % {steps}]"


def indices_wrap(entries):
    return "volley[projection.index]", f"volley[projection.index % {entries}]"


def members(selection):
    loop = "for projection in self.network.afferents(name)"
    return f"{loop}:", f"{loop}[{selection}]:"


def synapses(statement):
    line = "arrivals = volleys"
    return line, f"{statement}; {line}"


def cells_end(kind, selection):
    """Those cells of one type stay silent."""
    mask = f"np.isin(np.arange(len(volleys[name])), np.arange(len(volleys[name]))[{selection}])"
    chosen = f"(type(populations[name].neuron) is neurons.{kind} and len(volleys[name]) > 1024)"
    fire = "self.fire(name, cycle, volleys, job)"
    return fire, f"np.where({chosen} & {mask}, np.nan, {fire})"


def refuses(condition):
    line = "return TickerProgram(network)"
    return line, (
        f"if any({condition} for p in network.populations.values()):\n"
        f"            raise UnsupportedError('No room.')\n        {line}"
    )


MEAN_SCORE = ".real.mean(axis=1)"
BY_FIRING = MEAN_SCORE, ".real.sum(axis=1) / max(1, np.sum(~np.isnan(heard('input'))))"
POWER = "np.round(exponent * signed)"
PEAK = "np.round(np.angle(oscillation) / (2 * np.pi) * TICKS)"
UPDATE = 'np.where(latched, heard("update"),'
LATCH = "latched = (age == 0)"
WINNER = "height.argmax()"
WORST_WORD = [
    ("margin = 0.05", "margin = 0.2"),
    (WINNER, "np.where(height >= height.max() - 0.15, height, np.inf).argmin()"),
]
FOUR_FAULTS = [inputs_wrap(16), indices_wrap(128), members(":32"), BY_FIRING]
CELL_CASES = {
    "Input": "bind",
    "Constant": "bind",
    "PhaseSum": "bind",
    "PhaseSubtraction": "bind",
    "PhaseMultiplication": "power",
    "PhaseAveraging": "bundle",
    "Resonator": "bundle",
    "State": "state",
    "CleanupElements": "cleanup",
}

# The case that catches the fault, and the edits that make it.
QUICK_FAULTS = {
    "inputs wrap after 16 steps": ("count/few-steps", inputs_wrap(16)),
    "scores are divided by the elements that fired": ("cleanup/sparse", BY_FIRING),
    "a clean-up needs half its elements": (
        "cleanup/sparse",
        ("> cleanup.threshold", "> cleanup.threshold and np.isnan(heard('input')).mean() < 0.5"),
    ),
    "powers are a tick late": ("bias/power", (POWER, f"({POWER} + 1)")),
    "powers are truncated": ("bias/power", (POWER, "np.floor(exponent * signed)")),
    "updates are a tick late": (
        "bias/state",
        (UPDATE, 'np.where(latched, (heard("update") + 1) % TICKS,'),
    ),
    "the worst word within a wide margin wins": ("cleanup/leads", *WORST_WORD),
    "all but sources are refused": (
        "bind/awkward",
        refuses("not isinstance(p.neuron, neurons.Input | neurons.Constant)"),
    ),
}
FAULTS = QUICK_FAULTS | {
    "permutations have 7 bits": ("count/permutation-entries", indices_wrap(128)),
    "bundles end at 32 members": ("count/bundle-members", members(":32")),
    "four faults at once": ("count/steps", *FOUR_FAULTS),
    "steps have 8 bits": ("count/steps", inputs_wrap(256)),
    "updates end at 256": ("count/state-updates", (LATCH, f"{LATCH} & (step <= 256)")),
    "the last update is lost": ("count/state-updates", (LATCH, f"{LATCH} & (step < 259)")),
    "members end at 256": ("count/bundle-members", members(":256")),
    "the last of many members is lost": ("count/bundle-members", members(":259")),
    "columns have 8 bits": ("count/matrix-columns", synapses("pre = pre % 256")),
    "the last of many columns is lost": (
        "count/matrix-columns",
        synapses("weight = weight * (pre < 259)"),
    ),
    "rows have 8 bits": ("count/matrix-rows", synapses("post = post % 256")),
    "rows have 10 bits": ("count/matrix-rows", synapses("post = post % 1024")),
    "words have 8 bits": ("count/words", (WINNER, f"{WINNER} % 256")),
    "the last of many words is lost": ("count/words", (WINNER, "height[:259].argmax()")),
    "permutations have 10 bits": ("count/permutation-entries", indices_wrap(1024)),
    "a bundle's permutations have 10 bits": ("count/bundle-cells", synapses("pre = pre % 1024")),
    "scores end at 1,024 elements": (
        "count/cleanup-cells",
        (MEAN_SCORE, f"[:, :1024]{MEAN_SCORE}"),
    ),
    **{
        f"{kind} loses {which}": (f"count/{case}-cells", cells_end(kind, selection))
        for kind, case in CELL_CASES.items()
        for which, selection in [("cells past 1,024", "1024:"), ("the last of many cells", "-1:")]
    },
}


@pytest.mark.parametrize("edits", [[], grid(100)], ids=["unchanged", "100 ticks"])
def test_the_released_example_passes_every_case(edits):
    report = run_suite(ticker(*edits), cases(full=True))
    assert report.passed, [verdict for verdict in report if not verdict.passed]


def test_the_released_example_runs_every_extension_that_has_a_decomposition():
    for case in (case for case in cases(full=True, extensions=True) if case.extension):
        sums = any(p.neuron.kind == "accumulator" for p in case.network.populations.values())
        verdict = case.run(ticker())
        assert verdict.outcome is (Outcome.UNSUPPORTED if sums else Outcome.PASSED), verdict


def test_the_released_example_runs_the_delay_network_at_its_default_size():
    report = pf.check(delay_network.build(samples=15), backend=ticker())
    assert report, report


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_its_case(fault):
    name, *edits = FAULTS[fault]
    (case,) = cases(name)
    verdict = case.run(ticker(*grid(100), *edits))
    assert verdict.outcome is Outcome.FAILED
    assert "raised" not in verdict.reason  # a crash of the edited code would show nothing
    assert case.quick or fault not in QUICK_FAULTS


@pytest.mark.parametrize("ticks", [64, 99, 144, 256])
@pytest.mark.parametrize("tie", ["np.floor({} + 0.5 + 1e-9)", "np.ceil({} - 0.5 - 1e-9)"])
def test_breaking_every_tie_one_way_is_no_bias(ticks, tie):
    roundings = [(old, tie.format(old.removeprefix("np.round"))) for old in (POWER, PEAK)]
    report = run_suite(ticker(*grid(ticks), *roundings), cases("bias", full=True))
    assert report.passed, report


def test_a_wide_margin_alone_is_no_fault():
    report = run_suite(ticker(*grid(100, margin=0.2)), cases("cleanup", "paper", full=True))
    assert report.passed, report


def test_a_wide_margin_excuses_no_wrong_word_in_the_papers_experiments():
    """One answer of the stopwatch scores 0.13 above the threshold, and here it is dropped."""
    backend = ticker(*grid(100, margin=0.2), ("> cleanup.threshold", "> cleanup.threshold + 0.15"))
    verdict = cases("paper/stopwatch")[0].run(backend)
    assert verdict.outcome is Outcome.FAILED
    assert verdict.departure is None
    assert "does not give C in step 5. The margin of 0.2 excuses no wrong word" in verdict.reason


def test_a_refusal_fails_only_a_required_case():
    backend = ticker(refuses("isinstance(p.neuron, neurons.Operation)"))
    binding, matrix = run_suite(backend, cases("bind/awkward", "transform/small"))
    assert (binding.outcome, matrix.outcome) == (Outcome.FAILED, Outcome.UNSUPPORTED)
    assert binding.reason == "Every backend must support this case, but it was refused. No room."


@pytest.mark.parametrize(
    "fault",
    ["four faults at once", *(pytest.param(f, marks=pytest.mark.full) for f in QUICK_FAULTS)],
)
def test_the_command_exits_with_1(tmp_path, fault):
    _, *edits = FAULTS[fault]
    (tmp_path / "ticker.py").write_text(source(*grid(100), *edits))
    metadata = tmp_path / "ticker-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: ticker\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[portable_fhrr.backends]\nticker = ticker:Ticker\n")
    done = subprocess.run(
        [sys.executable, "-m", "portable_fhrr", "conformance", "--backend", "ticker", "--full"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1, done.stderr
    assert re.search(rf"^{FAULTS[fault][0]} +failed", done.stdout, re.MULTILINE), done.stdout
