"""What a check found: for a population, for an output, for a run, and for many runs."""

from __future__ import annotations

import copy
import platform
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from importlib import metadata
from typing import Any, Self

from ..backend import Coarseness
from .units import error_over_allowance, shown_resolution


class Outcome(StrEnum):
    """How a check ended. Each member is also its text, such as "passed"."""

    #: The backend executed the network, and kept the rule.
    PASSED = "passed"
    #: It broke the rule, crashed, reported a fault or refused a required case.
    FAILED = "failed"
    #: It refused the network, or the run is past a limit on size.
    UNSUPPORTED = "unsupported"
    #: In the suite: every population kept the rule, but rounding added up to a wrong answer.
    TOO_COARSE = "too coarse for this model"
    #: It cannot run here. The reason has the remedy.
    NOT_INSTALLED = "not installed"
    #: The network was placed on a virtual board.
    NOT_EXECUTED = "mapped, not executed"
    #: The checker, or a neuron type's own code, broke down.
    NOT_JUDGED = "not judged"


@dataclass(frozen=True)
class Finding:
    """One population against the algebra on its own inputs. Elements are counted over all steps.

    `error` and `allowance` are in radians. They are those of the element that departs, or else of
    the one that uses most of its allowance; None if it departs in the number of its spikes.
    """

    node: str
    neuron: str
    elements: int
    excused: int
    error: float | None
    allowance: float | None
    problem: str | None
    #: In radians: the mean signed error of the elements that fire and are not excused. Late is +.
    bias: float = 0.0
    is_source: bool = False
    #: Whether it chooses among whole vectors, as a clean-up does.
    is_decision: bool = False

    @property
    def share(self) -> float:
        """How much of the allowance the error uses, without the noise of floating point."""
        return round(self.error / self.allowance, 3) if self.error and self.allowance else 0.0


@dataclass(frozen=True)
class Comparison:
    """One output against the algebra's answer.

    `similarity` is the lowest of any step, `distance` the largest between decoded positions and
    `bias` the mean signed error in radians. `differing_steps`, counted from 1, are those with
    another decoded answer. `problem` is None if the rule allows them all, and `cause` then says
    why the first of them differs.
    """

    output: str
    similarity: float
    distance: float | None
    bias: float
    differing_steps: tuple[int, ...]
    problem: str | None
    cause: str | None = None


@dataclass(frozen=True)
class Verdict:
    """One network on one backend. It is true if it passed.

    A *finding* is about one population. It has its name `node`, its type `neuron`, and the numbers
    of `elements` and of those `excused`, over all steps. `error` and `allowance` are in radians,
    for the element that departs or comes closest. `bias` is the mean signed error, positive if
    late. `problem` says how it broke the rule. `is_source` marks an input or a constant, and
    `is_decision` a clean-up.

    A *comparison* is about one `output`. It has the lowest `similarity` to the algebra's answer,
    the largest `distance` between decoded positions, and its `bias`. `differing_steps` count from
    1. It has either the `problem` with those, or the `cause` for which the rule allows them.

    Attributes:
        case: The name of what ran.
        backend: The name of where it ran.
        outcome: How it ended.
        reason: Why it did not pass.
        steps: How many were run.
        populations: A finding for each.
        outputs: A comparison for each.
        warnings: What the backend warned of.
    """

    case: str
    backend: str
    outcome: Outcome
    reason: str | None = None
    steps: int = 0
    populations: Sequence[Finding] = ()
    outputs: Sequence[Comparison] = ()
    warnings: Sequence[str] = ()
    #: Every population kept the rule, and yet the errors added up to another answer.
    rounding: bool = False

    @property
    def passed(self) -> bool:
        """Whether the outcome is "passed"."""
        return self.outcome is Outcome.PASSED

    @property
    def departure(self) -> Finding | None:
        """The first population that breaks the rule."""
        return next((finding for finding in self.populations if finding.problem), None)

    @property
    def worst(self) -> Finding | None:
        """The population that uses most of its allowance. Sources count only if they are all."""
        judged = [f for f in self.populations if not f.is_source] or self.populations
        return max((f for f in judged if f.allowance), key=lambda f: f.share, default=None)

    @property
    def excused(self) -> int:
        """The number of elements that were excused, over all populations."""
        return sum(finding.excused for finding in self.populations)

    @property
    def answers_differ(self) -> bool:
        """Whether any decoded answer is not the algebra's. A close call can do that in a pass."""
        return any(output.differing_steps for output in self.outputs)

    @property
    def difference(self) -> str | None:
        """How many steps have another answer than the algebra's, and why the rule allows it."""
        differing = [output for output in self.outputs if output.differing_steps]
        if not differing:
            return None
        count = len({step for output in differing for step in output.differing_steps})
        steps, verb = "step" if self.steps == 1 else "steps", "differs" if count == 1 else "differ"
        text = f"{count:,} of {self.steps:,} {steps} {verb}"
        cause = min(differing, key=lambda output: output.differing_steps[0]).cause
        allowed = not any(output.problem for output in self.outputs)
        return f"{text}, {cause}" if cause and allowed else text

    @property
    def similarity(self) -> float | None:
        """The lowest of any output and step, to the algebra's answer."""
        return min((output.similarity for output in self.outputs), default=None)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        detail = self.reason or self.difference
        outcome = f"{self.outcome}: {detail}" if detail else self.outcome
        return f"<{self.case} on {self.backend}: {outcome}>"

    def as_json(self) -> dict[str, Any]:
        """Its fields and properties by name, all but `passed`."""
        departure, worst = self.departure, self.worst
        return asdict(self) | {
            "departure": departure and asdict(departure),
            "worst": worst and asdict(worst),
            "excused": self.excused,
            "answers_differ": self.answers_differ,
            "difference": self.difference,
            "similarity": self.similarity,
        }


@dataclass(frozen=True)
class Report:
    """Verdicts, and each backend's `resolution`, `margin` and `versions`. True if all passed.

    Attributes:
        verdicts: One for each network and backend. Iterating over the report gives them too.
        backends: What each backend declares, by its name.
    """

    verdicts: Sequence[Verdict]
    backends: Mapping[str, Mapping[str, Any]]
    #: The backends that were not tried, since they drive hardware and were not named.
    left_out: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        """Whether all passed. "Too coarse" and "unsupported" are no passes."""
        return bool(self.verdicts) and all(self.verdicts)

    def __bool__(self) -> bool:
        return self.passed

    def __copy__(self) -> Self:
        return replace(self, backends=copy.deepcopy(self.backends))

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __repr__(self) -> str:
        notes = [
            f"<{name} was left out, since it drives hardware. Pass backend={name!r} to run it.>"
            for name in self.left_out
        ]
        return "\n".join([*map(repr, self.verdicts), *notes])

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints: `passed`, `versions`, `backends`, `left_out` and `verdicts`."""
        versions = {name: metadata.version(name) for name in ("portable-fhrr", "numpy", "nir")}
        return {
            "passed": self.passed,
            "versions": versions | {"python": platform.python_version()},
            "backends": {name: copy.deepcopy(dict(facts)) for name, facts in self.backends.items()},
            "left_out": list(self.left_out),
            "verdicts": [verdict.as_json() for verdict in self.verdicts],
        }


def shown_error(report: Report, verdict: Verdict) -> str:
    """The error of the first node that departs, or else the worst, over its allowance."""
    finding = verdict.departure or verdict.worst
    if finding is None or finding.error is None or finding.allowance is None:
        return "-"
    resolution = report.backends[verdict.backend]["resolution"]
    return error_over_allowance(finding.error, finding.allowance, resolution)


def tolerance_rows(report: Report, backends: Iterable[str]) -> list[list[str]]:
    """Rows of a table for what these backends declare. That of coarse sums is there if needed."""
    resolutions, margins, sums = ["resolution"], ["margin"], []
    for name in backends:
        resolution, margin = (report.backends[name][key] for key in ("resolution", "margin"))
        resolutions.append("-" if resolution is None else shown_resolution(resolution))
        margins.append("-" if margin is None else f"{margin:.3g}")
        coarseness = report.backends[name].get("coarseness")
        sums.append(str(Coarseness(**coarseness)) if coarseness else None)
    accumulators = ["accumulator", *(text or "-" for text in sums)]
    return [resolutions, margins, *[accumulators] * any(sums)]


def tally(verdicts: Iterable[Verdict]) -> str:
    """How many have each outcome."""
    counts = Counter(verdict.outcome for verdict in verdicts)
    return "; ".join(f"{counts[outcome]} {outcome}" for outcome in Outcome if counts[outcome])
