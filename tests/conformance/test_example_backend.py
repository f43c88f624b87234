"""The backend in the guide, installed as the separate package that it describes."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from portable_fhrr import backend
from portable_fhrr.conformance import cases
from portable_fhrr_backends import process

GUIDE = (Path(__file__).parents[2] / "docs/extending/writing-a-backend.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)


@pytest.mark.needs("pip", "setuptools")
def test_it_installs_appears_and_passes_the_whole_suite(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    (source / "ticker.py").write_text(blocks("python")[0])
    (source / "pyproject.toml").write_text(blocks("toml")[0])

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(site)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr + done.stdout[-2000:]
        return done.stdout

    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    python("pip", "--isolated", "install", *offline, "--target", site, source)
    assert json.loads(python("portable_fhrr", "backends", "--json"))["backends"]["ticker"]["ready"]
    matrix = python("portable_fhrr", "conformance", "--backend", "ticker", "--full")
    suite = cases(full=True, extensions=True)
    sums = sum(
        any(p.neuron.kind == "accumulator" for p in case.network.populations.values())
        for case in suite
    )
    assert f"ticker: {len(suite) - sums} passed; {sums} unsupported\n" in matrix


def test_the_guides_own_test_runs_and_the_example_uses_nothing_private():
    namespace = {}
    exec("\n".join(blocks("python")), namespace)
    namespace["test_conformance"](*cases("paper/stopwatch"))
    assert not re.search(r"\._[a-z]|\.compute\(|\.transmit\(", "".join(blocks("python")))


@pytest.mark.parametrize("module", [backend, process], ids=lambda module: module.__name__)
def test_the_guide_names_all_that_is_public(module):
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", GUIDE)] == []
