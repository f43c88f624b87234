"""When each population fires, in clocks from the start of a query, and how often one can start."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from portable_fhrr import neurons
from portable_fhrr.backend import Timing, Window
from portable_fhrr.graph import Dataflow, Network, balance_paths, drop_dead_nodes, merge_duplicates

from .cells import LOWERINGS
from .cells.base import Settings, as_spikes
from .pipeline import ORIGIN, Tap

#: An accumulator reads a cell four clocks after it read it for the query before, at the soonest.
SHORTEST_FRAME = 4
#: A beat is taken a clock before its frame, and registered twice.
INPUT_TIME = 1


class Schedule:
    """The answer has a field for each output, and then for each other population in `record`."""

    def __init__(self, network: Network, record: Sequence[str], settings: Settings) -> None:
        self.network, self.settings = network, settings
        self.flow = flow = drop_dead_nodes(merge_duplicates(Dataflow.of(network)), record)
        self.inputs = {name: network.populations[name].size for name in network.inputs}
        self.constants = {
            name: as_spikes(node.population.neuron.vector, settings.bits)
            for name, node in flow.nodes.items()
            if isinstance(node.population.neuron, neurons.Constant)
        }
        self.cells = {
            name: lower(node, network, settings)
            for name, node in flow.nodes.items()
            if (lower := LOWERINGS.of(node.population))
        }
        self.states = [name for name, node in flow.nodes.items() if node.is_delayed]

        taps = [output.tap for output in network.outputs.values()]
        self.fields = [self._field(tap.population, tap.index) for tap in taps]
        self.field_names = list(network.outputs)
        for name in record:
            if all(flow.carrier(name) != each.source for each in self.fields):
                self.fields.append(self._field(name, None))
                self.field_names.append(name)
        self.query_beats = max(self.inputs.values(), default=1)
        self.answer_beats = max(len(each.order) for each in self.fields)

        self._wait = cache(self._least_wait)
        self.frame, self.times = self._balanced()
        self.answer_time = self.start(self.fields, self.times)
        #: From the clock that takes a query's first beat to the one that gives the answer's last.
        self.latency = self.answer_time + self.answer_beats + 1

    def start(self, taps: Sequence[Tap], times: Mapping[str, int]) -> int:
        """The first clock from which all these taps can deliver."""
        streamed = (each for each in taps if each.source not in self.constants)
        return max([ORIGIN, *(times[each.source] + self._wait(each) for each in streamed)])

    def timing(self) -> Timing:
        """A cycle is a frame, and a population carries a step in the frame of its first spike."""
        settle = self.answer_time // self.frame
        windows = {}
        for name in self.network.carriers:
            if (carrier := self.flow.carrier(name)) in self.flow.outputs:
                windows[name] = Window(settle)
            elif carrier in self.times:
                windows[name] = Window(self.times[carrier] // self.frame)
        return Timing(settle=settle, read=1, stride=1, windows=windows)

    def _field(self, population: str, index: np.ndarray | None) -> Tap:
        cells = np.arange(self.network.populations[population].size)
        return Tap(self.flow.carrier(population), cells if index is None else cells[index])

    def _least_wait(self, tap: Tap) -> int:
        stride = self.cells[tap.source].stride if tap.source in self.cells else 1
        return tap.wait(stride) - tap.offset

    def _ready(self, name: str, times: Mapping[str, int]) -> int:
        if name not in self.cells:
            return INPUT_TIME
        return self.start(self.cells[name].taps, times) + self.cells[name].latency

    def _balanced(self) -> tuple[int, dict[str, int]]:
        """The frame is as long as the longest sweep, unless a loop needs more."""

        def times(frame: int) -> dict[str, int] | None:
            return balance_paths(self.flow, self._ready, frame, ORIGIN)

        sweeps = [len(tap.order) for each in self.cells.values() for tap in each.taps]
        sweeps += [each.size * each.stride for each in self.cells.values()]
        shortest = enough = max(SHORTEST_FRAME, self.query_beats, self.answer_beats, *sweeps)
        while times(enough) is None:
            enough *= 2
        frames = range(shortest, enough)
        frame = shortest + bisect_left(frames, True, key=lambda each: times(each) is not None)
        found = times(frame)
        assert found is not None
        return frame, found
