"""The stock circuit as a NIR graph of CubaLIF, Linear and Delay nodes, for other tools to run."""

from portable_fhrr.backend import Job
from portable_fhrr.graph import Network

from .steady.lowering import LOWERINGS
from .tree import Tree, TreeBuilder

__all__ = ["StockExporter"]


class StockExporter:
    """The format "stock": `CubaLIF`, `Linear` and `Delay` nodes, at 100 ticks a cycle.

    Inhibition and deep resets replace the refractory periods that `CubaLIF` lacks. A clean-up has a
    margin of 0.05. A light member of a bundle that is left alone may be 70 times lighter than the
    heaviest.

    The graph's `Input` nodes are the model's inputs, whose cells fire once a cycle at their phases.
    A model with no input has one called `idle`, which does nothing. `NAME:output` is an output.
    Constants and the clock are cells that start by themselves at time 0.

    The graph's metadata has `format` ("portable-fhrr stock circuit"), `format_version` (1),
    `time_unit` ("ms"), `period`, and a tick as `time_step`. Its `read_windows` give, for each step,
    the start and end of the cycles in which the outputs have settled. The next step begins at that
    end. Each `Input` has the spikes to feed in, as `spike_cells` and `spike_times`.

    No importer that we tried runs `Delay`. snnTorch 1.0.0 and Rockpool 3.1.0 refuse it, Sinabs
    3.1.3 fails, nirtorch 2.6 has no default for it, and Norse 1.1.0 gives wrong spikes.
    """

    lowerings = LOWERINGS

    def tree(self, network: Network, job: Job) -> Tree:
        """The job's inputs are stored as spike times."""
        return TreeBuilder(network, job).tree()
