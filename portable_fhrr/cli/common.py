"""The arguments that several commands take, and what they stand for."""

from __future__ import annotations

import json
from collections.abc import Sequence
from os.path import realpath
from typing import Any

import click

from .._common.atomic import as_path
from .._common.errors import InvalidValueError, brief
from .._common.launchers import rank_count, task
from ..backend import Backend
from ..backend.discovery import get_backend
from ..graph.network import Network
from ..io.model_source import Model, open_model
from .inputs import FILE, Inputs, read_inputs

model_argument = click.argument("model")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="PARAMETER=VALUE",
    help="A parameter of the model, such as dimensions=512.",
)
input_option = click.option(
    "--input",
    "inputs",
    multiple=True,
    metavar="NAME=VALUE",
    help="Words or expressions, with commas between steps and quotes around a label that needs "
    "them, or - for silence; a file of vectors, as FILE or FILE:ARRAY; or for an input of plain "
    "numbers, those or a table of them.",
)
unit_option = click.option(
    "--unit", metavar="UNIT", help="The unit of phases in input files, such as radians or degrees."
)
steps_option = click.option(
    "--steps", type=int, metavar="N", help="The number of steps, where no input sets it."
)
options_option = click.option(
    "--option",
    "options",
    multiple=True,
    metavar="KEY=VALUE",
    help="An option of the backend. An unknown KEY gets a list of those that it has.",
)
record_option = click.option(
    "--record",
    multiple=True,
    metavar="NAME",
    help="A population whose spikes are kept beside the outputs', or `scores`, or `all`.",
)
plot_option = click.option(
    "--plot", metavar="FILE", help="Draw the result in a .png, .svg or .pdf file."
)
save_option = click.option(
    "--save",
    metavar="FILE",
    help="Write the spikes to a .csv, .nir or Neo .mat file, or the answers to *answers.csv.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
all_option = click.option(
    "--all", "every_step", is_flag=True, help="Print every step of a long run, and no summary."
)


def network_of(model: str, settings: Sequence[str]) -> Network:
    return model_of(model, settings).network


def model_of(model: str, settings: Sequence[str]) -> Model:
    opened = open_model(model, values_of("--set", settings))
    if task.command and rank_count() > 1:
        from ..io.nir_file.to_nir import to_nir

        # One command may build another model on each rank, and then each has its own answers.
        task.command += (to_nir(opened.network)["metadata"]["checksum"],)
    return opened


def backend_of(name: str, options: Sequence[str]) -> Backend:
    return get_backend(name, **values_of("--option", options))


def inputs_of(
    network: Network, inputs: Sequence[str], unit: str | None, label: str | None = None
) -> Inputs:
    return read_inputs(network, _pairs("--input", inputs), unit, label)


def require_not_an_input(destination: str | None, inputs: Sequence[str]) -> None:
    for name, text in _pairs("--input", inputs).items():
        paths = [text, file["path"]] if (file := FILE.fullmatch(text)) else [text]
        if destination and realpath(as_path(destination)) in (realpath(as_path(p)) for p in paths):
            raise InvalidValueError(
                f"{destination} holds the input {name!r}. Save to another file."
            )


def record_of(names: Sequence[str]) -> str | Sequence[str]:
    return "all" if "all" in names else names


def values_of(flag: str, assignments: Sequence[str]) -> dict[str, Any]:
    """Each value is read as JSON if it can be, and is text otherwise."""
    return {name: _value(text) for name, text in _pairs(flag, assignments).items()}


def _pairs(flag: str, assignments: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals and text):
            raise InvalidValueError(f"{flag} is given {brief(assignment)}. Write NAME=VALUE.")
        if name in pairs:
            raise InvalidValueError(f"{flag} gives {name!r} twice. Give it once.")
        pairs[name] = text
    return pairs


def _value(text: str) -> Any:
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except (ValueError, RecursionError):
        pass
    try:
        return float(text)  # JSON has no ".05"
    except ValueError:
        return text
