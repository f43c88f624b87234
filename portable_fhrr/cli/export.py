import json
from pathlib import Path
from typing import Any

import click

from .._common.atomic import as_path
from .._common.errors import InvalidValueError
from ..graph.inputs import resolve, stimuli_of, with_defaults
from ..io import exported_folders, exporters
from . import common
from .display import show, show_json

#: A backend for a board leaves this in its folder. docs/backends/spinnaker.md gives its keys.
PACE_FILE = "pace.json"


@click.command("export")
@common.model_argument
@click.option("-o", "--output", required=True, metavar="PATH", help="The .nir file or the folder.")
@click.option("--backend", help="Write a folder that runs on this backend without this package.")
@click.option(
    "--format",
    "file_format",
    metavar="FORMAT",
    help="Of the .nir file: network (the default), layers for other tools to run, or stock.",
)
@click.option("--stock", is_flag=True, help="The same as --format stock: the stock circuit.")
@common.input_option
@common.unit_option
@common.set_option
@common.steps_option
@click.option(
    "--option",
    "options",
    multiple=True,
    metavar="KEY=VALUE",
    help="An option of the backend or the format, such as split=true for layers.",
)
@common.record_option
@common.json_option
def command(
    model: str,
    output: str,
    backend: str | None,
    file_format: str | None,
    stock: bool,
    inputs: tuple[str, ...],
    unit: str | None,
    settings: tuple[str, ...],
    steps: int | None,
    options: tuple[str, ...],
    record: tuple[str, ...],
    as_json: bool,
) -> None:
    """Write a model as a .nir file, or as a folder with a script that runs it.

    Inputs that are given are stored in place of the model's defaults.
    """
    if backend is not None and (stock or file_format is not None):
        flag = "--stock" if stock else "--format"
        raise InvalidValueError(f"{flag} writes a .nir file, and --backend a folder. Give one.")
    if stock and file_format not in (None, exporters.STOCK):
        raise InvalidValueError(f"--stock and --format {file_format} are two formats. Give one.")
    if backend is None and (record or (options and file_format is None)):
        raise InvalidValueError("--option and --record are for a folder. Give --backend too.")
    if (Path(output).suffix.lower() == ".nir") != (backend is None):
        if backend is None:
            raise InvalidValueError(
                f"-o is {output!r}. End it in .nir, or add --backend for a folder."
            )
        raise InvalidValueError(f"-o is {output!r}, but --backend writes a folder. Name one.")
    network = common.network_of(model, settings)
    values = common.inputs_of(network, inputs, unit).values
    advice = ""
    pace: dict[str, Any] = {}
    if backend is not None:
        chosen = common.backend_of(backend, options)
        exported_folders.export(
            network, output, chosen, values, steps=steps, record=common.record_of(record)
        )
        kind = "folder"
        if (path := as_path(output) / PACE_FILE).is_file():
            pace = json.loads(path.read_text(encoding="utf-8"))
        advice = (
            f" Next: {exported_folders.run_command(output)}, then portable-fhrr decode {output}"
        )
    else:
        stored = with_defaults(network, stimuli_of(network, values), steps)
        if (values or steps) and all(stored.inputs.values()):
            resolve(network, values, steps)  # refuse to store step counts that differ
        if file_format is None:
            file_format = exporters.STOCK if stock else exporters.NETWORK
        exporters.save_as(stored, output, file_format, common.values_of("--option", options))
        kind = "nir" if file_format == exporters.NETWORK else file_format
    if as_json:
        show_json({"path": output, "kind": kind, "backend": backend, **pace})
        return
    show(f"Wrote {output}.{advice}")
    if pace:
        show(
            f"On a board: {pace['queries_per_second']:.3g} queries a second, with a latency of "
            f"{pace['latency_seconds']:.3g} s.\n"
            f"The slow-down of {pace['slow_down']} is from {pace['slow_down_from']}."
        )
