"""Folders that run a network without this package, and the way back from their spikes."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._common import limits, scalars
from .._common.atomic import as_path, beside, cannot_write
from .._common.errors import FileError
from ..backend import Backend, Timing
from ..backend.spike_file import SPIKE_FILE, read_spikes
from ..graph.inputs import resolve, with_defaults
from ..graph.network import Network
from ..results.probes import to_record
from ..results.result import Result
from ..results.running import checked, prepare, warn_of_faults
from . import nir_file

if TYPE_CHECKING:
    from ..graph.stimulus import InputValue

MANIFEST = "export.json"
MODEL = "model.nir"
#: The newest version. Version 2 adds overlapping steps; a folder without them is of version 1.
FORMAT_VERSION = 2


def export(
    network: Network,
    folder: str | os.PathLike[str],
    backend: str | Backend,
    inputs: Mapping[str, InputValue] | None = None,
    *,
    steps: int | None = None,
    record: str | Iterable[str] | None = None,
) -> None:
    """Write a folder whose `run.py` runs the network without this package.

    Args:
        network: As for `run`.
        folder: It must be new, empty, or an earlier export that has not been run or changed.
        backend: A name, or what `get_backend` gave. Its simulator need not be installed.
        inputs: As for `run`. They are stored in the folder.
        steps: Their number, where no input sets it.
        record: Populations to keep besides the outputs, as for `run`.

    Raises:
        FileError: The folder holds anything else, or cannot be written. Nothing is then changed.
        UnsupportedError: The backend cannot export, or cannot run this network.
    """
    target = as_path(folder)
    prepared = prepare(network, inputs, backend, steps, record)
    job = prepared.job
    draft = beside(target)
    try:
        outdated = _earlier_export(target)
        if target.exists():
            draft = beside(target / MANIFEST)  # the folder itself stays: a shell may be in it
        draft.mkdir()
        prepared.program.export(job, draft)
        nir_file.save(with_defaults(network, prepared.stimuli, job.steps), draft / MODEL)
        timing = prepared.program.timing
        manifest = {
            "format_version": 1 if timing.stride is None and not timing.windows else 2,
            "backend": prepared.backend.name,
            "timing": timing.as_json(),
            "record": job.record,
            "files": _digests(draft),
        }
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        _put_in_place(draft, target, outdated)
    except OSError as error:
        raise cannot_write(folder, error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def run_command(folder: str | os.PathLike[str]) -> str:
    """The command that runs an exported folder, as advice to the user."""
    command = f"python {Path(folder, 'run.py')}"
    try:
        settings = json.loads((as_path(folder) / "run.json").read_text(encoding="utf-8"))
        # A folder for a board on a serial port does nothing until it is told where to run.
        needs_place = not (settings["port"] or settings["simulate"])
    except (OSError, KeyError, TypeError, ValueError):
        return command
    return f"{command} --simulate (or --port PORT for a board)" if needs_place else command


def decode(folder: str | os.PathLike[str]) -> Result:
    """The result of an exported folder whose `run.py` has been run.

    Args:
        folder: It needs only `spikes.npz`, `model.nir` and `export.json`.

    Raises:
        FileError: It is no such folder, has no spikes yet, or was changed.
    """
    source = as_path(folder)
    manifest = _read_manifest(source)
    if not (source / SPIKE_FILE).is_file():
        raise FileError(f"{source} has no {SPIKE_FILE} yet. Run: {run_command(source)}")
    network = nir_file.load(source / MODEL)
    stimuli, steps = resolve(network, None, None)
    try:
        timing = Timing.from_json(manifest["timing"])
        scalars.real_number(timing.length(steps), "the number of cycles", 1, 1e15)
        names, backend = to_record(network, manifest["record"], steps), str(manifest["backend"])
        unchanged = manifest["files"][MODEL] == _digest(source / MODEL)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise FileError(f"{source / MANIFEST} is damaged ({error}). Export again.") from error
    if not unchanged or list(names) != manifest["record"]:
        raise FileError(f"{source / MODEL} is not the model that was exported. Export again.")
    recording = read_spikes(source / SPIKE_FILE, names)
    recording = checked(recording, network, names, str(source / "run.py"))
    return warn_of_faults(Result(network, stimuli, steps, backend, timing, recording))


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        limits.FILE_SIZE.check(path.stat().st_size, str(path))
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        version = scalars.whole_number(manifest["format_version"], "format_version")
    except (OSError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise FileError(
            f"{folder} is not an exported folder: it has no readable {MANIFEST}. "
            "Name a folder that `portable-fhrr export MODEL --backend BACKEND -o FOLDER` wrote."
        ) from error
    if version > FORMAT_VERSION:
        raise FileError(
            f"{folder} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade portable-fhrr."
        )
    return manifest


def _earlier_export(target: Path) -> list[Path]:
    """What may be replaced in the target. Anything that we did not write is a refusal."""
    if not target.exists():
        return []
    if not target.is_dir():
        raise FileError(f"{target} is a file, and was left alone. Give the name of a new folder.")
    entries = sorted(target.iterdir())
    try:
        ours = dict(_read_manifest(target)["files"])
        ours[MANIFEST] = _digest(target / MANIFEST)
    except (FileError, KeyError, TypeError, ValueError):
        ours = {}
    for entry in entries:
        if entry.name not in ours or ours[entry.name] != _digest(entry):
            raise FileError(
                f"{target} holds {entry.name}, which is not as an export left it, so nothing was "
                "written. Give a new or empty folder."
            )
    return entries


def _put_in_place(draft: Path, target: Path, outdated: list[Path]) -> None:
    if not target.exists():
        draft.rename(target)
        return
    for entry in outdated:
        shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    for entry in sorted(draft.iterdir()):
        entry.rename(target / entry.name)


def _digests(folder: Path) -> dict[str, str]:
    return {entry.name: _digest(entry) for entry in sorted(folder.iterdir())}


def _digest(path: Path) -> str:
    if path.is_dir():
        return hashlib.sha256(json.dumps(_digests(path)).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
