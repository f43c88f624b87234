"""The backend in the tutorial, installed as the separate package that it describes."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from portable_fhrr.conformance import cases

PAGE = (Path(__file__).parents[2] / "docs/tutorials/adding-a-type-and-a-backend.md").read_text()
FILES = dict(re.findall(r"<!-- file: (\S+) -->\n```python\n(.*?)^```", PAGE, re.S | re.M))
(PROJECT,) = re.findall(r"^```toml\n(.*?)^```", PAGE, re.S | re.M)


@pytest.mark.needs("pip", "setuptools")
def test_it_installs_appears_and_passes_the_whole_suite(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name, text in (FILES | {"pyproject.toml": PROJECT}).items():
        (source / name).write_text(text)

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


def test_the_tutorials_own_test_runs_and_the_backend_uses_nothing_private():
    namespace = {}
    exec(FILES["ticker.py"], namespace)
    exec(FILES["test_ticker.py"].replace("from ticker import Ticker", ""), namespace)
    namespace["test_conformance"](*cases("paper/stopwatch"))
    assert not re.search(r"\._[a-z]|\.compute\(|\.transmit\(", FILES["ticker.py"])
