"""The stock circuit as a NIR graph of CubaLIF, Linear and Delay nodes, for other tools to run."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from portable_fhrr._common.arrays import Complex, Floats, Ints
from portable_fhrr._common.errors import UnsupportedError
from portable_fhrr.backend import Job
from portable_fhrr.graph.validation import require_complete
from portable_fhrr.io.nir_file.layout import STOCK_FORMAT, Tree, header, node_key

from .lowering import lower
from .netlist import SOURCE_SPIKES, Synapses
from .nir_cells import RAMP_SLACK, START, CubaCells, CubaCircuit

if TYPE_CHECKING:
    from portable_fhrr.graph.network import Network

#: NIR has no sparse weights. A reader needs 400 MB for this many, and writing them takes thrice.
MOST_WEIGHTS = 100_000_000


def save(
    network: Network, path: str | os.PathLike[str], job_inputs: Mapping[str, Complex], steps: int
) -> None:
    """`job_inputs` holds a (steps, cells) array for each input. It is stored as spike times."""
    from portable_fhrr.io.nir_file.writing import write

    require_complete(network)
    write(_Graph(network, Job(steps, job_inputs, ())).tree(), path, compression="gzip")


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


class _Graph:
    def __init__(self, network: Network, job: Job) -> None:
        self.network, self.job = network, job
        self.netlist = lower(network, slack=RAMP_SLACK)
        self.tick = network.period / self.netlist.ticks_per_cycle
        self.nodes: Tree = {}
        self.edges: list[tuple[str, str]] = []
        #: For each population of the circuit: its NIR node, its size, and whom it serves.
        self.keys: dict[str, str] = {}
        self.sizes: dict[str, int] = {}
        self.owners: dict[str, str] = {}

    def tree(self) -> Tree:
        circuit = CubaCircuit(self.netlist)
        self._add_inputs(circuit)
        for name, cells in circuit.cells.items():
            self._add(name, node_key(cells.node, name), cells.node, cells.size, self._cuba(cells))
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
            "metadata": header(STOCK_FORMAT) | self._schedule(),
        }

    def _add(self, name: str, key: str, owner: str, size: int, node: Tree) -> None:
        self.keys[name], self.sizes[name], self.owners[name] = key, size, owner
        self.nodes[key] = node

    def _add_inputs(self, circuit: CubaCircuit) -> None:
        timing, cycle = self.netlist.timing, self.netlist.ticks_per_cycle
        count = sum(source.size for source in circuit.inputs.values())
        SOURCE_SPIKES.check(count * timing.step * self.job.steps, "The inputs of the stock circuit")
        for name, source in circuit.inputs.items():
            cells, ticks = source.spikes(self.job, timing, cycle)
            spikes = {"spike_cells": cells, "spike_times": ticks * self.tick}
            node = {"type": "Input", "shape": np.array([source.size]), "metadata": spikes}
            self._add(name, node_key(source.node), source.node, source.size, node)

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
        """NIR wants every node to follow an Input, so START hears one with a weight of 0."""
        name = min(circuit.inputs, key=self.sizes.__getitem__, default="idle")
        if not circuit.inputs:
            self._add(name, name, name, 1, {"type": "Input", "shape": np.array([1])})
        deaf = {"type": "Linear", "weight": np.zeros((1, self.sizes[name]), np.float32)}
        self._chain(self.keys[name], {f"{self.keys[START]}:deaf": deaf}, self.keys[START])

    def _connect(self, pathway: _Pathway) -> None:
        pre, post = pathway.pre, pathway.post
        weights = np.zeros((self.sizes[post], len(pathway.delays)), np.float32)
        np.add.at(weights, pathway.places, pathway.weights)
        stem = f"{self.keys[post]}:{pre}"
        stages = {
            f"{stem}:copy": _selection(pathway.cells, self.sizes[pre]),
            f"{stem}:delay": {"type": "Delay", "delay": pathway.delays * self.tick},
            f"{stem}:weight": {"type": "Linear", "weight": weights},
        }
        self._chain(self.keys[pre], stages, self.keys[post])

    def _add_outputs(self) -> None:
        for name, output in self.network.outputs.items():
            carrier, key = self.netlist.carriers[output.tap.population], node_key(name, "output")
            stages = {}
            if output.tap.index is not None:
                stages[f"{key}:permute"] = _selection(output.tap.index, self.sizes[carrier])
            self._output(carrier, stages, key)
        heard = {pre for pre, _ in self.edges}
        for name, key in self.keys.items():
            if key not in heard:  # NIR would invent an Output of its own for a loose end
                self._output(name, {}, f"{key}:unused")

    def _output(self, name: str, stages: Tree, key: str) -> None:
        self.nodes[key] = {"type": "Output", "shape": np.array([self.sizes[name]])}
        self._chain(self.keys[name], stages, key)

    def _chain(self, first: str, stages: Tree, last: str) -> None:
        self.nodes |= stages
        self.edges += zip([first, *stages], [*stages, last], strict=True)

    def _schedule(self) -> Tree:
        timing, period = self.netlist.timing, self.network.period
        ends = (timing.lead + timing.step * np.arange(1, self.job.steps + 1)) * period
        return {
            "time_step": self.tick,
            "period": period,
            "read_windows": np.stack([ends - timing.read * period, ends], axis=1),
        }

    def _require_room(self, pathways: Sequence[_Pathway]) -> None:
        counts: Counter[str] = Counter()
        for each in pathways:
            width = self.sizes[each.pre] + self.sizes[each.post]
            counts[self.owners[each.post]] += len(each.delays) * width
        for output in self.network.outputs.values():
            if output.tap.index is not None:
                counts[output.tap.population] += len(output.tap.index) ** 2
        if counts.total() > MOST_WEIGHTS:
            name, count = counts.most_common(1)[0]
            raise UnsupportedError(
                f"NIR's Linear nodes are dense, so the stock circuit needs {counts.total():,} "
                f"weights, past the limit of {MOST_WEIGHTS:,}; {name!r} needs {count:,} of them. "
                "Use fewer dimensions or operations, or export a folder with --backend."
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
