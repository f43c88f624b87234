"""Typed access to what a file holds. Whatever is missing or of the wrong type is an error."""

from __future__ import annotations

import json
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._common.errors import brief
from .hdf5 import Dataset
from .layout import TAG, Tree, damaged

T = TypeVar("T")


class Record:
    """A JSON object from a tag. `owner` names it in messages."""

    def __init__(self, fields: object, owner: str) -> None:
        if not isinstance(fields, dict):
            raise damaged(f"{owner} is described by {brief(fields)}, not by a JSON object")
        self._fields = fields
        self.owner = owner

    def get(self, key: str, kind: type[T]) -> T:
        value = self._fields.get(key)
        if type(value) is not kind:
            raise damaged(f"{self.owner} has {brief(value)} for {key}, not a {kind.__name__}")
        return value

    def optional(self, key: str, kind: type[T]) -> T | None:
        return None if self._fields.get(key) is None else self.get(key, kind)

    def texts(self, key: str) -> list[str]:
        values = self.get(key, list)
        if not all(isinstance(value, str) for value in values):
            raise damaged(f"{self.owner} has {brief(values)} for {key}, not a list of texts")
        return values

    def records(self, key: str) -> list[Record]:
        return [Record(fields, self.owner) for fields in self.get(key, list)]


class Group:
    """An HDF5 group: the graph, a node, or the metadata of either.

    `visited` gathers the texts and arrays that have been read from it, at any depth.
    """

    def __init__(self, members: Tree, owner: str, visited: Tree | None = None) -> None:
        self.members = members
        self.owner = owner
        self.visited: Tree = {} if visited is None else visited

    def group(self, key: str, owner: str | None = None) -> Group:
        if not isinstance(self.members.get(key), dict):
            raise damaged(f"{owner} is missing" if owner else f"{self.owner} has no {key}")
        return Group(self.members[key], owner or self.owner, self.visited.setdefault(key, {}))

    def dataset(self, key: str) -> Dataset:
        dataset = self.members.get(key)
        if not isinstance(dataset, Dataset):
            raise damaged(f"{self.owner} has no {key!r}")
        return dataset

    def array(self, key: str, dtype: DTypeLike, shape: tuple[int, ...]) -> NDArray[Any]:
        """It is read only if it has this type and shape."""
        dataset, needed = self.dataset(key), np.dtype(dtype)
        if dataset.shape != shape or dataset.dtype.newbyteorder("=") != needed:
            raise damaged(
                f"{self.owner} has {dataset.dtype.name} of shape {dataset.shape} for {key}, "
                f"where {needed.name} of shape {shape} is needed"
            )
        array = self.visited[key] = dataset.value.astype(needed, copy=False)
        return array

    def texts(self, key: str, shape: tuple[int, ...]) -> list[str]:
        dataset = self.dataset(key)
        if dataset.is_text and dataset.shape == shape:
            try:
                return [text.decode() for text in dataset.value.flat]
            except UnicodeDecodeError:
                pass
        raise damaged(f"{self.owner} has something other than UTF-8 text for {key}")

    def text(self, key: str) -> str:
        text = self.visited[key] = self.texts(key, ())[0]
        return text

    def tag(self) -> Record:
        text = self.group("metadata").text(TAG)
        try:
            return Record(json.loads(text), self.owner)
        except (ValueError, RecursionError):
            raise damaged(f"{self.owner} is described by {brief(text)}, not by JSON") from None
