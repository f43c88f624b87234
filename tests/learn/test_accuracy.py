import runpy
from pathlib import Path

import pytest

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "classification.py"
accuracies = runpy.run_path(str(BENCHMARK))["accuracies"]

pytestmark = pytest.mark.full


def test_digits():
    assert accuracies("digits")[:, 0].mean() >= 98.5


@pytest.mark.parametrize("name", ["wine", "breast-cancer", "iris", "moons"])
def test_within_two_points_of_a_support_vector_machine(name):
    ours, svc = accuracies(name).mean(axis=0)
    assert ours >= svc - 2
