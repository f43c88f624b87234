"""Opens what the command line calls MODEL: a built-in name, a .py file or a .nir file."""

from __future__ import annotations

import inspect
import os
import runpy
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from .._common import plugins
from .._common.atomic import as_path
from .._common.errors import FHRRError, FileError, InvalidValueError, UnknownNameError, brief
from .._common.plugins import require_parameters
from ..graph.network import Network
from ..graph.validation import require_complete


class Model(NamedTuple):
    network: Network
    #: Every parameter of `build`, with the value that it had. A saved network has none.
    parameters: dict[str, Any]


def model_names() -> list[str]:
    return plugins.names("model")


def get_model(name: str) -> Callable[..., Any]:
    return plugins.load("model", name)


def load_model(model: str, parameters: Mapping[str, Any]) -> Network:
    return open_model(model, parameters).network


def open_model(model: str, parameters: Mapping[str, Any]) -> Model:
    path = as_path(model)
    if path.suffix.lower() == ".nir":
        from .nir_file import load

        if parameters:
            raise InvalidValueError(
                f"{model} is a saved network, so {next(iter(parameters))!r} cannot be set. "
                "Export the model again with that parameter."
            )
        return Model(load(path), {})
    if path.suffix.lower() == ".py":
        return _from_script(path, parameters)
    try:
        build = get_model(model)
    except UnknownNameError as error:
        for file in (f"{model}.py", f"{model}.nir"):
            if os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises on an overlong name)
                raise UnknownNameError(f"Unknown model {model!r}. Did you mean {file}?") from None
        raise UnknownNameError(f"{error} Or give a .py or .nir file.") from None
    return _built(build, model, parameters)


def _built(build: Callable[..., Any], model: str, parameters: Mapping[str, Any]) -> Model:
    require_parameters(build, parameters, f"parameter of {model}")
    network = build(**parameters)
    if not isinstance(network, Network):
        raise InvalidValueError(f"build returned {brief(network)}. It must return a pf.Network.")
    require_complete(network)
    declared = inspect.signature(build).parameters.values()
    defaults = {each.name: each.default for each in declared if each.default is not each.empty}
    return Model(network, defaults | dict(parameters))


def _from_script(path: Path, parameters: Mapping[str, Any]) -> Model:
    if not path.is_file():
        raise FileError(f"There is no file {path}. Check the path.")
    sys.path.insert(0, str(path.resolve().parent))  # as Python does, for the script's neighbours
    try:
        with redirect_stdout(sys.stderr):  # stdout is for results
            build = runpy.run_path(str(path)).get("build")
            if not callable(build):
                raise FileError(
                    f"{path} has no function `build`. Define build(**parameters), "
                    "and return a pf.Network from it."
                )
            return _built(build, str(path), parameters)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        if isinstance(error, FHRRError) and not lines:
            raise
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        kind = "" if isinstance(error, FHRRError) else f"{type(error).__name__}: "
        raise InvalidValueError(f"{place}: {kind}{error}") from error
    finally:
        sys.path.remove(str(path.resolve().parent))
