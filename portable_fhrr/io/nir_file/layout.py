"""The names and constants of the format. Files depend on them, so they never change."""

from typing import Any

from ..._common.errors import FileError

NETWORK_FORMAT = "portable-fhrr network"
STOCK_FORMAT = "portable-fhrr stock circuit"
#: The newest version. A file is written in the oldest one that can hold it.
VERSION = 2
TIME_UNIT = "ms"
#: The key, in the metadata of the graph or of a node, of the JSON text that describes it.
TAG = "fhrr"
#: gzip packs no more than about 1,030 bytes into one.
MOST_COMPRESSION = 1100

#: A NIR graph or a part of one as nested dictionaries, the form that `nir` reads and writes.
Tree = dict[str, Any]


def header(format_name: str, version: int = 1) -> Tree:
    return {"format": format_name, "format_version": version, "time_unit": TIME_UNIT}


def node_key(name: str, *parts: str | int) -> str:
    """The NIR node of a population or, with `parts`, a node that belongs to that name."""
    # HDF5 reads "/" and "." as paths, and ":" keeps the parts apart from any name.
    escaped = name.replace("%", "%25").replace("/", "%2F").replace(":", "%3A")
    return ":".join(["%2E" if escaped == "." else escaped, *map(str, parts)])


def damaged(problem: str) -> FileError:
    return FileError(f"{problem}. Use an intact copy, or save the network again.")
