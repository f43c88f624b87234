"""The figures on bundle order in the manual, on smaller samples."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

pytestmark = pytest.mark.needs("matplotlib")


@pytest.fixture(scope="module")
def script():
    path = Path(__file__).parents[2] / "benchmarks" / "bundle_order.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


@pytest.mark.parametrize(
    ("order", "first", "last"),
    [
        ("one bundle", 0.315, 0.315),
        ("weighted chain", 0.305, 0.26),
        ("tree", 0.258, 0.258),
        ("chain", 0.042, 0.637),
    ],
)
def test_what_the_first_and_the_last_of_eight_keep_in_spikes(script, order, first, last):
    kept = script.kept(script.SHAPES[order], dimensions=20_000)
    assert kept[[0, -1]] == pytest.approx([first, last], abs=0.015)  # three standard errors


def test_the_rule_gives_enough_dimensions_and_half_of_them_are_too_few(script):
    size, bundle = script.rule(10, 100, 0.01), script.SHAPES["one bundle"]
    assert script.errors(bundle, 10, size) <= 0.01 < script.errors(bundle, 10, size // 2)


def test_orthogonal_members_keep_no_more_but_have_less_crosstalk(script):
    random, orthogonal = (script.chosen(script.CHOICES[n], 20) for n in ("random", "orthogonal"))
    assert orthogonal["mean member"] == pytest.approx(random["mean member"], abs=0.01)
    assert orthogonal["strongest other"] < 0.7 * random["strongest other"]
