"""What the backends with the paper's own cells share: their clockwork, and how long they settle.

Times are in cycles. A cell collects spikes for one *window*, and fires on them `LATENCY` cycles
later, once or never. Window k holds the spikes that, with their synapse's delay, fall in
[k + EDGE, k + 1 + EDGE). A window's *age* is the number of windows since the clock's tick.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from portable_fhrr import neurons
from portable_fhrr.backend import WRAP_TOLERANCE, Timing, UnsupportedError
from portable_fhrr.graph import Network

RESOLUTION = 1e-6
MARGIN = 0.005

#: MPI needs every synapse to take longer than its delay. A cell subtracts that latency, but H and
#: its inhibitor cannot, so theirs is this short one.
LINK = 1 / 4096
#: A window closes just after the next cycle has begun, too late to fire early in that one.
LATENCY = 2
#: Windows open just before phase 0, where no spike is ever placed.
EDGE = -WRAP_TOLERANCE / 2
#: The phase at which the clock ticks, in the first cycle of each step.
TICK = 0.5
#: H and states judge by this many windows, so that one lost spike cannot sway them.
VOTES = 3

#: A word races at the phase RACE_START + RACE_SLOPE * (1 - similarity). Inhibition takes two
#: links, so words within 2 * LINK / RACE_SLOPE = 0.0011 of the best stay in the race.
RACE_START = 1 / 32
RACE_SLOPE = 0.45
#: The race is run twice, in case the winner's spike or the inhibitor's is lost.
RACE_ROUNDS = 2
#: Words that are still level then race by their index, one digit to a cycle, in slots that are
#: spread over TIE_BREAK_SPAN. This limit keeps the slots over two links apart.
MOST_SLOTS = 1024
TIE_BREAK_SPAN = 0.9


@dataclass(frozen=True)
class Race:
    """The timetable of one clean-up, in ages. Its input is right from window `input_ready`."""

    input_ready: int
    words: int

    @cached_property
    def relayed(self) -> range:
        """The windows whose input G repeats. Delays spread each over two of H's windows."""
        return range(self.input_ready, self.input_ready + VOTES + 1)

    @cached_property
    def scored(self) -> range:
        """The windows in which H receives one whole volley of G. It keeps the median score."""
        return range(self.relayed.start + LATENCY + 1, self.relayed.stop + LATENCY)

    @cached_property
    def score_rounds(self) -> range:
        """The cycles in which H races by score."""
        first = self.scored[-1] + LATENCY
        return range(first, first + RACE_ROUNDS)

    @cached_property
    def slots(self) -> int:
        return min(self.words, MOST_SLOTS)

    @cached_property
    def tie_breaks(self) -> range:
        """The cycles in which H races by index, the leading digit first."""
        digits = 1
        while self.slots**digits < self.words:
            digits += 1
        return range(self.score_rounds.stop, self.score_rounds.stop + digits)

    @cached_property
    def won(self) -> int:
        """From this cycle the winner fires at phase 0, and from this window G repeats it."""
        return self.tie_breaks.stop


@dataclass(frozen=True)
class Schedule:
    """The length of a step, and the timetable of each clean-up by the name of its G."""

    timing: Timing
    races: dict[str, Race]


def schedule(network: Network) -> Schedule:
    # The first cycle of a step in which each population's spikes are right.
    ready: dict[str, int] = {}
    races: dict[str, Race] = {}
    for name, population in network.populations.items():
        match population.neuron:
            case neurons.Source() | neurons.Clock():
                ready[name] = 0
            case neurons.Stateful(delayed=True):
                ready[name] = LATENCY  # it changes on the tick, which is in the first window
            case neurons.Operation() | neurons.Stateful():
                # A delayed spike may fall into the next window.
                arrivals = (ready[p.pre] + bool(p.delay.any()) for p in network.operands(name))
                ready[name] = max(arrivals, default=0) + LATENCY
            case neurons.CleanupElements():
                cleanup = network.cleanup_of(name)
                # The G that plays a look-up's values keeps to the race of its keys.
                (scoring,) = network.afferents(cleanup.scores, "input")
                own = Race(ready[cleanup.source.pre], len(cleanup.words))
                races[name] = races.get(scoring.pre, own)
                ready[name] = races[name].won + LATENCY
            case neurons.CleanupWords() | neurons.CleanupInhibitor():
                pass  # they keep to the timetable of their G
            case neuron:
                raise UnsupportedError(
                    f"{name!r} has neurons of the type {neuron.kind!r}, for which the paper's "
                    "cells have no timetable. Derive it from Source, Operation or Stateful."
                )
    return Schedule(Timing(settle=max(ready.values()), read=VOTES), races)
