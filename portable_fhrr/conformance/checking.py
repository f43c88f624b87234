"""Runs a network on backends, and gives a verdict for each."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from .._common import scalars
from .._common.errors import FHRRError, FHRRWarning, InvalidValueError, brief, unknown_name
from ..backend import Backend, Coarseness
from ..backend.discovery import as_backend, backend_names, require_ready
from ..backend.programs import in_known_types
from ..graph.network import Network
from ..results.evaluation import evaluate
from ..results.result import Answers, Result
from ..results.running import prepare, require_callable
from .answers import compare
from .breakdowns import backend_breakdown, breakdown
from .decompositions import unfaithful_decomposition
from .populations import audit
from .report import Outcome, Report, Verdict
from .rule import Rule

if TYPE_CHECKING:
    from ..graph.stimulus import InputValue

    Backends = str | Backend | Iterable[str | Backend] | None

Progress = Callable[[float], None]
Trial = Callable[[Backend, Progress | None], Verdict]


def check(
    network: Network,
    inputs: Mapping[str, InputValue] | None = None,
    backend: Backends = None,
    *,
    steps: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Does the network give the algebra's answers there? If not, which node departs first?

    Args:
        network: As for `run`.
        inputs: As for `run`.
        backend: A name, a backend, or several of either. By default, all that are registered and
            drive no hardware.
        steps: Their number, where no input sets it.
        progress: Called from time to time with the fraction that is done.

    Returns:
        A verdict for each backend. The report is true if all passed.

    Raises:
        FHRRError: The network or its inputs are bad. What goes wrong on a backend is a verdict.
    """
    answer = evaluate(network, inputs, steps=steps)

    def examine(chosen: Backend, progress: Progress | None) -> Verdict:
        prepared = prepare(
            in_known_types(answer.network, chosen), answer._stimuli, chosen, answer.steps, "all"
        )
        return judge(answer, chosen, prepared.run(progress))

    return survey({"network": examine}, backend, progress)


def survey(
    trials: Mapping[str, Trial],
    backends: Backends,
    progress: Progress | None,
) -> Report:
    """Every trial on every backend. One that breaks down does not stop the others."""
    require_callable(progress)
    left_out = []
    if backends is None:
        left_out = [name for name in backend_names() if _drives_hardware(name)]
        backends = [name for name in backend_names() if name not in left_out]
    chosen = _labelled(backends)
    verdicts: list[Verdict] = []
    facts: dict[str, dict[str, Any]] = {}

    def advance(fraction: float) -> None:
        if progress is not None:
            progress((len(verdicts) + fraction) / (len(chosen) * len(trials)))

    for label, wanted in chosen.items():
        facts[label] = {"resolution": None, "margin": None, "versions": {}}
        for case, trial in trials.items():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", FHRRWarning)
                verdict = _attempt(trial, wanted, facts[label], progress and advance)
            said = tuple(dict.fromkeys(str(each.message) for each in caught))
            verdicts.append(replace(verdict, case=case, backend=label, warnings=said))
            advance(0)
    return Report(tuple(verdicts), facts, tuple(left_out))


def judge(answer: Answers, backend: Backend, result: Result) -> Verdict:
    """The verdict on a run that recorded all populations."""
    rule = Rule(result.network, backend.resolution, backend.margin, backend.coarseness)
    inputs = {name: stimulus.over(answer.steps) for name, stimulus in answer._stimuli.items()}
    populations, outputs = audit(rule, result, inputs), compare(rule, result, answer, inputs)
    verdict = Verdict("", "", Outcome.PASSED, None, answer.steps, populations, outputs)

    reasons = []
    if fault := unfaithful_decomposition(answer.network, rule.network, inputs, answer.steps):
        reasons.append(fault)
    if result.faults:
        reasons.append(f"The backend reported faults: {'; '.join(map(str, result.faults))}")
    if (first := verdict.departure) is not None:
        reasons.append(f"{first.node!r} ({first.neuron}) departs first: {first.problem}")
    wrong = next((output for output in outputs if output.problem), None)
    rounding = wrong is not None and not reasons
    if rounding:
        reasons.append("Every population keeps the rule, but the errors add up")
    if not reasons:
        return verdict
    if wrong is not None:
        reasons.append(f"Output {wrong.output!r} is off: {wrong.problem}")
    reasons.append(f"The decoded answers {'differ' if verdict.answers_differ else 'are the same'}.")
    return replace(verdict, outcome=Outcome.FAILED, reason=". ".join(reasons), rounding=rounding)


def _attempt(
    trial: Trial, wanted: str | Backend, facts: dict[str, Any], progress: Progress | None
) -> Verdict:
    """The verdict of a trial, whatever it raises. `facts` gets what the backend declares."""
    try:
        backend = as_backend(wanted)
        facts.update(_declared(backend))
        require_ready(backend)
    except Exception as error:
        return backend_breakdown(error)
    try:
        return trial(backend, progress)
    except Exception as error:
        return breakdown(error)


def _declared(backend: Backend) -> dict[str, Any]:
    """The rule follows from these, so a backend without usable ones fails."""
    try:
        resolution = getattr(backend, "resolution", None)
        margin = getattr(backend, "margin", None)
        facts = {
            "resolution": scalars.real_number(resolution, "Its resolution", 1e-9, math.pi / 4),
            "margin": scalars.real_number(margin, "Its margin", 0, 0.2),
            "versions": dict(backend.status().versions),
        }
        if backend.coarseness is None:
            return facts
        if not isinstance(backend.coarseness, Coarseness):
            raise InvalidValueError(
                f"Its coarseness is {brief(backend.coarseness)}. Give a Coarseness, or None."
            )
        return facts | {"coarseness": asdict(backend.coarseness)}
    except InvalidValueError as error:
        raise FHRRError(f"The backend cannot be judged. {error}") from None


def _drives_hardware(name: str) -> bool:
    try:
        return as_backend(name).drives_hardware
    except Exception:  # it cannot run either, and its verdicts will say why
        return False


def _labelled(backends: str | Backend | Iterable[str | Backend]) -> dict[str, str | Backend]:
    """By name. A second backend of one name, with other options, is `name (2)`."""
    known = backend_names()
    if isinstance(backends, str) or not isinstance(backends, Iterable):
        backends = [backends]
    listed = list(backends)
    if not listed:
        raise InvalidValueError(f"backend is {brief(backends)}. Name one or more.")
    labelled: dict[str, str | Backend] = {}
    for each in listed:
        if isinstance(each, str) and each not in known:
            raise unknown_name("backend", each, known)
        name = each if isinstance(each, str) else getattr(as_backend(each), "name", "unnamed")
        label, number = name, 1
        while label in labelled and labelled[label] != each:
            label = f"{name} ({(number := number + 1)})"
        labelled[label] = each
    return labelled
