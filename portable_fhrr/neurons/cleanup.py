"""The three types of a clean-up memory, and what they mean together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .. import algebra
from .._common.arrays import Complex, Floats
from .base import CLOCK_PORT, Decision, Neuron, Surroundings
from .parameters import Between
from .tolerance import Estimate


@dataclass(frozen=True, eq=False)
class CleanupElements(Neuron):
    """The paper's G. It first passes its input to H, and then repeats H's feedback alone.

    Its ports are `input`, `feedback` and `clock`. The feedback's complex weights are the words.
    """

    kind = "cleanup-elements"
    ports = ("input", "feedback", CLOCK_PORT)
    internal_ports = ("feedback", CLOCK_PORT)
    part_of = "pf.cleanup"

    def meaning(self, surroundings: Surroundings) -> Neuron:
        scores = surroundings.presynaptic("feedback")
        assert isinstance(scores, CleanupWords)
        return NearestWord(surroundings.gain("feedback").T, scores.threshold)


@dataclass(frozen=True, eq=False)
class CleanupWords(Neuron):
    """The paper's H, a resonator per word. The better its word matches G, the sooner it fires.

    A cell stays silent if its similarity is not above `threshold`, or if inhibition comes first.
    The winner goes on firing at phase 0 until the clock clears it.

    Its ports are `input`, `inhibition` and `clock`. The weights from G are the words' conjugates.

    Attributes:
        threshold: A similarity from -1 to 1.
    """

    kind = "cleanup-words"
    ports = ("input", "inhibition", CLOCK_PORT)
    internal_ports = ports
    carries_vector = False
    part_of = "pf.cleanup"
    threshold: Annotated[float, Between(-1, 1)]


@dataclass(frozen=True, eq=False)
class CleanupInhibitor(Neuron):
    """Relays the first spike of H to all of H: mutual inhibition at two synapses a word.

    Its port is `input`.
    """

    kind = "cleanup-inhibitor"
    ports = ("input",)
    internal_ports = ports
    carries_vector = False
    part_of = "pf.cleanup"


@dataclass(frozen=True, eq=False)
class NearestWord(Decision):
    """The meaning of a whole clean-up. No population has this type."""

    ports = ("input",)
    words: Complex
    threshold: float

    def __post_init__(self) -> None:
        """The words are a view of weights that were checked, and too large to copy."""

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return algebra.cleanup(inputs["input"], self.words, self.threshold)

    def choices(self) -> Complex:
        return self.words

    def acceptable(self, inputs: Mapping[str, Estimate], margin: float) -> Complex:
        return self.contenders(inputs, margin, self.words)

    def contenders(self, inputs: Mapping[str, Estimate], margin: float, table: Complex) -> Complex:
        """The table's row for each word that may win, and silence if none need."""
        noisy = inputs["input"]
        # The input's slack can move each of two scores.
        margin += 2 * float(noisy.as_sum().slack.mean())
        scores = algebra.scores(noisy.vectors, self.words)
        words: Complex = table[
            (scores >= scores.max() - margin) & (scores > self.threshold - margin)
        ]
        if scores.max() <= self.threshold + margin:
            return np.vstack([words, np.zeros(table.shape[1])])
        return words

    def explain(self, inputs: Mapping[str, Estimate], answer: Complex) -> str:
        noisy = inputs["input"].vectors
        best = algebra.scores(noisy, self.words).max()
        score = algebra.scores(noisy, answer[np.newaxis])[0] if answer.any() else best
        if answer.any() and best > self.threshold:
            return f"{score:.3f} against a rival word's {best:.3f}"
        return f"{score:.3f} against a threshold of {self.threshold:.3g}"

    def caption(self) -> str:
        return f"{len(self.words):,} word{'s' * (len(self.words) > 1)}"
