"""Finds, before a job runs, the sums that a sine cell cannot resolve.

Which members are silent, or cancel, depends on the inputs, so the weights alone cannot tell. The
algebra is evaluated only to refuse or to warn: no value of it reaches an answer.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portable_fhrr import evaluate, neurons
from portable_fhrr.backend import (
    CANCELLATION_TOLERANCE,
    Complex,
    Floats,
    Job,
    UnsupportedError,
    warn,
)
from portable_fhrr.graph import Network, Projection

from .resonator import is_selection
from .sine import SineCells, is_short

#: A member is light if the heaviest is more than this many times its weight.
HEAVY = 30
#: Heavy members that leave less than this share of the heaviest are within a tick or two of
#: opposite. Beside a light one, about 1 such element in 200 is several ticks off, or silent.
NEARLY_OPPOSITE = 0.125
#: A sum under this share of its firing members' root sum of squares nearly cancels. That is
#: ill-conditioned on any clocked backend, and no fault of the weights.
NEARLY_CANCELLED = 0.25
#: Random phases are nearly opposite in 4% of the cells. This share is no coincidence.
WIDESPREAD = 0.25
REMEDY = "Bring the weights closer, sum in two stages, or use the backend reference or neuron."

#: From a cycle's ticks, a size and the members: the least sum that each cell resolves.
Faintest = Callable[[int, int, Sequence[Projection]], Floats]


def _pipelined(cycle: int, size: int, members: Sequence[Projection]) -> Floats:
    return SineCells.of(cycle, size, members).faintest


def check_sums(network: Network, job: Job, cycle: int, faintest: Faintest = _pipelined) -> None:
    """Refuse a job in which a bundle would lose a light member, and warn of lesser errors."""
    doubtful = []
    for name, population in network.populations.items():
        if isinstance(population.neuron, neurons.PhaseAveraging | neurons.Resonator):
            members = network.afferents(name)
            if len(members) > 1 or not is_selection(members[0]):
                doubtful.append(_Sum.of(name, population.size, members, cycle, faintest))
    doubtful = [each for each in doubtful if each.has_light_members()]
    if doubtful and job.inputs.keys() >= network.inputs.keys():
        record = {member.pre for each in doubtful for member in each.members}
        answers = evaluate(network, job.inputs, steps=job.steps, record=record)
        for each in doubtful:
            each.check({member.pre: answers[member.pre] for member in each.members})


class _Sum(NamedTuple):
    """Weights, and `faintest`, are in units of each cell's largest weight."""

    name: str
    members: list[Projection]
    faintest: Floats

    @classmethod
    def of(
        cls, name: str, size: int, members: Sequence[Projection], cycle: int, faintest: Faintest
    ) -> _Sum:
        peaks = [each.weight.max(axis=1) if each.weight.ndim else each.weight for each in members]
        largest = np.max(np.broadcast_arrays(*peaks), axis=0).clip(min=np.finfo(float).tiny)
        scaled = []
        for each in members:
            unit = largest[:, None] if each.weight.ndim else largest.max()
            scaled.append(replace(each, weight=np.asarray(each.weight / unit)))
        return cls(name, scaled, faintest(cycle, size, scaled))

    def has_light_members(self) -> bool:
        light = max(1 / HEAVY, self.faintest.max() / NEARLY_CANCELLED)
        return any(((each.weight > 0) & (each.weight < light)).any() for each in self.members)

    def check(self, sent: Mapping[str, Complex]) -> None:
        whole, firing = self._sum(sent, 0)
        heavy, heavy_firing = self._sum(sent, 1 / HEAVY)
        light = np.sqrt((firing**2 - heavy_firing**2).clip(min=0))
        opposite = (heavy_firing > 0) & (heavy < CANCELLATION_TOLERANCE)
        deciding = np.where(opposite, light, firing)
        lost = (whole < self.faintest) & (whole > NEARLY_CANCELLED * deciding) & (deciding > 0)
        # A long row has light entries by chance, so sparse inputs always lose a few elements.
        short = np.logical_and.reduce(np.broadcast_arrays(*map(is_short, self.members)))
        if (refused := lost & (short | _widespread(lost, firing))).any():
            raise UnsupportedError(self._only_light(refused, whole, "it would be lost"))
        if lost.any():
            warn(self._only_light(lost, whole, "that element may be wrong or silent"))

        unsure = (heavy_firing > 0) & (light > 0) & ~opposite & (heavy < NEARLY_OPPOSITE)
        if (unsure := unsure & short & _widespread(unsure, firing)).any():
            step, cell = np.argwhere(unsure)[0]
            warn(
                f"In step {step}, the heavy members of {self.name!r} nearly cancel in element "
                f"{cell}. The heaviest weight is {1 / light[step, cell]:,.0f} times that of the "
                f"light ones, but stock circuits hold a ratio of {HEAVY} there, so that element "
                f"may be wrong or silent. {REMEDY}"
            )

    def _sum(self, sent: Mapping[str, Complex], lightest: float) -> tuple[Floats, Floats]:
        """Of the members from this weight up: the sum's magnitude, and the firing ones' norm."""
        total: Complex = np.zeros((), complex)
        squares: Complex = np.zeros((), complex)
        for member in self.members:
            weight, vectors = (
                np.where(member.weight >= lightest, member.weight, 0),
                sent[member.pre],
            )
            squared = replace(member, weight=np.asarray(weight**2), delay=np.zeros_like(weight))
            total = total + replace(member, weight=weight).transmit(vectors)
            squares = squares + squared.transmit((vectors != 0).astype(complex))
        return np.abs(total), np.sqrt(squares.real)

    def _only_light(self, lost: NDArray[np.bool_], whole: Floats, outcome: str) -> str:
        step, cell = np.argwhere(lost)[0]
        return (
            f"In step {step}, only light members of {self.name!r} decide element {cell}. The "
            f"heaviest weight is {1 / whole[step, cell]:,.7g} times their sum, but this circuit "
            f"holds a ratio of {1 / self.faintest[cell]:,.0f}, so {outcome}. {REMEDY}"
        )


def _widespread(cells: NDArray[np.bool_], firing: Floats) -> NDArray[np.bool_]:
    """For each step, whether these are many of the cells that get any spike."""
    many = cells.sum(axis=1) > WIDESPREAD * np.count_nonzero(firing, axis=1)
    return np.asarray(many[:, None])
