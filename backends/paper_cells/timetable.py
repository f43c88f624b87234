"""What the backends with the paper's own cells share: their clockwork, and how long they settle.

Times are in cycles. A cell listens for one *window*, and fires on what it heard `LATENCY` cycles
later, at most once. Window k holds the spikes that, with their synapse's delay, fall in
[k + EDGE, k + 1 + EDGE). A window's *age* is the number of windows since the clock's tick.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from portable_fhrr import neurons
from portable_fhrr.algebra.phases import TIE
from portable_fhrr.backend import Timing
from portable_fhrr.graph.network import Network

RESOLUTION = 1e-6
MARGIN = 0.005

#: MPI needs every synapse to take longer than its delay. A cell subtracts that latency, but H and
#: its inhibitor cannot, so theirs is this short one.
LINK = 1 / 4096
#: A window closes just after the next cycle has begun, too late to fire early in that one.
LATENCY = 2
#: Windows open just before phase 0, where no spike is ever placed.
EDGE = -TIE / 2
#: The phase at which the clock ticks, in the first cycle of each step.
TICK = 0.5
#: H and states judge by this many windows, so that one lost spike cannot sway them.
VOTES = 3

#: A word races at the phase RACE_START + RACE_SLOPE * (1 - similarity). Inhibition takes two
#: links, so words within 2 * LINK / RACE_SLOPE = 0.0011 of the best stay in the race.
RACE_START = 1 / 32
RACE_SLOPE = 0.45
#: The race is run twice, in case the winner's spike or the inhibitor's is lost.
HEATS = 2
#: Words that are still level then race by their index, one digit to a cycle, in slots that are
#: spread over TIE_BREAK_SPAN. At most this many keeps the slots over two links apart.
MOST_SLOTS = 1024
TIE_BREAK_SPAN = 0.9


@dataclass(frozen=True)
class Race:
    """The timetable of one clean-up, in ages. Its input is right from window `listen`."""

    listen: int
    words: int

    @cached_property
    def relayed(self) -> range:
        """The windows whose input G repeats. Delays spread each over two of H's windows."""
        return range(self.listen, self.listen + VOTES + 1)

    @cached_property
    def scored(self) -> range:
        """The windows in which H hears one whole spike volley of G. It keeps the median score."""
        return range(self.relayed.start + LATENCY + 1, self.relayed.stop + LATENCY)

    @cached_property
    def heats(self) -> range:
        """The cycles in which H races by score."""
        first = self.scored[-1] + LATENCY
        return range(first, first + HEATS)

    @cached_property
    def slots(self) -> int:
        return min(self.words, MOST_SLOTS)

    @cached_property
    def tie_breaks(self) -> range:
        """The cycles in which H races by index, the leading digit first."""
        digits = 1
        while self.slots**digits < self.words:
            digits += 1
        return range(self.heats.stop, self.heats.stop + digits)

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
    races = {}
    for name, population in network.populations.items():
        neuron = population.neuron
        if isinstance(neuron, neurons.Operation):
            # A delayed spike may fall into the next window.
            heard = max(ready[p.pre] + bool(p.delay.any()) for p in network.afferents(name))
            ready[name] = heard + LATENCY
        elif isinstance(neuron, neurons.CleanupElements):
            cleanup = network.cleanup_of(name)
            races[name] = Race(ready[cleanup.source.pre], len(cleanup.words))
            ready[name] = races[name].won + LATENCY
        else:
            ready[name] = LATENCY if isinstance(neuron, neurons.State) else 0
    return Schedule(Timing(settle=max(ready.values()), read=VOTES), races)
