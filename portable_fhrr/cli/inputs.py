"""What the text of `--input` stands for: words, numbers, a table, or a file of vectors."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.atomic import as_path
from .._common.errors import FHRRError, InvalidValueError, brief, unknown_name, warn
from ..algebra.features import Features, plain_numbers
from ..algebra.space import Space
from ..algebra.syntax import split_steps, words_in
from ..algebra.vocabulary import Vocabulary
from ..graph.network import Network
from ..graph.stimulus import SILENCE, is_control

if TYPE_CHECKING:
    from ..io.data_tables import Samples

#: A name with a suffix, and perhaps that of an array in the file.
FILE = re.compile(r"(?P<path>.*?\.[A-Za-z][A-Za-z0-9]+)(:.+)?")
_SILENT = (SILENCE, "None")
_TRUTH_VALUES = {"true": 1.0, "false": 0.0}


@dataclass
class Inputs:
    values: dict[str, Any] = field(default_factory=dict)
    #: For each input that was read from a table, what that held.
    tables: dict[str, Samples] = field(default_factory=dict)


def read_inputs(
    network: Network, texts: Mapping[str, str], unit: str | None, label: str | None = None
) -> Inputs:
    """`label` names a column of true labels in the first table."""
    inputs = Inputs()
    for name, text in texts.items():
        if name not in network.inputs:
            raise unknown_name("input", name, network.inputs)
        size, encoder = network.populations[name].size, network.encoders.get(name)
        control = is_control(size, network.vocabulary)
        if (encoder is not None or control) and (numbers := _numbers(text)) is not None:
            inputs.values[name] = numbers
        elif encoder is None:
            inputs.values[name] = _vectors(text, unit, network.vocabulary, size)
        elif not FILE.fullmatch(text) and not as_path(text).exists():
            raise InvalidValueError(
                f"Input {name!r} takes plain numbers, and is given {brief(text)}. Name a .csv or "
                ".npy file, or write 0.5, 1, ... or, for several numbers a step, (0.5, 1), ..."
            )
        elif text.lower().endswith(".npy"):
            from .._common.npy import read_npy

            inputs.values[name] = plain_numbers(read_npy(as_path(text)), text)
        else:
            table = _table(text, size, encoder, None if inputs.tables else label)
            inputs.values[name], inputs.tables[name] = table.values, table
    if label is not None and not inputs.tables:
        raise InvalidValueError(
            "--label names a column of a table. Give an input of plain numbers one, "
            "as --input NAME=TABLE.csv."
        )
    return inputs


def _numbers(text: str) -> Any:
    """A number, or several between commas, or groups of them in brackets. Else None."""
    try:
        steps = [
            [_number(part.strip()) for part in step[1:-1].split(",")]
            if step[:1] + step[-1:] in ("()", "[]")
            else _number(step)
            for step in split_steps(text)
        ]
    except ValueError:
        return None
    if len(steps) > 1:
        return steps
    return steps if steps[0] is None else steps[0]


def _number(text: str) -> float | None:
    return None if text in _SILENT else float(_TRUTH_VALUES.get(text.lower(), text))


def _table(text: str, size: int, encoder: Features | Space, label: str | None) -> Samples:
    from ..io.data_tables import read_samples

    features = encoder if isinstance(encoder, Features) else None
    count = encoder.axes if isinstance(encoder, Space) else size
    table = read_samples(as_path(text), count, features, label)
    if table.missing:
        fate = "silent" if features is None or features.fill is None else "filled in by the model"
        warn(f"{text}: {table.missing:,} of {table.values.size:,} values are missing, and {fate}.")
    return table


def _vectors(text: str, unit: str | None, words: Vocabulary | None, size: int) -> Any:
    """The vectors in the file of this name. Where none can be read, it may be a label: node.js."""
    file_error = None
    if FILE.fullmatch(text):
        from ..io.vector_files import read_vectors

        try:
            return read_vectors(text, unit)
        except FHRRError as error:
            file_error = error
        if is_control(size, words) and text.lower().endswith(".csv") and unit is None:
            from ..io.data_tables import read_samples

            levels = np.nan_to_num(read_samples(as_path(text), 1).values)
            if np.isin(levels, (0, 1)).all():
                return levels
    known, steps = words or (), split_steps(text)
    if text in known:
        if len(steps) > 1 and all(step in known for step in steps):
            warn(
                f"--input: {brief(text)} was read as the one word of that name. "
                "For a step each, put each label in quotes."
            )
        return text
    if file_error and not (steps[-1] in known or steps[-1] in _SILENT or words_in(steps[-1])):
        raise file_error
    if len(steps) == 1:
        return np.zeros(size, complex) if text in _SILENT else text
    return [None if step in _SILENT and step not in known else step for step in steps]
