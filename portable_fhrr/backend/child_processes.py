"""The environment in which a simulator's process starts."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from .._common import environment


def child_environment(
    changes: Mapping[str, str | None] | None = None, *, mpi: bool = False
) -> dict[str, str]:
    """This process's variables, less those meant for other programs, with absolute search paths.

    `changes` are laid over them, and None removes one. With `mpi`, the launcher's variables pass.
    """
    merged = {**environment.shielded(mpi=mpi), **(changes or {})}
    kept = {name: value for name, value in merged.items() if value is not None}
    return environment.with_absolute_paths(kept)


def write_environment(folder: Path) -> None:
    """Add environment.py, whose `shield_script()` does the same for a script that a user starts."""
    shutil.copyfile(environment.__file__, folder / "environment.py")
