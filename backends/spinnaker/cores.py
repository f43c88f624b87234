"""Shares the netlist's cells out among cores, so that no core meets one of sPyNNaker's faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portable_fhrr.backend import Ints, UnsupportedError

from ..circuits.netlist import Cells, Netlist, Role, Synapses

#: A core receives the spikes of every cell on each of its presynaptic cores. Splitting populations
#: this finely keeps a volley from a one-to-one input well inside the usual input buffer.
MAX_CELLS_PER_CORE = 64
#: A core keeps a slot for each cell and tick of delay. Beyond that sPyNNaker adds delay
#: extensions, which lose spikes and run out of memory. It reserves room for at least two cells.
DELAY_SLOTS = 8192
LONGEST_DELAY = DELAY_SLOTS // 2
#: The synapses from one cell onto one receptor of one core.
LONGEST_ROW = 255
#: A spike costs a core about as much to receive as this many synapses cost to serve.
BALANCED_ROW = 40
#: An input buffer holds one packet fewer than its size. The large one takes a quarter of DTCM.
#: The wide one takes half, and so fits only on a core that uses a quarter of its delay slots.
USUAL_BUFFER, LARGE_BUFFER, WIDE_BUFFER = 256, 4096, 8192
SLOTS_BESIDE_WIDE_BUFFER = DELAY_SLOTS // 4

ELSEWHERE = "or use the backend nest"


@dataclass(frozen=True)
class Block:
    """One PyNN population: one of the netlist's over several cores, or several on one core."""

    members: tuple[str, ...]
    size: int
    per_core: int

    @property
    def cores(self) -> int:
        return -(-self.size // self.per_core)


@dataclass(frozen=True)
class Traffic:
    """What each core of a block receives if every cell of the population `pre` fires once."""

    pre: str
    packets: Ints
    rows: Ints
    synapses: Ints
    #: The most synapses of one cell, on both receptors.
    longest_row: Ints


class Layout:
    """The blocks, by the name of their first member, and the traffic into each."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self._afferents: dict[str, list[Synapses]] = defaultdict(list)
        for synapses in netlist.synapses:
            self._afferents[synapses.post].append(synapses)
        self.blocks = {block.members[0]: block for block in self._blocks()}
        self._block_of = {name: block for block in self.blocks.values() for name in block.members}
        self.traffic = {label: self._traffic(block) for label, block in self.blocks.items()}

    @property
    def cores(self) -> int:
        return sum(block.cores for block in self.blocks.values())

    def volley(self, label: str) -> int:
        """The largest number of packets that can reach one core of the block in a tick."""
        return int(np.max(sum(traffic.packets for traffic in self.traffic[label])))

    def buffer_size(self, label: str) -> int:
        """Room for the largest volley, as far as the core's memory allows."""
        block = self.blocks[label]
        slots = max(2, block.per_core) * max(map(self._delay_slots, block.members))
        largest = WIDE_BUFFER if slots <= SLOTS_BESIDE_WIDE_BUFFER else LARGE_BUFFER
        return min(largest, max(USUAL_BUFFER, _power_of_two(self.volley(label) + 1)))

    @property
    def holds_any_volley(self) -> bool:
        """Whether no input can overflow an input buffer."""
        return all(self.volley(label) < self.buffer_size(label) for label in self.blocks)

    def _delay_slots(self, name: str) -> int:
        return _power_of_two(max((int(s.delay.max()) for s in self._afferents[name]), default=1))

    def _per_core(self, name: str) -> int:
        """The largest number of cells with which the population's delays and rows fit a core."""
        node, afferents = self._netlist.populations[name].node, self._afferents[name]
        if not afferents:
            return MAX_CELLS_PER_CORE
        slowest = max(afferents, key=lambda synapses: int(synapses.delay.max()))
        if (delay := int(slowest.delay.max())) > LONGEST_DELAY:
            raise UnsupportedError(
                f"{node!r} needs a delay of {delay:,} time steps from "
                f"{self._netlist.populations[slowest.pre].node!r}, but a SpiNNaker core holds "
                f"{LONGEST_DELAY:,}. Choose fewer steps_per_cycle, {ELSEWHERE}."
            )
        per_core = min(MAX_CELLS_PER_CORE, DELAY_SLOTS // _power_of_two(delay))
        while (row := _longest_row(afferents, per_core)) > LONGEST_ROW:
            if per_core == 1:
                raise UnsupportedError(
                    f"{node!r} needs {row:,} synapses between one pair of cells, but SpiNNaker "
                    f"allows {LONGEST_ROW}. Give a repeated input once, with a weight, {ELSEWHERE}."
                )
            per_core //= 2
        return self._split_for_load(name, per_core)

    def _split_for_load(self, name: str, per_core: int) -> int:
        """Spread a few cells with many inputs, such as a clean-up's scores, over more cores.

        That shortens the rows that a volley sets off, and so the slow-down. It stops where it gains
        little, or would take more cores than the presynaptic cells fill.
        """
        populations = self._netlist.populations
        inputs = [s for s in self._afferents[name] if populations[s.pre].role is not Role.CLOCK]
        allowed = sum(populations[pre].size for pre in {s.pre for s in inputs}) / MAX_CELLS_PER_CORE
        size = populations[name].size
        while per_core > 1 and -(-size // (per_core // 2)) <= allowed:
            # Either receptor has about half of a cell's synapses.
            if 2 * _mean_row(inputs, per_core) <= BALANCED_ROW:
                break
            per_core //= 2
        return per_core

    def _split_for_volleys(self, name: str, per_core: dict[str, int]) -> None:
        """Halve the largest cores among a population and its senders until its volleys fit.

        Where most of a volley is for one cell, that gains little, and the buffer is widened.
        """
        involved = {name, *(each.pre for each in self._afferents[name])}
        fan_in, limit = self._volley(name, dict.fromkeys(involved, 1)), LARGE_BUFFER
        if 2 * fan_in >= LARGE_BUFFER and self._volley(name, per_core) >= LARGE_BUFFER:
            room = max(1, SLOTS_BESIDE_WIDE_BUFFER // self._delay_slots(name))
            per_core[name], limit = min(per_core[name], room), max(WIDE_BUFFER, 2 * fan_in)
        while self._volley(name, per_core) >= limit:
            half = max(per_core[each] for each in involved) // 2
            per_core.update({each: min(per_core[each], half) for each in involved})

    def _volley(self, name: str, per_core: Mapping[str, int], *, shared: bool = False) -> int:
        """The peak of packets into a core. A sender's core may be full if it is `shared`."""
        routes: dict[str, list[Ints]] = defaultdict(list)
        for each in self._afferents[name]:
            # Cells per core are a power of two, so the mask gives the first cell of each core.
            first = each.pre_cell & -(MAX_CELLS_PER_CORE if shared else per_core[each.pre])
            routes[each.pre].append(_pairs(each.post_cell // per_core[name], first))
        packets = np.zeros(self._netlist.populations[name].size)
        for pre, parts in routes.items():
            core, first = np.divmod(np.unique(np.concatenate(parts)), 2**32)
            cells = (self._netlist.populations[pre].size - first).clip(max=per_core[pre])
            np.add.at(packets, core, MAX_CELLS_PER_CORE if shared else cells)
        return int(packets.max())

    def _blocks(self) -> list[Block]:
        """Small populations share a core if they have the same weight scale and still fit."""
        populations = self._netlist.populations
        per_core = {name: self._per_core(name) for name in populations}
        volleys = {name: self._volley(name, per_core, shared=True) for name in populations}
        unshared = set()
        for name in (name for name in populations if volleys[name] >= LARGE_BUFFER):
            self._split_for_volleys(name, per_core)
            unshared |= {name, *(each.pre for each in self._afferents[name])}

        blocks: list[Block] = []
        filling: dict[float | None, tuple[int, int, int]] = {}  # place in blocks, row and volley
        for name in sorted(populations, key=per_core.__getitem__):
            population = populations[name]
            scale = population.quantum if isinstance(population, Cells) else None
            if population.size < per_core[name] and name not in unshared:
                row, volley = _longest_row(self._afferents[name], per_core[name]), volleys[name]
                if scale in filling:
                    place, rows, volleys_so_far = filling[scale]
                    block, size = blocks[place], blocks[place].size + population.size
                    if (
                        size <= block.per_core
                        and rows + row <= LONGEST_ROW
                        and volleys_so_far + volley < LARGE_BUFFER
                    ):
                        blocks[place] = Block((*block.members, name), size, block.per_core)
                        filling[scale] = place, rows + row, volleys_so_far + volley
                        continue
                filling[scale] = len(blocks), row, volley
            blocks.append(Block((name,), population.size, per_core[name]))
        return blocks

    def _traffic(self, block: Block) -> list[Traffic]:
        def tally(pairs: Ints, weights: Ints | None = None) -> Ints:
            return np.bincount(pairs >> 32, weights, block.cores).astype(np.int64)

        # For each sending block and population: (receiving core, sending cell) of every synapse.
        senders: dict[Block, dict[str, list[Ints]]] = defaultdict(lambda: defaultdict(list))
        for name in block.members:
            for each in self._afferents[name]:
                pairs = _pairs(each.post_cell // block.per_core, each.pre_cell)
                senders[self._block_of[each.pre]][each.pre].append(pairs)

        traffic, nothing = [], np.zeros(block.cores, dtype=np.int64)
        for sender, synapses in senders.items():
            # A route leads from a whole core, here named by its first cell, which the mask gives.
            every = np.concatenate([pairs for parts in synapses.values() for pairs in parts])
            routes = np.unique(every & -sender.per_core)
            for pre in sender.members:
                cells = self._netlist.populations[pre].size - (routes & 0xFFFF_FFFF)
                packets = tally(routes, cells.clip(max=sender.per_core))
                rows = sum((tally(np.unique(pairs)) for pairs in synapses[pre]), nothing)
                total, longest = sum(map(tally, synapses[pre]), nothing), nothing.copy()
                if synapses[pre]:
                    pairs, counts = np.unique(np.concatenate(synapses[pre]), return_counts=True)
                    np.maximum.at(longest, pairs >> 32, counts)
                traffic.append(Traffic(pre, packets, rows, total, longest))
        return traffic


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


def _pairs(high: NDArray[np.int32], low: NDArray[np.int32]) -> Ints:
    """Each pair of indices as one number."""
    return high.astype(np.int64) << 32 | low


def _row_lengths(afferents: Sequence[Synapses], per_core: int) -> Ints:
    rows = (_pairs(each.post_cell // per_core, each.pre_cell) for each in afferents)
    lengths = [np.unique(each, return_counts=True)[1] for each in rows]
    return np.concatenate(lengths) if lengths else np.zeros(1, np.int64)


def _longest_row(afferents: Sequence[Synapses], per_core: int) -> int:
    return int(_row_lengths(afferents, per_core).max())


def _mean_row(afferents: Sequence[Synapses], per_core: int) -> float:
    return float(_row_lengths(afferents, per_core).mean())
