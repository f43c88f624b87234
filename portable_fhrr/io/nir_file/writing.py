"""A NIR graph as the bytes of a file."""

import os
from io import BytesIO

import nir
import numpy as np

from ..._common import limits
from ..._common.atomic import replacing
from .checksum import leaves
from .layout import Tree
from .seal import append_seal


def write(graph: Tree, path: str | os.PathLike[str], compression: str | None = None) -> None:
    with replacing(path) as draft:
        draft.write_bytes(image_of(graph, compression))


def image_of(graph: Tree, compression: str | None = None) -> memoryview:
    """It is made in memory, because HDF5 cannot recover from a write that fails."""
    arrays = (value for _, value in leaves(graph) if isinstance(value, np.ndarray))
    limits.FILE_SIZE.check(sum(array.nbytes for array in arrays), "The file")
    nodes = {key: dict(node) for key, node in graph["nodes"].items()}  # nir changes them in place
    image = BytesIO()
    # NIR's type check takes time that grows with the square of the graph, so the tests run it.
    unchecked = nir.dict2NIRNode(graph | {"nodes": nodes, "type_check": False})
    nir.write(image, unchecked, compression)
    append_seal(image)
    limits.FILE_SIZE.check(image.tell(), "The file")
    return image.getbuffer()
