"""The inputs of a run: those that are given, the stored defaults, and the number of steps."""

import copy
from collections.abc import Mapping

from .._common import scalars
from .._common.errors import InvalidValueError, brief, unknown_name
from ..algebra.features import warn_of_clipping
from ..algebra.labels import name_of
from .encoded_inputs import encoded
from .network import Network
from .stimulus import Stimulus, entries_of, is_control, stimulus_of


def stimuli_of(network: Network, inputs: Mapping[str, object]) -> dict[str, Stimulus]:
    """`inputs` may also be a data frame, with a column for each input and a row for each step."""
    is_frame = hasattr(inputs, "columns") and hasattr(inputs, "items")
    if not (isinstance(inputs, Mapping) or is_frame):
        raise InvalidValueError(f"inputs is {brief(inputs)}. Give a mapping of names to values.")
    given: dict[str, object] = {}
    for name, value in inputs.items():
        if name not in network.inputs:
            raise unknown_name("input", name, network.inputs)
        if name in given:
            raise InvalidValueError(f"inputs has two columns named {name!r}. Give it one.")
        given[name] = value
    words, stimuli = network.vocabulary, {}
    clipped: list[str] = []
    for name, value in given.items():
        what, size = f"Input {name!r}", network.populations[name].size
        if name in network.encoders:
            stimuli[name] = encoded(value, what, size, network.encoders[name], clipped)
        else:
            steps = _steps_of_column(value) if is_frame and not is_control(size, words) else value
            stimuli[name] = stimulus_of(steps, what, size, words)
    warn_of_clipping(clipped)
    return stimuli


def with_defaults(network: Network, stimuli: Mapping[str, Stimulus], steps: int | None) -> Network:
    """A view of the network, to be saved, in which these are the stored inputs and length."""
    view = copy.copy(network)
    view._inputs = {**network.inputs, **stimuli}
    view.steps = network.steps if steps is None else scalars.step_count(steps)
    return view


def resolve(
    network: Network, inputs: Mapping[str, object] | None, steps: int | None
) -> tuple[dict[str, Stimulus], int]:
    """The value of every input, given or stored, and the number of steps that they agree on."""
    given = stimuli_of(network, {} if inputs is None else inputs)
    stimuli = {}
    for name, default in network.inputs.items():
        stimulus = given.get(name, default)
        if stimulus is None:
            raise InvalidValueError(
                f"Input {name!r} has no value and no default. Give it one: "
                f"inputs={{{name!r}: ...}} in Python, or --input {name}=... on the command line."
            )
        stimuli[name] = stimulus

    count, witness = (None, "") if steps is None else (scalars.step_count(steps), "steps is")
    for name in sorted(stimuli, key=lambda name: name not in given):
        length = stimuli[name].steps
        culprit = f"input {name!r}" if name in given else f"the stored default of input {name!r}"
        if length and count is None:
            count, witness = length, f"{culprit} has"
        elif length and length != count:
            raise InvalidValueError(
                f"The step counts differ: {culprit} has {length} steps, but {witness} {count}. "
                f"Give {name!r} {count} values, or a single one that serves every step."
            )
    return stimuli, scalars.step_count(count or network.steps or 1)


def _steps_of_column(column: object) -> list[object]:
    """As text, a frame's integers are labels even where they are as many as the dimensions."""
    return [name_of(entry) or entry for entry in entries_of(column)]
