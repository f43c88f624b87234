"""NIR files for other tools. A plug-in, the exporter, lays out the graph that is written."""

import os
from collections.abc import Mapping
from typing import Any, Protocol

from .._common import plugins
from ..backend import Job, Lowerings
from ..graph import Network
from ..graph.passes.decomposition import decomposed
from ..graph.validation import validate
from ..neurons import Neuron
from .nir_file.layout import STOCK_FORMAT, Tree, header, node_key


class Exporter(Protocol):
    #: As for a backend: any other type is decomposed first.
    lowerings: Mapping[type[Neuron], Any]

    def tree(self, network: Network, job: Job) -> Tree:
        """A NIRGraph as nested dictionaries, with times in ms.

        A node's key is a tuple: a name from the network, then any parts that tell its nodes apart.
        """


def save_stock(network: Network, path: str | os.PathLike[str], job: Job) -> None:
    """Write the stock circuit, with the job's inputs."""
    from .nir_file.writing import write  # importing nir is slow

    validate(network)
    exporter: Exporter = plugins.load("exporter", "stock")()
    tree = exporter.tree(decomposed(network, Lowerings(exporter.lowerings).knows), job)
    keyed = {
        "nodes": {node_key(*key): node for key, node in tree["nodes"].items()},
        "edges": [(node_key(*pre), node_key(*post)) for pre, post in tree["edges"]],
        "metadata": header(STOCK_FORMAT) | tree["metadata"],
    }
    write(tree | keyed, path, compression="gzip")
