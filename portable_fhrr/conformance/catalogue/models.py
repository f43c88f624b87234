"""Cases of the paper's experiments, and of a small instance of each other model."""

from functools import partial
from typing import Any

from ...graph.network import Network
from ...graph.passes.decomposition import decomposed
from ...io.model_source import get_model
from ...neurons import ORIGINAL_TYPES
from ..case import Case
from .kinds import full_case


def _model(name: str, **parameters: Any) -> Network:
    network: Network = get_model(name)(**parameters)
    return network


def _small(model: str, parameters: dict[str, Any], suffix: str = "", **how: Any) -> Case:
    """A small instance of a model that goes beyond the paper."""
    build = partial(_model, model, **parameters)
    return Case(f"model/{model}{suffix}", build, sensitive=True, **how)


def _in_original_types(name: str, **parameters: Any) -> Network:
    return decomposed(_model(name, **parameters), lambda neuron: type(neuron) in ORIGINAL_TYPES)


_SWITCH = {"Off": {"Press": "On"}, "On": {"Press": "Off"}}
_SHORT_DELAY = {"order": 2, "window": 3, "delay": 2, "samples": 4, "dimensions": 8}

CASES = (
    Case(
        "paper/stopwatch",
        partial(_model, "stopwatch", dimensions=100),
        required=True,
        exact_words=True,
    ),
    full_case(
        "paper/spatial-memory", partial(_model, "spatial-memory", dimensions=200), exact_words=True
    ),
    _small("state-machine", {"table": _SWITCH, "presses": 3, "dimensions": 32}),
    _small("path-integrator", {"moves": 4, "reach": 2, "dimensions": 16}),
    _small(
        "spatial-memory",
        {"axes": 2, "dimensions": 48},
        suffix="-2d",
        inputs={"place": "X**1.85*Y**-1.2", "object": "Red*Square"},
        quick=False,
    ),
    # In the algebra's run of this problem, every score is over 0.1 from its threshold and rivals.
    _small(
        "resonator",
        {"factors": 2, "words": 3, "threshold": 0.85, "dimensions": 16, "seed": 22},
        steps=3,
        quick=False,
    ),
    _small("function", {"values": [0.5, 1, -0.5], "dimensions": 16}, quick=False),
    # A released case, so it is no extension and has only the released types.
    full_case(
        "model/delay-network",
        partial(_in_original_types, "delay-network", **_SHORT_DELAY),
        sensitive=True,
    ),
    _small("delay-network", _SHORT_DELAY, suffix="-transforms", quick=False, extension=True),
    _small(
        "language",
        {"sentences": ["bad", "mist"], "capacity": 32, "dimensions": 48},
        quick=False,
        extension=True,
    ),
    # Ten pairs go in and five come out. The threshold is half the score of one among five.
    full_case(
        "model/working-memory",
        partial(_model, "working-memory", threshold=0.2, dimensions=256),
        extension=True,
        exact_words=True,
    ),
)
