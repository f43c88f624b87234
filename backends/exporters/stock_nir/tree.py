"""Lays the CubaLIF circuit out as NIR's nodes and edges."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from portable_fhrr.backend import Floats, Ints, Job, UnsupportedError
from portable_fhrr.graph import Network

from ...circuits.netlist import SOURCE_SPIKES, Synapses
from ...circuits.weak_sums import check_sums
from .cuba import START, CubaCells, CubaCircuit
from .steady.lowering import lower
from .steady.resonator import faintest

#: A NIR graph or a node, as the dictionary that `nir` reads and writes.
Tree = dict[str, Any]
#: A node's key: a name from the network, and the parts that tell its nodes apart.
Key = tuple[str, ...]

#: NIR has no sparse weights. A reader needs 400 MB for this many, and writing them takes thrice.
MAX_DENSE_WEIGHTS = 100_000_000


class _Pathway(NamedTuple):
    """All synapses between two populations.

    A Delay has one delay a channel, so channel k is a copy of `cells[k]` that waits `delays[k]`
    ticks. `places` holds the target cell and the channel of each weight.
    """

    pre: str
    post: str
    cells: Ints
    delays: Ints
    places: tuple[Ints, Ints]
    weights: Floats


class TreeBuilder:
    def __init__(self, network: Network, job: Job) -> None:
        self.network, self.job = network, job
        self.netlist = lower(network)
        self.tick = network.period / self.netlist.ticks_per_cycle
        self.nodes: dict[Key, Tree] = {}
        self.edges: list[tuple[Key, Key]] = []
        #: For each population of the circuit: its NIR node, its size, and whom it serves.
        self.keys: dict[str, Key] = {}
        self.sizes: dict[str, int] = {}
        self.owners: dict[str, str] = {}

    def tree(self) -> Tree:
        check_sums(self.network, self.job, self.netlist.ticks_per_cycle, faintest)
        circuit = CubaCircuit(self.netlist)
        self._add_inputs(circuit)
        for name, cells in circuit.cells.items():
            self._add(name, (cells.node, name), cells.node, cells.size, self._cuba(cells))
        pathways = _pathways(circuit.synapses)
        self._require_room(pathways)
        self._anchor_start(circuit)
        for pathway in pathways:
            self._connect(pathway)
        self._add_outputs()
        return {
            "type": "NIRGraph",
            "nodes": self.nodes,
            "edges": self.edges,
            "metadata": self._schedule(),
        }

    def _add(self, name: str, key: Key, owner: str, size: int, node: Tree) -> None:
        self.keys[name], self.sizes[name], self.owners[name] = key, size, owner
        self.nodes[key] = node

    def _add_inputs(self, circuit: CubaCircuit) -> None:
        timing, cycle = self.netlist.timing, self.netlist.ticks_per_cycle
        count = sum(source.size for source in circuit.inputs.values())
        count *= timing.cycles_per_step * self.job.steps
        SOURCE_SPIKES.check(count, "The inputs of the stock circuit")
        for name, source in circuit.inputs.items():
            cells, ticks = source.spikes(self.job, timing, cycle)
            spikes = {"spike_cells": cells, "spike_times": ticks * self.tick}
            node = {"type": "Input", "shape": np.array([source.size]), "metadata": spikes}
            self._add(name, (source.node,), source.node, source.size, node)

    def _cuba(self, cells: CubaCells) -> Tree:
        parameters = {
            "tau_syn": cells.tau_syn * self.tick,
            "tau_mem": cells.tau_mem * self.tick,
            "r": cells.r,
            "v_leak": 0.0,
            "v_threshold": cells.v_threshold,
            "v_reset": cells.v_reset,
            "w_in": cells.tau_syn * self.tick,  # a pulse of unit area adds its weight to I
        }
        arrays = {key: np.broadcast_to(float(x), cells.size) for key, x in parameters.items()}
        return {"type": "CubaLIF", **arrays}

    def _anchor_start(self, circuit: CubaCircuit) -> None:
        """NIR wants every node to follow an Input, so one reaches START with a weight of 0."""
        name = min(circuit.inputs, key=self.sizes.__getitem__, default="idle")
        if not circuit.inputs:
            self._add(name, (name,), name, 1, {"type": "Input", "shape": np.array([1])})
        deaf = {"type": "Linear", "weight": np.zeros((1, self.sizes[name]), np.float32)}
        self._chain(self.keys[name], {(*self.keys[START], "deaf"): deaf}, self.keys[START])

    def _connect(self, pathway: _Pathway) -> None:
        pre, post = pathway.pre, pathway.post
        weights = np.zeros((self.sizes[post], len(pathway.delays)), np.float32)
        np.add.at(weights, pathway.places, pathway.weights)
        stem = (*self.keys[post], pre)
        stages: dict[Key, Tree] = {
            (*stem, "copy"): _selection(pathway.cells, self.sizes[pre]),
            (*stem, "delay"): {"type": "Delay", "delay": pathway.delays * self.tick},
            (*stem, "weight"): {"type": "Linear", "weight": weights},
        }
        self._chain(self.keys[pre], stages, self.keys[post])

    def _add_outputs(self) -> None:
        for name, output in self.network.outputs.items():
            carrier = self.netlist.carriers[output.tap.population]
            key: Key = (name, "output")
            stages: dict[Key, Tree] = {}
            if output.tap.index is not None:
                stages[(*key, "permute")] = _selection(output.tap.index, self.sizes[carrier])
            self._output(carrier, stages, key)
        presynaptic = {pre for pre, _ in self.edges}
        for name, key in self.keys.items():
            if key not in presynaptic:  # NIR would invent an Output of its own for a loose end
                self._output(name, {}, (*key, "unused"))

    def _output(self, name: str, stages: dict[Key, Tree], key: Key) -> None:
        self.nodes[key] = {"type": "Output", "shape": np.array([self.sizes[name]])}
        self._chain(self.keys[name], stages, key)

    def _chain(self, first: Key, stages: dict[Key, Tree], last: Key) -> None:
        self.nodes |= stages
        self.edges += zip([first, *stages], [*stages, last], strict=True)

    def _schedule(self) -> Tree:
        timing, period = self.netlist.timing, self.network.period
        return {
            "time_step": self.tick,
            "period": period,
            "read_windows": timing.read_spans(self.job.steps) * period,
        }

    def _require_room(self, pathways: Sequence[_Pathway]) -> None:
        counts: Counter[str] = Counter()
        for each in pathways:
            width = self.sizes[each.pre] + self.sizes[each.post]
            counts[self.owners[each.post]] += len(each.delays) * width
        for output in self.network.outputs.values():
            if output.tap.index is not None:
                counts[output.tap.population] += len(output.tap.index) ** 2
        if counts.total() > MAX_DENSE_WEIGHTS:
            name, count = counts.most_common(1)[0]
            raise UnsupportedError(
                f"NIR's Linear nodes are dense, so the stock circuit needs {counts.total():,} "
                f"weights, past the limit of {MAX_DENSE_WEIGHTS:,}; {name!r} needs {count:,} "
                "of them. Use fewer dimensions or operations, or export a folder with --backend."
            )


def _pathways(synapses: Sequence[Synapses]) -> list[_Pathway]:
    pairs: dict[tuple[str, str], list[Synapses]] = defaultdict(list)
    for part in synapses:
        if len(part.weight):
            pairs[part.pre, part.post].append(part)
    pathways = []
    for (pre, post), parts in pairs.items():
        pre_cell, post_cell, weights, delay = (
            np.concatenate([getattr(part, column) for part in parts])
            for column in ("pre_cell", "post_cell", "weight", "delay")
        )
        span = int(pre_cell.max()) + 1
        channels, channel = np.unique(delay.astype(np.int64) * span + pre_cell, return_inverse=True)
        delays, cells = np.divmod(channels, span)
        pathways.append(_Pathway(pre, post, cells, delays, (post_cell, channel), weights))
    return pathways


def _selection(cells: Ints, size: int) -> Tree:
    """A Linear node whose channel k repeats cell `cells[k]`."""
    weight = np.zeros((len(cells), size), np.float32)
    weight[np.arange(len(cells)), cells] = 1
    return {"type": "Linear", "weight": weight}
