"""Saves a result in the format that the path's ending names."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..._common.atomic import as_path, replacing
from ..._common.destination import check_destination
from ..._common.errors import FileError, InvalidValueError, brief
from ...results.result import Answers
from .contents import require_answers
from .csv_tables import write_answers, write_spikes
from .neo_blocks import require_matlab_writer, write_matlab
from .nir_recording import write_recording

#: The first ending that fits is taken.
_WRITERS: dict[str, Callable[[Any, Path], None]] = {
    "answers.csv": write_answers,
    ".csv": write_spikes,
    ".nir": write_recording,
    ".h5": write_recording,
    ".mat": write_matlab,
}
_CHOICES = ".csv (spikes), answers.csv (answers), .nir or .h5 (NIR recording), or .mat (Neo)"


def check_result_path(path: str | os.PathLike[str], keys: str = "names") -> None:
    """Refuse, before a long run, a path that `save_result` would refuse after it."""
    ending = check_destination(path, _WRITERS, _CHOICES)
    if not isinstance(keys, str) or keys not in ("names", "graph"):
        raise InvalidValueError(f'keys is {brief(keys)}. Give "names" or "graph".')
    if keys == "graph" and _WRITERS[ending] is not write_recording:
        raise InvalidValueError(
            f"The graph's keys are for a NIR recording, and {path} is none. End it in .nir or .h5."
        )
    if ending == ".mat":
        require_matlab_writer()
    if _holds_a_network(as_path(path)):
        raise FileError(
            f"{path} holds a network, which a recording would replace. Choose another name."
        )


def save_result(result: Answers, path: str | os.PathLike[str], keys: str = "names") -> None:
    """Write the file whole or not at all."""
    require_answers(result)
    check_result_path(path, keys)
    write = _WRITERS[check_destination(path, _WRITERS, _CHOICES)]
    if keys == "graph":
        write = partial(write_recording, graph_keys=True)
    with replacing(path) as draft:
        write(result, draft)


def _holds_a_network(path: Path) -> bool:
    """Models and recordings share the suffix .nir, so one slip could cost the model."""
    if path.suffix.lower() not in (".nir", ".h5") or not path.is_file():
        return False
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return "node" in list(file)
    except (OSError, RuntimeError, ValueError):
        return False
