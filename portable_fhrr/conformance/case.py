"""A case of the suite, and how one is run."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ..algebra.vocabulary import Vocabulary
from ..backend import Backend
from ..backend.programs import in_known_types, program_of
from ..graph.network import Network
from ..graph.stimulus import InputValue
from ..neurons.tolerance import ROUND_OFF
from ..results.evaluation import evaluate
from ..results.result import Answers
from ..results.running import prepare
from .breakdowns import is_refusal
from .checking import Progress, judge, survey
from .report import Outcome, Verdict
from .units import error_in_words


@dataclass(frozen=True, eq=False)
class Case:
    """A network, its inputs and the algebra's answer. Inputs not given are the stored defaults.

    The name is `kind/variant`. The network is built when it is first asked for.
    """

    #: `kind/variant`.
    name: str
    #: Makes the network.
    build: Callable[[], Network] = field(repr=False)
    #: As for `run`.
    inputs: Mapping[str, InputValue] | None = None
    #: As for `run`.
    steps: int | None = None
    #: Whether it is in the quick tier.
    quick: bool = True
    #: If given, the inputs are held for as many steps as fill this many cycles.
    cycles: int = 0
    #: Whether the lowered network first runs on other inputs, which must leave no trace.
    rerun: bool = False
    #: Whether the mean signed error of each output must stay under half a tick.
    unbiased: bool = False
    #: Whether rounding alone may change its answers, which is "too coarse" and not a failure.
    sensitive: bool = False
    #: Whether every backend must support it, so that a refusal fails.
    required: bool = False
    #: Whether it tests something that the first release did not have.
    extension: bool = False
    #: If given, the largest mean signed error of any population, in ticks.
    bias_limit: float | None = None
    #: Whether outputs must be the algebra's words, however wide the backend's margin is.
    exact_words: bool = False

    @cached_property
    def network(self) -> Network:
        """What `build` made."""
        return self.build()

    @cached_property
    def answer(self) -> Answers:
        """What the algebra gives."""
        return evaluate(self.network, self.inputs, steps=self.steps)

    def run(self, backend: str | Backend) -> Verdict:
        """Save the network, load it, run that on the backend, and apply the rule.

        Args:
            backend: A name, or a backend, which need not be installed as a package.
        """
        (verdict,) = survey({self.name: self._examine}, [backend], None)
        return verdict

    def _examine(self, backend: Backend, progress: Progress | None) -> Verdict:
        try:
            verdict = self._judged(backend, progress)
        except Exception as refusal:
            if not (self.required and is_refusal(refusal)):
                raise
            reason = f"Every backend must support this case, but it was refused. {refusal}"
            return Verdict("", "", Outcome.FAILED, reason)
        if self.sensitive and verdict.rounding:
            return replace(verdict, outcome=Outcome.TOO_COARSE)
        objection = verdict.passed and next(self._objections(verdict, backend), None)
        return replace(verdict, outcome=Outcome.FAILED, reason=objection) if objection else verdict

    def _judged(self, backend: Backend, progress: Progress | None) -> Verdict:
        from ..io.nir_file import load, save  # HDF5 is slow to import, and `check` does without

        with tempfile.TemporaryDirectory() as folder:
            save(self.network, Path(folder, "case.nir"))
            loaded = load(Path(folder, "case.nir"))
        loaded, answer = in_known_types(loaded, backend), self.answer
        if self.cycles:
            steps = math.ceil(self.cycles / program_of(loaded, backend).timing.cycles_per_step)
            answer = evaluate(self.network, self.inputs, steps=steps)
        prepared = prepare(loaded, self.inputs, backend, answer.steps, "all")
        if self.rerun:
            others = {name: 1j * vectors[::-1] for name, vectors in prepared.job.inputs.items()}
            prepared.program.run(replace(prepared.job, inputs=others))
        # The spikes are held to the network as it was built, so a file that is misread fails.
        prepared = replace(prepared, network=in_known_types(self.network, backend))
        return judge(answer, backend, prepared.run(progress))

    def _objections(self, verdict: Verdict, backend: Backend) -> Iterator[str]:
        """Why a run that keeps the rule is still no pass."""
        tick = backend.resolution
        for each in verdict.populations:
            # A clean-up's tie-breaks count as excused, but each was still held to one whole word.
            if each.excused > each.elements / 2 and not each.is_decision:
                yield (
                    f"The rule excuses {each.excused:,} of the {each.elements:,} elements of "
                    f"{each.node!r}, so the run shows too little. The resolution is too coarse."
                )
            if self.bias_limit is not None and abs(each.bias) / tick > self.bias_limit + ROUND_OFF:
                yield f"{each.node!r} ({each.neuron}) {_biased(each.bias, self.bias_limit, tick)}"
        for output in verdict.outputs:
            if self.unbiased and abs(output.bias) >= tick / 2:
                yield f"Output {output.output!r} {_biased(output.bias, 0.5, tick)}"
            worded = isinstance(self.network.outputs[output.output].decode, Vocabulary)
            if self.exact_words and worded and output.differing_steps:
                step = output.differing_steps[0]
                word = self.answer.symbols(output.output)[step - 1] or "silence"
                yield (
                    f"Output {output.output!r} does not give {word} in step {step}. The margin of "
                    f"{backend.margin:g} excuses no wrong word in this case."
                )


def _biased(bias: float, allowed_ticks: float, tick: float) -> str:
    size = error_in_words(abs(bias), allowed_ticks * tick, tick)
    return f"is biased {'late' if bias > 0 else 'early'}: on average it is {size}."
