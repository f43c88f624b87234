"""The layout in a file's metadata: where and when vectors enter and leave, and what they mean."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from portable_fhrr import Features, Space, Vocabulary, neurons
from portable_fhrr.backend import Floats, Ints, Job, Timing, Window

from .chain import CYCLE, LEAD, Volley, offsets_of
from .lowering import Layers
from .script.ports import Layout

#: A tick in seconds. snnTorch's importer knows no other.
TIME_STEP = 1e-4

_Code = Vocabulary | Space | Features | None


def layout_of(layers: Layers) -> Layout:
    """All that it takes to run the file, as JSON values."""
    network, recorded = layers.network, layers.recorded
    taps = {name: output.tap for name, output in network.outputs.items()}
    states = {}
    for name, update in layers.updates.items():
        state = network.populations[name].neuron
        assert isinstance(state, neurons.State)
        initial = offsets_of(state.initial).tolist()
        states[name] = _port(layers.entries[name]) | {"initial": initial, "next": _port(update)}
    return {
        "time_step": TIME_STEP,
        "cycle": CYCLE,
        "ticks": layers.ticks,
        "input_size": layers.chain.sizes[0],
        "output_size": layers.chain.sizes[-1],
        "input_clock": _clock(layers.chain.input_clock),
        "output_clock": _clock(layers.output_clock),
        "inputs": {name: _port(v) for name, v in layers.entries.items() if name not in states},
        "outputs": {
            n: _port(recorded[tap.population].picked(tap.index)) for n, tap in taps.items()
        },
        "states": states,
        "populations": {name: _port(volley) for name, volley in recorded.items()},
    }


def add_meanings(layout: Layout, layers: Layers) -> dict[str, Floats]:
    """Give the ports their words, spaces and features. It returns the arrays that those name."""
    network = layers.network
    arrays: dict[str, Floats] = {}
    described: dict[int, Layout] = {}

    def stored(array: Floats) -> str:
        arrays[key := f"array{len(arrays)}"] = array
        return key

    def meaning(code: _Code) -> Layout:
        if isinstance(code, Vocabulary):
            phases = np.where(code.vectors == 0, np.nan, np.angle(code.vectors))
            return {"words": {"names": list(code), "phases": stored(phases)}}
        if isinstance(code, Space):
            return {"space": {"bounds": code.bounds.tolist(), "phases": stored(code.phases)}}
        if isinstance(code, Features):
            fill = np.nan if code.fill is None else code.fill
            table = np.stack(np.broadcast_arrays(code.low, code.high, fill)).reshape(3, -1)
            return {"features": {"names": code.names, "span": code.span, "table": stored(table)}}
        return {}

    codes: list[tuple[Layout, _Code]] = [
        (port, network.outputs[name].decode) for name, port in layout["outputs"].items()
    ]
    for name, port in layout["inputs"].items():
        words = network.vocabulary
        fits = words is not None and words.dimensions == len(port["cells"])
        codes.append((port, network.encoders.get(name) or (words if fits else None)))
    for port, code in codes:
        if id(code) not in described:
            described[id(code)] = meaning(code)
        port.update(described[id(code)])
    return arrays


def entries_of(layout: Layout, job: Job) -> NDArray[np.int8]:
    """The offset of each input cell in each query. The states have their initial values in all."""
    entries = np.full((job.steps, layout["input_size"]), -1, np.int8)
    for name, port in layout["inputs"].items():
        entries[:, port["cells"]] = offsets_of(job.inputs[name])
    for state in layout["states"].values():
        entries[:, state["cells"]] = state["initial"]
    return entries


def timing_of(layout: Layout, outputs: Iterable[str]) -> Timing:
    """The queries are laid end to end, as steps. `outputs` are the populations that are read."""
    # A window opens half a tick before its first spike, which is thus clear of the boundary.
    latencies = {
        name: (_origin(port) - 0.5) / CYCLE for name, port in layout["populations"].items()
    }
    settle = math.floor(min((latencies[name] for name in outputs), default=0))
    read = math.ceil(max(latencies.values(), default=0)) + 1 - settle
    return Timing(settle, read, windows={name: Window(at) for name, at in latencies.items()})


def origins_of(port: Layout, timing: Timing, steps: int) -> Ints:
    """The tick of the run at which the port's window opens, in each step."""
    return timing.starts(steps) * CYCLE + _origin(port)


def _origin(port: Layout) -> int:
    """The window is put off by less than a cycle, so that phase 0 falls on a whole cycle."""
    earliest = port["start"] - LEAD
    return int(earliest + (port["low"] - earliest) % CYCLE)


def _port(volley: Volley) -> Layout:
    return {"cells": volley.cells.tolist(), "start": volley.start, "low": volley.low}


def _clock(cells: Mapping[int, int]) -> Layout:
    return {"cells": [cells[tick] for tick in sorted(cells)], "ticks": sorted(cells)}
