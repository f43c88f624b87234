"""The stock circuit as a NIR graph of CubaLIF, Linear and Delay nodes, for other tools to run."""

from portable_fhrr.backend import Job
from portable_fhrr.graph import Network

from .steady.lowering import LOWERINGS
from .tree import Tree, TreeBuilder

__all__ = ["StockExporter"]


class StockExporter:
    lowerings = LOWERINGS

    def tree(self, network: Network, job: Job) -> Tree:
        """The job's inputs are stored as spike times."""
        return TreeBuilder(network, job).tree()
