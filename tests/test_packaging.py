"""The package as a user installs it: outside the checkout, in a venv that is not activated."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"portable_fhrr": "portable_fhrr", "backends": "portable_fhrr_backends"}
PACKAGES |= {"models": "portable_fhrr_models"}
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]


def call(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the project as a git repository, so that no build touches the checkout."""
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    call(*git, "init")
    call(*git, "add", ".")
    call(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "Add the project")
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", folder, source)
    (built,) = folder.glob("*.whl")
    return built


def test_the_wheel_holds_the_three_packages_whole_and_nothing_else(wheel):
    shipped = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert shipped == {
        f"{package}/{path.relative_to(ROOT / folder)}"
        for folder, package in PACKAGES.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


@pytest.mark.backend("neuron")
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_exports_the_stopwatch_and_runs_it_on_neuron(
    origin, source, wheel, tmp_path
):
    home = tmp_path / "a venv"
    venv.create(home, symlinks=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": str(home)}))
    # The dependencies are borrowed. Python reads no .pth file there, so not the checkout's.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    shutil.copy(Path(sysconfig.get_path("scripts"), "nrnivmodl"), home / "bin")
    python, command = home / "bin" / "python", home / "bin" / "portable-fhrr"
    user = {"cwd": tmp_path, "env": os.environ | {"PATH": os.defpath, "PYTHONPATH": ""}}

    package = wheel if origin == "wheel" else f"git+{source.as_uri()}"
    call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", package)
    where = call(python, "-c", "import portable_fhrr_backends as b; print(b.__file__)", **user)
    assert where.startswith(str(site))

    call(command, "export", "stopwatch", "-o", "s.nir", **user)
    answers = json.loads(call(command, "run", "s.nir", "--backend", "neuron", "--json", **user))
    assert (answers["backend"], answers["outputs"]["next"]["symbols"]) == ("neuron", list("CTTPCT"))
