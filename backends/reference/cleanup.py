"""The clean-up memory: G repeats the input to H, H's words race, and G repeats the winner."""

from __future__ import annotations

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Floats, wrap_fractions

from ..paper_cells.timetable import LATENCY, LINK, RACE_SLOPE, RACE_START, TIE_BREAK_SPAN
from .cells import Age, Cells, Site


def elements(site: Site) -> Cells:
    size, race, ports = site.population.size, site.schedule.races[site.population.name], site.ports
    (source,), (feedback,), age_of = ports["input"], ports["feedback"], Age(*ports["clock"])
    silence, relayed, won = np.full(size, np.nan), race.relayed, race.won

    def fire(cycle: int) -> Floats:
        window = cycle - LATENCY
        age = age_of(window)
        if age in relayed:
            return wrap_fractions(source.last_spike(window))
        return wrap_fractions(feedback.last_spike(window)) if age >= won else silence

    return fire


class Words:
    """H with its inhibitor, which answers within the cycle and so cannot be stepped apart.

    Noise decides who is inhibited, so it is applied here and not to the volley afterwards.
    """

    def __init__(self, site: Site) -> None:
        neuron, ports = site.population.neuron, site.ports
        assert isinstance(neuron, neurons.CleanupWords)
        (self._input,), self._age_of = ports["input"], Age(*ports["clock"])
        self._threshold = neuron.threshold
        self._race = race = site.schedule.races[self._input.projection.pre]
        self._own_noise = site.noise[site.population.name]
        self._inhibitor_noise = site.noise[ports["inhibition"][0].projection.pre]
        self._votes: list[Floats] = []
        self._score = np.zeros(race.words)
        self._in_race = np.zeros(race.words, bool)

    def __call__(self, cycle: int) -> Floats:
        age = self._integrate(cycle - LATENCY) + LATENCY
        planned = np.where(self._in_race, self._starting_time(age), np.nan)
        sent = self._own_noise(cycle, planned)
        if age < self._race.won and not np.isnan(sent).all():
            first = np.nanargmin(sent)
            relayed = self._inhibitor_noise(cycle, sent[[first]] + LINK)
            # A cell that has fired stays in the race, however early noise brings the inhibition.
            inhibited = planned > np.maximum(relayed[0] + LINK, planned[first])
            self._in_race &= ~inhibited
            return np.where(inhibited, np.nan, sent)
        return sent

    def _integrate(self, window: int) -> int:
        age, scored = self._age_of(window), self._race.scored
        if age == 0:
            self._votes.clear()
            self._in_race[:] = False
        if age in scored:
            self._votes.append(self._input.kicks(window).real)
        if age == scored[-1]:
            self._score = np.sort(self._votes, axis=0)[len(self._votes) // 2]
            self._in_race = self._score > self._threshold
        return age

    def _starting_time(self, age: int) -> Floats | float:
        race = self._race
        if age in race.score_rounds:
            return RACE_START + RACE_SLOPE * (1 - self._score)
        if age in race.tie_breaks:
            digit = np.arange(race.words) // race.slots ** (race.won - 1 - age) % race.slots
            return np.asarray(RACE_START + TIE_BREAK_SPAN * digit / race.slots)
        return 0.0
