"""A pipelined netlist under construction.

A frame is the time from one step to the next. A vector is one volley of spikes, in a window of one
cycle that lies at a fixed tick of each frame. Ticks count from the start of the step that a volley
carries, so a window may lie several frames later.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from portable_fhrr.backend import Ints, Timing, Window

from .netlist import HOP, Netlist, Role, Source, Synapses
from .wiring import Group, Wiring

#: The cycles in a frame, unless a loop or a long race needs more.
PIPELINED = 4
#: The longest delay with which a SpiNNaker core still holds 64 cells.
REACH = 128


@dataclass(frozen=True, eq=False)
class Volley:
    """Cells that each fire at most once a frame, at their phase, in [start, start + cycle)."""

    group: Group
    start: int

    def pick(self, index: Ints | None) -> Volley:
        return replace(self, group=self.group.pick(index))


class Circuit(Wiring):
    """A frame has `cycles`. A `dry` circuit makes no synapses: it only finds windows and needs."""

    def __init__(self, cycle: int, cycles: int, dry: bool = False) -> None:
        super().__init__(cycle)
        self.frame = cycles * cycle
        self.dry = dry
        #: The first tick of a cycle past the branch cut at pi.
        self.cut = cycle // 2 + 1
        #: For each node, the shortest frame that its cells allow, in ticks.
        self.needs: dict[str, int] = {}
        #: The cells that repeat a population after a delay, for all its targets to share.
        self.relays: dict[tuple[str, int], Group] = {}

    def connect(self, pre: Group, post: Group, quanta: ArrayLike, delay: ArrayLike) -> None:
        if not self.dry:
            super().connect(pre, post, quanta, delay)

    def burst(self, post: Group, quanta: ArrayLike, landing: int, count: int = 1) -> None:
        """The clock gives each cell a pulse in `count` ticks in a row, from `landing` on."""
        self.connect(self.clock(landing - HOP, count), post, quanta, HOP)

    def occupy(self, ticks: int) -> None:
        """The present node needs a frame of at least this length."""
        self.needs[self.node] = max(ticks, self.needs.get(self.node, 0))

    def netlist(self, volleys: Mapping[str, Volley], outputs: Collection[str]) -> Netlist:
        """The netlist that carries these nodes, without the populations that reach none of them.

        Each volley must be `recordable`. The windows of the `outputs`, which are among the nodes,
        must begin at tick 1 or later, and lie within as many whole cycles as a frame has.
        """
        populations, synapses = self.collect()
        carriers = {node: volley.group.population for node, volley in volleys.items()}
        alarms = [name for name, each in populations.items() if each.role is Role.ALARM]
        live = _upstream(synapses, [*carriers.values(), *alarms])
        return Netlist(
            self.cycle,
            self._timing(volleys, outputs),
            {name: each for name, each in populations.items() if name in live},
            tuple(each for each in synapses if each.post in live),
            carriers,
        )

    def _timing(self, volleys: Mapping[str, Volley], outputs: Collection[str]) -> Timing:
        # An edge between two ticks leaves no doubt about which window a spike is in.
        windows = {node: Window((each.start - 0.5) / self.cycle) for node, each in volleys.items()}
        latencies = [windows[node].latency for node in outputs] or [0.0]
        settle = math.floor(min(latencies))
        sources = [each.start for each in self.populations.values() if isinstance(each, Source)]
        return Timing(
            settle=settle,
            read=math.ceil(max(latencies) + 1) - settle,
            lead=self.lead(min(sources, default=0)),
            stride=self.frame // self.cycle,
            windows=windows,
        )


def _upstream(synapses: Iterable[Synapses], populations: Iterable[str]) -> set[str]:
    """These populations, and all whose spikes can reach them."""
    presynaptic = defaultdict(list)
    for each in synapses:
        presynaptic[each.post].append(each.pre)
    found, pending = set(), list(populations)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += presynaptic[name]
    return found
