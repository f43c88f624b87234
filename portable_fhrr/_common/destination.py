"""Checks a path before the long run whose outcome is to be written there."""

import os
from collections.abc import Iterable

from .atomic import as_path, drafting
from .errors import InvalidValueError


def check_destination(path: str | os.PathLike[str], endings: Iterable[str], choices: str) -> str:
    """The first of `endings` that the path has, if a file can be made there."""
    name = as_path(path).name.lower()
    ending = next((ending for ending in endings if name.endswith(ending)), None)
    if ending is None:
        raise InvalidValueError(f"{path} names no known format. End it in {choices}.")
    with drafting(path):
        return ending
