"""A computation as a graph: populations, the projections between them, and passes over it."""

from .cleanups import Cleanup
from .elements import PhaseWeights, Population, Projection, Selection, routed
from .look_ups import with_look_ups_wired
from .network import Network
from .passes.balancing import balance_paths
from .passes.dataflow import Dataflow, FlowNode
from .passes.dead_nodes import drop_dead_nodes
from .passes.duplicates import merge_duplicates
from .passes.linear import constants_as_delays, fuse_linear_nodes
from .passes.loops import find_loops

__all__ = [
    "Cleanup",
    "Dataflow",
    "FlowNode",
    "Network",
    "PhaseWeights",
    "Population",
    "Projection",
    "Selection",
    "balance_paths",
    "constants_as_delays",
    "drop_dead_nodes",
    "find_loops",
    "fuse_linear_nodes",
    "merge_duplicates",
    "routed",
    "with_look_ups_wired",
]
