import os
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from hypothesis import settings

import portable_fhrr as pf
from portable_fhrr.cli import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="also run the tests marked `full`")


def pytest_configure():
    # The tests run side by side, where threads of BLAS would only contend for the cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--full"):
        slow = [item for item in items if item.get_closest_marker("full")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("full")]


def pytest_runtest_setup(item):
    for marker in ("backend", "needs"):
        for mark in item.iter_markers(marker):
            _require(*mark.args, backend=marker == "backend")


def _require(*names, backend):
    """Skip what cannot run here, with the remedy. With PORTABLE_FHRR_REQUIRE_ALL, fail it."""
    give_up = pytest.fail if os.environ.get("PORTABLE_FHRR_REQUIRE_ALL") else pytest.skip
    for name in names:
        if not backend and find_spec(name) is None:
            give_up(f'{name} is not installed. Run: pip install ".[all,oracles]" mpich')
        if backend and not (status := pf.get_backend(name).status()).ready:
            give_up(f"{name}: {status.problem}. {status.remedy}")


@pytest.fixture
def require():
    """Does what the marks `backend` and `needs` do, from within a test."""
    return _require


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and returns its status, stdout and stderr."""

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return call
