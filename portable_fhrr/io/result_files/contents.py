"""What every export of a result holds."""

from ..._common.errors import InvalidValueError, brief
from ...results.result import Answers, Result


def require_answers(result: object) -> Answers:
    if not isinstance(result, Answers):
        raise InvalidValueError(f"{brief(result)} is not a result. Pass what pf.run returned.")
    return result


def require_spikes(result: object, purpose: str) -> Result:
    answers = require_answers(result)
    if not isinstance(answers, Result):
        raise InvalidValueError(
            f"{purpose} needs spikes, and pf.evaluate makes none. Pass what pf.run returned."
        )
    return answers


def recorded_names(result: Answers) -> list[str]:
    """The outputs, then the recorded populations that no output shows."""
    shown = {result.network.outputs[name].tap.population for name in result}
    return [*result, *(n for n in result.recorded if n not in shown and n not in list(result))]


def size_of(result: Answers, name: str) -> int:
    return result.network.populations[result._output(name).tap.population].size


def duration(result: Result) -> float:
    """The length of the run in ms, or more if a simulator gave a spike after its end."""
    last = (result.spikes(name).times.max(initial=0) for name in recorded_names(result))
    return float(max(result.timing.length(result.steps) * result.period, *last))
