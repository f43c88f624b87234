"""Layers of one kind of cell, each of which hears only the layer before.

The cell is a double integrator. In each tick `i += input; v += i`, and it fires when v reaches
`FULL`. A spike of weight w thus gives v a *slope* of w, and two spikes a tick apart, of weights w
and -w, give it a *jump* of w. A jump lifts a cell to just under its threshold, and no slope lifts
it that far again, so no answer depends on a simulator's rule for the reset. All weights are whole
numbers, which float32 adds exactly.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portable_fhrr.backend import Complex, Ints, UnsupportedError

#: The ticks in a cycle.
CYCLE = 100
#: The phase, in ticks, at which a centred window opens. It then holds (-pi, pi], as power needs.
CENTRED = 1 - CYCLE // 2
#: The threshold. A jump may be three times as high, and float32 is exact up to four times.
FULL = 2**22
#: The tick at which the inputs' window opens, by when the first layer has been lifted.
LEAD = 4
#: They take 400 MB, of which a simulator holds several copies and reads one in every tick.
MAX_WEIGHTS = 100_000_000
#: Past this many cells, even counting the weights would take too much memory.
_MAX_CELLS = 1_000_000
#: The steepest slope that a cell is left with is 27, which could fire it again after 155,000.
MAX_TICKS = 100_000

#: The postsynaptic cells, presynaptic cells and weights, which broadcast together.
Synapses = tuple[ArrayLike, ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class Volley:
    """A vector in one layer. A spike at the tick `start + u` means a phase of `low + u` ticks.

    Elements may share a cell. A constant has no layer until it is heard, and `cells` is then each
    element's u, or -1 for silence.
    """

    layer: int | None
    cells: Ints
    start: int = 0
    low: int = CENTRED

    @property
    def end(self) -> int:
        """The first tick after its window."""
        return self.start + CYCLE

    def __len__(self) -> int:
        return len(self.cells)

    def picked(self, index: Ints | None) -> Volley:
        return self if index is None else replace(self, cells=self.cells[index])


def offsets_of(vectors: Complex) -> Ints:
    """Each element's tick in a centred window, or -1 if it is silent."""
    ticks = np.rint(np.angle(vectors) / (2 * np.pi) * CYCLE).astype(np.int64)
    return np.where(vectors == 0, -1, (ticks - CENTRED) % CYCLE)


class Chain:
    """Layer 0 is the input. The weights are only counted until `weights` is asked for them."""

    def __init__(self) -> None:
        self.sizes = [0]
        #: The node that is being built, to which new cells are charged.
        self.node = ""
        #: The input cell that the host fires at each of these ticks, in every query.
        self.input_clock: dict[int, int] = {}
        self._owners: list[Counter[str]] = [Counter()]
        self._synapses: list[list[Callable[[], Iterable[Synapses]]]] = [[]]
        self._clocks: dict[int, dict[int, int]] = {0: self.input_clock}
        self._copies: dict[int, dict[int, int]] = {}

    def cells(self, layer: int, count: int) -> Ints:
        while len(self.sizes) <= layer:
            self.sizes.append(0)
            self._owners.append(Counter())
            self._synapses.append([])
        self.sizes[layer] += count
        self._owners[layer][self.node] += count
        if sum(self.sizes) > _MAX_CELLS:
            raise UnsupportedError(
                f"{self.node!r} takes the layers past the limit of {_MAX_CELLS:,} cells, to "
                f"{sum(self.sizes):,}. Use fewer dimensions, or another backend or format."
            )
        return np.arange(self.sizes[layer] - count, self.sizes[layer])

    def connect(self, layer: int, post: ArrayLike, pre: ArrayLike, weight: ArrayLike) -> None:
        self.connect_later(layer, lambda: [(post, pre, weight)])

    def connect_later(self, layer: int, synapses: Callable[[], Iterable[Synapses]]) -> None:
        """For weights that are too many to work out before the size has been checked."""
        self._synapses[layer].append(synapses)

    def slope(self, layer: int, post: Ints, tick: int, weight: ArrayLike) -> None:
        self.connect(layer, post, self.clock(layer - 1, np.array([tick])), weight)

    def jump(self, layer: int, post: Ints, tick: int, height: ArrayLike) -> None:
        self.slope(layer, post, tick, height)
        self.slope(layer, post, tick + 1, -np.asarray(height))

    def stop(self, layer: int, post: Ints, tick: int) -> None:
        """They cannot fire from this tick on."""
        self.slope(layer, post, tick, -FULL)

    def veto(self, layer: int, post: Ints, pre: Ints) -> None:
        """They cannot fire from the tick in which `pre` does."""
        self.connect(layer, post, pre, -FULL)

    def primed(self, layer: int, delays: Ints) -> Ints:
        """New cells that fire this many ticks after a spike of weight 1. They stand for `Delay`."""
        post = self.cells(layer, len(delays))
        self.jump(layer, post, layer - 1, FULL - 1 - delays)
        return post

    def timers(self, layer: int, ticks: Ints) -> Ints:
        """New cells that fire at these ticks, or never where one is negative."""
        post = self.primed(layer, np.maximum(ticks - (layer - 1), 1))
        self.slope(layer, post, layer - 1, ticks >= 0)
        return post

    def clock(self, layer: int, ticks: Ints) -> Ints:
        """The same, but shared by all that need them."""
        known = self._clocks.setdefault(layer, {})
        if layer == 0:
            return _shared(known, ticks, lambda new: self.cells(0, len(new)))
        return _shared(known, ticks, lambda new: self.timers(layer, new))

    def delayed(self, layer: int, pre: Ints, delays: ArrayLike) -> Ints:
        """New cells that repeat these of the layer before, this many ticks later."""
        pre, waits = np.broadcast_arrays(pre, delays)
        post = self.primed(layer, waits.ravel()).reshape(pre.shape)
        self.connect(layer, post, pre, 1)
        return post

    def copies(self, layer: int, pre: Ints, delays: ArrayLike) -> Ints:
        """The same, but shared by all that need them."""
        keys = pre + _MAX_CELLS * np.asarray(delays)
        known = self._copies.setdefault(layer, {})
        return _shared(
            known, keys, lambda new: self.delayed(layer, new % _MAX_CELLS, new // _MAX_CELLS)
        )

    def absences(self, layer: int, volley: Volley) -> Ints:
        """For each element, a cell that fires as the window ends if that was silent."""
        pre, places = np.unique(volley.cells, return_inverse=True)
        post = self.timers(layer, np.full(len(pre), volley.end))
        self.veto(layer, post, pre)
        return post[places]

    def relayed(self, volley: Volley, layer: int) -> Volley:
        """The volley in this layer, which is its own or a later one."""
        if volley.layer is None:
            start = LEAD + layer
            ticks = np.where(volley.cells < 0, -1, start + volley.cells)
            return Volley(layer, self.clock(layer, ticks), start)
        cells = volley.cells
        for following in range(volley.layer + 1, layer + 1):
            cells = self.copies(following, cells, 1)
        return Volley(layer, cells, volley.start + layer - volley.layer, volley.low)

    def together(self, volleys: Sequence[Volley]) -> tuple[int, list[Volley]]:
        """The first layer that can hear them all, and the volleys in the layer before it."""
        layer = max(1 if volley.layer is None else volley.layer for volley in volleys)
        return layer + 1, [self.relayed(volley, layer) for volley in volleys]

    @property
    def weight_count(self) -> int:
        return sum(pre * post for pre, post in pairwise(self.sizes))

    @property
    def costliest_node(self) -> str:
        """The node that has most cells in the widest layer."""
        return self._owners[int(np.argmax(self.sizes))].most_common(1)[0][0]

    def weights(self, layer: int) -> NDArray[np.float32]:
        """Onto this layer, of the shape (its cells, those of the layer before)."""
        matrix = np.zeros((self.sizes[layer], self.sizes[layer - 1]), np.float32)
        for synapses in self._synapses[layer]:
            for post, pre, weight in synapses():
                places = np.asarray(post) * matrix.shape[1] + np.asarray(pre)
                places, values = np.broadcast_arrays(places, np.asarray(weight, np.float32))
                np.add.at(matrix.ravel(), places.ravel(), values.ravel())
        return matrix


def _shared(known: dict[int, int], keys: Ints, create: Callable[[Ints], Ints]) -> Ints:
    """A cell for each key. Those that are not yet known are created."""
    distinct, places = np.unique(keys, return_inverse=True)
    if new := [key for key in distinct.tolist() if key not in known]:
        known.update(zip(new, create(np.array(new)).tolist(), strict=True))
    cells = np.array([known[key] for key in distinct.tolist()], np.int64)
    return cells[places].reshape(keys.shape)
