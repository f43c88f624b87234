"""The checksum of a graph's contents. Unlike the seal, it survives a rewrite by another tool."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from .layout import Tree


def canonical_json(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def leaves(tree: Tree, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each text, number and array with its path, in the order of the keys."""
    for key in sorted(tree):
        if isinstance(tree[key], dict):
            yield from leaves(tree[key], (*path, key))
        else:
            yield (*path, key), tree[key]


def checksum(tree: Tree) -> str:
    digest = hashlib.sha256()
    for path, value in leaves(tree):
        if isinstance(value, np.ndarray):
            digest.update(canonical_json([path, value.shape]).encode())
            digest.update(np.ascontiguousarray(value, value.dtype.newbyteorder("<")).data)
        else:
            digest.update(canonical_json([path, value]).encode())
    return digest.hexdigest()
