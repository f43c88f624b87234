"""The arguments that several commands take, and what they stand for."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from os.path import realpath
from typing import Any

import click

from ..atomic import as_path
from ..backend import Backend
from ..errors import InvalidValueError, brief
from ..model_source import load_model
from ..network import Network
from ..registry import get_backend
from ..syntax import split_steps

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
    help="Expressions with commas between steps, or a .npy, .npz or .csv file.",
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
    help="An option of the backend. `reference` has jitter, loss, dead, rounding and seed.",
)
record_option = click.option(
    "--record",
    multiple=True,
    metavar="NAME",
    help="A population whose spikes are kept beside the outputs', or `all`.",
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

_FILE_SUFFIX = re.compile(r"\.[A-Za-z]{2,}$")


def network_of(model: str, settings: Sequence[str]) -> Network:
    return load_model(model, values_of("--set", settings))


def backend_of(name: str, options: Sequence[str]) -> Backend:
    return get_backend(name, **values_of("--option", options))


def inputs_of(inputs: Sequence[str], unit: str | None) -> dict[str, Any]:
    return {name: _input(text, unit) for name, text in _pairs("--input", inputs).items()}


def require_not_an_input(destination: str | None, inputs: Sequence[str]) -> None:
    for name, text in _pairs("--input", inputs).items():
        if destination and realpath(as_path(text)) == realpath(as_path(destination)):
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


def _input(text: str, unit: str | None) -> Any:
    if _FILE_SUFFIX.search(text):
        from ..vector_files import read_vectors

        return read_vectors(text, unit)
    expressions = split_steps(text)
    return expressions if len(expressions) > 1 else text
