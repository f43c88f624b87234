"""Checks a path before the long run whose outcome is to be written there."""

import os
from collections.abc import Iterable
from pathlib import Path

from .atomic import as_path, beside, cannot_write
from .errors import FileError, InvalidValueError


def check_destination(path: str | os.PathLike[str], endings: Iterable[str], choices: str) -> str:
    """The first of `endings` that the path has, if a file can be made there."""
    name = as_path(path).name.lower()
    ending = next((ending for ending in endings if name.endswith(ending)), None)
    if ending is None:
        raise InvalidValueError(f"{path} names no known format. End it in {choices}.")
    target = Path(os.path.realpath(as_path(path)))
    try:
        if target.exists() and not target.is_file():
            raise FileError(f"{path} is not an ordinary file. Give the name of a file to write.")
        probe = beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise cannot_write(path, error) from error
    return ending
