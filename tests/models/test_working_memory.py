import pytest

import portable_fhrr as pf
from portable_fhrr_models.working_memory import build

FIVE_SILENT_FIVE_BACK = [None] * 20 + ["V6", "V7", "V8", "V9", "V10"]


def on(backend, *marks):
    return pytest.param(backend, marks=[pytest.mark.backend(backend), *marks])


@pytest.mark.parametrize(
    "backend",
    [
        "reference",
        on("nest"),
        *(on(name, pytest.mark.full) for name in ("neuron", "brian2", "spinnaker-emulated")),
    ],
)
def test_of_ten_pairs_the_five_removed_are_silent_and_the_others_come_back(backend):
    result = pf.run(build(threshold=0.2, dimensions=256), backend=backend)
    assert result.symbols("answer") == FIVE_SILENT_FIVE_BACK
    assert not result.faults


@pytest.mark.parametrize("removed", [0, 5, 10])
def test_the_defaults_serve_a_full_memory_and_an_emptied_one_at_any_seed(removed):
    due = [None] * removed + [f"V{k + 1}" for k in range(removed, 10)]
    for seed in range(10):
        assert pf.evaluate(build(removed=removed, seed=seed)).symbols("answer")[-10:] == due


def test_a_question_goes_either_way_and_changes_nothing_and_clear_forgets_all():
    script = [
        ("Add", "K1*V2", None),
        ("Ask", "K1", "V2"),
        ("Ask", "V2", "K1"),
        (None, "K3*V3", None),
        ("Ask", "K3", None),
        ("Remove", "K1*V2", None),
        ("Add", "K1*V4", None),
        ("Ask", "K1", "V4"),
        ("Clear", "K1*V4", None),
        ("Ask", "K1", None),
    ]
    commands, phrases, due = map(list, zip(*script, strict=True))
    assert pf.run(build(), {"command": commands, "phrase": phrases}).symbols("answer") == due
