"""The formats of `save`. All but the network's own are plug-ins, which are called exporters."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from .._common import plugins
from .._common.atomic import replacing
from .._common.errors import InvalidValueError, unknown_name
from ..backend import Job, Lowerings
from ..graph import Network
from ..graph.inputs import resolve
from ..graph.passes.decomposition import decomposed
from ..graph.validation import validate
from ..neurons import Neuron
from . import nir_file
from .nir_file.layout import STOCK_FORMAT, Tree, header, node_key

NETWORK, STOCK = "network", "stock"


class Exporter(Protocol):
    """Its options are the keyword arguments of its constructor."""

    #: As for a backend: any other type is decomposed first.
    lowerings: Mapping[type[Neuron], Any]

    def write(self, network: Network, path: Path) -> None:
        """Fill this draft, which replaces the user's file only if nothing is raised."""


class StockExporter(Protocol):
    """It lays out a graph, which the core writes as it does a network's."""

    lowerings: Mapping[type[Neuron], Any]

    def tree(self, network: Network, job: Job) -> Tree:
        """A NIRGraph as nested dictionaries, with times in ms.

        A node's key is a tuple: a name from the network, then any parts that tell its nodes apart.
        """


def format_names() -> list[str]:
    return [NETWORK, *plugins.names("exporter")]


def save(
    network: Network, path: str | os.PathLike[str], format: str = NETWORK, **options: Any
) -> None:
    """Write a network to a NIR file. A file that is there is replaced only by a whole one.

    Args:
        network: What to write, with its words and default inputs.
        path: The file.
        format: "network", which `load` reads; "layers", which other tools run; "stock", the stock
            circuit with the network's default inputs; or one that another package adds.
        **options: The format's own, such as `split=True` for "layers".

    Raises:
        UnknownNameError: The format or an option does not exist.
        FileError: The file cannot be written.
        FHRRError: The format cannot hold this network, or `load` would refuse it.
    """
    save_as(network, path, format, options)


def save_as(
    network: Network, path: str | os.PathLike[str], format: str, options: Mapping[str, Any]
) -> None:
    if not isinstance(format, str) or format not in format_names():
        raise unknown_name("format", format, format_names())
    if format in (NETWORK, STOCK) and options:
        raise InvalidValueError(
            f"The format {format} has no options, and was given {next(iter(options))!r}. "
            "Leave that out, or name the format that it is for."
        )
    if format == NETWORK:
        nir_file.save(network, path)
        return
    validate(network)
    if format == STOCK:
        stimuli, steps = resolve(network, None, None)
        inputs = {name: stimulus.over(steps) for name, stimulus in stimuli.items()}
        save_stock(network, path, Job(steps, inputs, ()))
        return
    factory = plugins.load("exporter", format)
    plugins.require_parameters(factory, options, f"option of the format {format}")
    exporter: Exporter = factory(**options)
    with replacing(path) as draft:
        exporter.write(decomposed(network, Lowerings(exporter.lowerings).knows), draft)


def save_stock(network: Network, path: str | os.PathLike[str], job: Job) -> None:
    """Write the stock circuit, with the job's inputs."""
    from .nir_file.writing import write  # importing nir is slow

    validate(network)
    exporter: StockExporter = plugins.load("exporter", STOCK)()
    tree = exporter.tree(decomposed(network, Lowerings(exporter.lowerings).knows), job)
    keyed = {
        "nodes": {node_key(*key): node for key, node in tree["nodes"].items()},
        "edges": [(node_key(*pre), node_key(*post)) for pre, post in tree["edges"]],
        "metadata": header(STOCK_FORMAT) | tree["metadata"],
    }
    write(tree | keyed, path, compression="gzip")
