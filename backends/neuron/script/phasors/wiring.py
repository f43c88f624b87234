"""Connects cells from arrays, several times faster than PyNN's FromListConnector."""

from typing import Any

from numpy.typing import NDArray

from .simulator import parallel, sim

# isort: split
from pyNN.connectors import Connector  # only now, as `simulator` prepares PyNN's import


class Synapse(sim.simulator.Connection):  # type: ignore[misc]
    """PyNN's connection, without its look-ups for plasticity and morphology."""

    __slots__ = ("nc", "postsynaptic_index", "presynaptic_index")

    def __init__(self, pre: int, post: int, netcon: Any) -> None:
        self.presynaptic_index, self.postsynaptic_index, self.nc = pre, post, netcon


class TableConnector(Connector):  # type: ignore[misc]
    """One synapse for each row of a table with the fields pre, post, weight and delay."""

    parameter_names = ()

    def __init__(self, table: NDArray[Any]) -> None:
        super().__init__(safe=False)
        self.table = table

    def connect(self, projection: Any) -> None:
        gid_connect = parallel.gid_connect
        first_gid = int(projection.pre.first_id)
        targets = projection.post.all_cells
        port = projection.post.receptor_types.index(projection.receptor_type)
        on_this_rank = self.table[projection.post._mask_local[self.table["post"]]]
        for pre, post, weight, delay in on_this_rank.tolist():
            netcon = gid_connect(first_gid + pre, targets[post]._cell.source)
            netcon.delay = delay
            netcon.weight[0] = weight
            if port:  # NET_RECEIVE's second argument
                netcon.weight[1] = port
            projection._connections[post][pre].append(Synapse(pre, post, netcon))
