"""The types in the tutorial, installed as the separate package that it describes."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/tutorials/adding-a-type-and-a-backend.md").read_text()
FILES = dict(re.findall(r"<!-- file: (\S+) -->\n```python\n(.*?)^```", PAGE, re.S | re.M))
CUBES = ["A*A*A", "B*B*B", "B*B*B"]

pytestmark = pytest.mark.needs("pip", "setuptools")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs a fresh Python that has the package, in a folder that has the model and its file."""
    source, site, work = map(tmp_path_factory.mktemp, ("source", "site", "work"))
    for name, text in FILES.items():
        (source / name).write_text(text)
    (source / "pyproject.toml").write_text(*blocks("toml"))
    (work / "model.py").write_text(FILES["model.py"])

    def call(*arguments, installed=True, succeeds=True):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=work,
            env=os.environ | ({"PYTHONPATH": str(site)} if installed else {}),
            capture_output=True,
            text=True,
            check=False,
        )
        assert (done.returncode == 0) == succeeds, done.stderr + done.stdout[-2000:]
        return done.stdout if succeeds else done.stdout + done.stderr

    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    call("-m", "pip", "--isolated", "install", *offline, "--target", site, source)
    for line in "".join(blocks("sh")).splitlines():
        call("-m", "portable_fhrr", *shlex.split(line)[1:])
    return call


IN_A_FRESH_PROCESS = """
import sys
import nir, numpy as np, portable_fhrr as pf

assert "overtones" not in sys.modules
nir.write("rewritten.nir", nir.read("model.nir"))
for file in ("rewritten.nir", "model.nir"):
    net = pf.load(file)
    harmonic, trace = (net.populations[name].neuron for name in ("harmonic#1", "trace"))
    assert (type(harmonic.order), harmonic.order, trace.decay) == (int, 3, 0.8)
    a, b = net.vocabulary["A"] ** 3, net.vocabulary["B"] ** 3
    sums = np.array([a, 0.8 * a + b, 0.64 * a + 0.8 * b + b])
    for answers in (pf.evaluate(net), pf.run(net)):
        assert np.allclose(answers["cube"], [a, b, b])
        assert np.allclose(answers["recent"], sums / abs(sums))
assert pf.check(net, backend=pf.get_backend("reference", rounding=100)).passed

for wrong in ("harmonic#1", "trace"):
    def late(name, cycle, phases):
        return (phases + 0.01 * (name == wrong)) % 1
    (verdict,) = pf.check(net, backend=pf.get_backend("reference", intercept=late)).verdicts
    assert not verdict.passed and wrong in verdict.reason, verdict.reason

print(*(text.get_text() for text in pf.plots.diagram(net).axes[0].texts), sep="\\n")
"""


@pytest.mark.needs("matplotlib")
def test_they_load_evaluate_run_draw_and_are_checked(python):
    assert {"harmonic", "trace"} <= set(python("-c", IN_A_FRESH_PROCESS).splitlines())


def test_without_the_package_the_file_names_what_is_missing(python):
    refusal = python("-m", "portable_fhrr", "run", "model.nir", installed=False, succeeds=False)
    assert "harmonic" in refusal
    assert "Traceback" not in refusal


ON_ANOTHER_BACKEND = """
import json, sys
import model, portable_fhrr as pf

backend, decomposable = sys.argv[1], model.build(remember=False)
(refused,) = pf.check(model.build(), backend=backend).verdicts
print(json.dumps([
    pf.run(decomposable, backend=backend).symbols("cube"),
    pf.check(decomposable, backend=backend).passed,
    refused.outcome.value,
    refused.reason,
]))
"""


@pytest.mark.parametrize(
    "backend", [pytest.param(name, marks=pytest.mark.backend(name)) for name in ("neuron", "nest")]
)
def test_elsewhere_one_is_decomposed_and_the_other_unsupported(python, backend):
    symbols, passed, outcome, reason = json.loads(python("-c", ON_ANOTHER_BACKEND, backend))
    assert (symbols, passed, outcome) == (CUBES, True, "unsupported")
    assert "'trace'" in reason


def test_the_example_uses_nothing_private():
    assert not re.search(r"\b_[a-z]|portable_fhrr\.", FILES["overtones.py"] + FILES["model.py"])
