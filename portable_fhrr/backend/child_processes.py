"""The environment in which a simulator's process starts."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from .._common import environment


def child_environment(
    changes: Mapping[str, str | None] | None = None, *, mpi: bool = False
) -> dict[str, str]:
    """This process's variables, less those meant for other programs, with absolute search paths.

    Every simulator's process starts with these. `PATH`, `PYTHONPATH`, library paths, `CXX`,
    proxies, credentials and whatever else a site sets all pass. These are left out:

    - Python's modes, such as `PYTHONWARNINGS` and `PYTHONOPTIMIZE`.
    - Those of test runners and debuggers, such as `PYTEST_*` and `COV_*`.
    - Screens and locales, such as `MPLBACKEND`, `DISPLAY`, `LANG` and `LC_*`.
    - Settings for other simulations, such as `NEURON*`, `NEST_*` and `HDF5_*`.
    - Options for other builds, such as `CFLAGS`, `LDFLAGS` and `MAKEFLAGS`.
    - A launcher's, such as `PMI_*`, `OMPI_*` and `SLURM_*`.

    An exported `run.py` does the same, and the `environment.py` beside it has the full list.

    Args:
        changes: Variables to lay over those. None removes one.
        mpi: Whether the launcher's variables pass.
    """
    merged = {**environment.shielded(mpi=mpi), **(changes or {})}
    kept = {name: value for name, value in merged.items() if value is not None}
    return environment.with_absolute_paths(kept)


def write_environment(folder: Path) -> None:
    """Add environment.py, whose `shield_script()` does the same for a script that a user starts.

    Args:
        folder: The folder that is being exported.
    """
    shutil.copyfile(environment.__file__, folder / "environment.py")
