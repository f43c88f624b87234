"""A case of the suite, and how one is run."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from .. import neurons
from ..backend import Backend
from ..backend.programs import in_known_types, program_of
from ..graph.network import Network
from ..graph.stimulus import InputValue
from ..results.evaluation import evaluate
from ..results.result import Answers
from ..results.running import prepare
from .checking import Progress, judge, survey
from .report import Outcome, Verdict


@dataclass(frozen=True, eq=False)
class Case:
    """A network, its inputs and the algebra's answer. Inputs not given are the stored defaults.

    The name is `kind/variant`. The network is built when it is first asked for.
    """

    name: str
    build: Callable[[], Network] = field(repr=False)
    inputs: Mapping[str, InputValue] | None = None
    steps: int | None = None
    #: Whether it is in the quick tier.
    quick: bool = True
    #: If given, the inputs are held for as many steps as fill this many cycles.
    cycles: int = 0
    #: Whether the lowered network first runs on other inputs, which must leave no trace.
    rerun: bool = False
    #: Whether the mean signed error of each output must stay under half a time step.
    unbiased: bool = False
    #: Whether a sound backend may be too coarse for it, which makes it unsupported there.
    sensitive: bool = False

    @cached_property
    def network(self) -> Network:
        return self.build()

    @cached_property
    def answer(self) -> Answers:
        return evaluate(self.network, self.inputs, steps=self.steps)

    def run(self, backend: str | Backend) -> Verdict:
        """Save the network, load it, run that on the backend, and apply the rule."""
        (verdict,) = survey({self.name: self._examine}, [backend], None)
        return verdict

    def _examine(self, backend: Backend, progress: Progress | None) -> Verdict:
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
        verdict = judge(answer, backend, prepared.run(progress))
        if self.sensitive and verdict.rounding:
            return replace(verdict, outcome=Outcome.UNSUPPORTED)
        objection = verdict.passed and self._objection(verdict, backend.resolution)
        return replace(verdict, outcome=Outcome.FAILED, reason=objection) if objection else verdict

    def _objection(self, verdict: Verdict, step: float) -> str | None:
        """Why a run that keeps the rule is still no pass."""
        for each in verdict.populations:
            # A clean-up's tie-breaks count as excused, but each was still held to one whole word.
            if each.excused > each.elements / 2 and each.neuron != neurons.CleanupElements.kind:
                return (
                    f"The rule excuses {each.excused:,} of the {each.elements:,} elements of "
                    f"{each.node!r}, so the run shows too little. The resolution is too coarse."
                )
        for output in verdict.outputs if self.unbiased else ():
            if abs(output.bias) >= step / 2:
                return (
                    f"Output {output.output!r} is off by {output.bias / step:+.2f} time steps on "
                    "average, where under 0.5 is allowed."
                )
        return None
