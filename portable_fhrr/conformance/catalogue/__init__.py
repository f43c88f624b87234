"""Every case of the suite. The quick tier has each kind, in few steps and few cells."""

from functools import partial
from typing import Any

from ...graph.network import Network
from ...io.model_source import get_model
from ..case import Case
from ..random_graphs import random_network
from . import cells, depth, memories
from .phases import all_pairs


def _model(name: str, **parameters: Any) -> Network:
    network: Network = get_model(name)(**parameters)
    return network


def _small(model: str, parameters: dict[str, Any], suffix: str = "", **how: Any) -> Case:
    """A small instance of a model that goes beyond the paper."""
    build = partial(_model, model, **parameters)
    return Case(f"model/{model}{suffix}", build, sensitive=True, **how)


_full = partial(Case, quick=False)
_SWITCH = {"Off": {"Press": "On"}, "On": {"Press": "Off"}}

CASES = (
    Case("source/awkward", cells.sources),
    Case("bind/awkward", cells.binding),
    Case("bind/both-ports", cells.both_ports),
    _full("bind/all-pairs", partial(cells.binding, all_pairs)),
    Case("power/awkward", partial(cells.powers, (0, 1.85, -0.65, -4, 16))),
    _full("power/small", partial(cells.powers, (0.01, -0.5, 1, 2, -2, 2.5, 3, -3.3, 4))),
    _full("power/large", partial(cells.powers, (4.5, 5.5, -7.25, 8, 12.3, -16))),
    Case("bundle/awkward", cells.averaging),
    Case("bundle/wide", partial(cells.wide_bundles, 8, 16)),
    _full("bundle/all-pairs", partial(cells.averaging, all_pairs)),
    _full("bundle/many-elements", partial(cells.wide_bundles, 6, 200)),
    _full("bundle/very-wide", partial(cells.wide_bundles, 32, 16)),
    Case("permute/every-port", cells.permutations),
    Case("transform/small", partial(cells.transforms, 8)),
    _full("transform/large", partial(cells.transforms, 48)),
    Case("cleanup/choices", memories.choices),
    Case("cleanup/close-calls", partial(memories.close_calls, (0.07,))),
    _full("cleanup/closer-calls", partial(memories.close_calls, (0.055, 0.02, 0.006))),
    _full("cleanup/odd-vocabularies", memories.odd_vocabularies),
    Case("cleanup/chained", memories.chained_cleanups),
    _full("cleanup/many-words", partial(memories.many_words, 50, 64)),
    _full("cleanup/space", memories.onto_a_space),
    Case("state/shift-register", memories.shift_register),
    Case("state/loops", partial(memories.loops, 3), rerun=True),
    _full("state/long-loops", partial(memories.loops, 12)),
    _full("state/through-cleanup", memories.loop_through_a_cleanup),
    Case("dimension/1", partial(cells.every_cell, 1, 10)),
    Case("frequency/37-hz", partial(cells.every_cell, 5, 37)),
    _full("frequency/0.5-hz", partial(cells.every_cell, 5, 0.5)),
    _full("frequency/1000-hz", partial(cells.every_cell, 5, 1000)),
    Case("chain/twelve-binds", depth.binding_chain),
    _full("chain/twelve-mixed", depth.mixed_chain),
    Case("sweep/10-hz", partial(depth.sweep, 10), unbiased=True),
    _full("sweep/100-hz", partial(depth.sweep, 100), unbiased=True),
    Case("drift/60-cycles", depth.drift, cycles=60),
    _full("drift/1000-cycles", depth.drift, cycles=1000),
    Case("burst/512", partial(cells.burst, 512)),
    Case("random/0", partial(random_network, 0, steps=2)),
    *(_full(f"random/{seed}", partial(random_network, seed)) for seed in range(1, 6)),
    _full("random/large", partial(random_network, 6, dimensions=32, operations=24)),
    Case("paper/stopwatch", partial(_model, "stopwatch", dimensions=100)),
    _full("paper/spatial-memory", partial(_model, "spatial-memory", dimensions=200)),
    _small("state-machine", {"table": _SWITCH, "presses": 3, "dimensions": 32}),
    _small("path-integrator", {"moves": 4, "reach": 2, "dimensions": 16}),
    _small(
        "spatial-memory",
        {"axes": 2, "dimensions": 48},
        suffix="-2d",
        inputs={"place": "X**1.85*Y**-1.2", "object": "Red*Square"},
        quick=False,
    ),
    _small("resonator", {"factors": 2, "words": 3, "dimensions": 16}, steps=3, quick=False),
    _small("function", {"values": [0.5, 1, -0.5], "dimensions": 16}, quick=False),
    _small(
        "delay-network",
        {"order": 2, "window": 3, "delay": 2, "samples": 4, "dimensions": 8},
        quick=False,
    ),
)
