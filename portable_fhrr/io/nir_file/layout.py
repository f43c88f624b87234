"""The names and constants of the format. Files depend on them, so they never change."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._common.errors import FileError

NETWORK_FORMAT = "portable-fhrr network"
STOCK_FORMAT = "portable-fhrr stock circuit"
LAYERS_FORMAT = "portable-fhrr layers"
#: The newest version. A file is written in the oldest one that can hold it.
VERSION = 2
TIME_UNIT = "ms"
#: The key, in the metadata of the graph or of a node, of the JSON text that describes it.
TAG = "fhrr"
#: The types of number that an array parameter may have.
ARRAY_TYPES = ("bool", "int64", "float64", "complex128")

#: A NIR graph or a part of one as nested dictionaries, the form that `nir` reads and writes.
Tree = dict[str, Any]


def header(format_name: str, version: int = 1) -> Tree:
    return {"format": format_name, "format_version": version, "time_unit": TIME_UNIT}


def escaped(name: str) -> str:
    """HDF5 reads "/" and "." as parts of a path. They are escaped as in a URL."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F")


def node_key(name: str, *parts: str | int) -> str:
    """The NIR node of a population or, with `parts`, a node that belongs to that name."""
    return ":".join([escaped(name).replace(":", "%3A"), *map(str, parts)])


def resizing(pre_size: int, post_size: int) -> dict[str, NDArray[Any]]:
    """The weights of the `Linear` nodes that hold a selection's place, by the stage's name.

    NIR needs the shapes of an edge to agree, and the true matrix would be quadratic in size.
    """
    shapes = {"from": (1, pre_size), "to": (post_size, 1)}
    return {stage: np.broadcast_to(np.float32(1), shape) for stage, shape in shapes.items()}


def parameter_key(name: str) -> str:
    """The array of a parameter, from version 2. The prefix keeps it apart from all other keys."""
    return f"parameter:{name}"


def damaged(problem: str) -> FileError:
    return FileError(f"{problem}. Use an intact copy, or save the network again.")
