from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from .. import algebra
from .._common.arrays import Complex, Floats
from .._common.errors import InvalidValueError
from ..algebra import operations, verbs
from ..algebra.routing import concatenate
from .base import Decision
from .cleanup import NearestWord
from .parameters import Between
from .tolerance import Estimate


@dataclass(frozen=True, eq=False)
class LookUp(Decision):
    """A clean-up on `keys` whose winner plays its row of `values`, with a cell a column.

    Its port `input` takes a `Selection` that is a permutation, with an element for each column of
    `keys`. The graph counts only the cells of the value, and `info` gives all under the backend.

    It decomposes into a clean-up on words that are a key and then its value, and a selection. The
    scores are then smaller by up to half, so a backend's margin counts up to twice.

    Attributes:
        keys: Of shape (keys, elements of the input).
        values: Of shape (keys, cells).
        threshold: The similarity that a key must pass.
    """

    kind = "look-up"
    ports = ("input",)
    wide_ports = ("input",)
    part_of = "pf.cleanup with values="
    keys: np.ndarray
    values: np.ndarray
    threshold: Annotated[float, Between(-1, 1)]

    def __post_init__(self) -> None:
        super().__post_init__()
        for table in (self.keys, self.values):
            phasors = (table == 0) | (np.abs(np.abs(table) - 1) <= 1e-9)
            fits = table.ndim == self.keys.ndim == 2 and len(table) == len(self.keys)
            if not (fits and table.size and table.dtype == complex and phasors.all()):
                raise InvalidValueError(
                    f"look-up: the keys have the shape {self.keys.shape}, and the values "
                    f"{self.values.shape}. Give each a row of unit phasors for every key."
                )

    def fixed_size(self) -> int:
        return int(self.values.shape[1])

    def port_size(self, port: str, size: int) -> int:
        return int(self.keys.shape[1])

    def compute(self, inputs: Mapping[str, Complex], total_weight: Floats) -> Complex:
        return operations.look_up(inputs["input"], self.keys, self.values, self.threshold)

    def choices(self) -> Complex:
        return self.values

    def acceptable(self, inputs: Mapping[str, Estimate], margin: float) -> Complex:
        return NearestWord(self.keys, self.threshold).contenders(inputs, margin, self.values)

    def explain(self, inputs: Mapping[str, Estimate], answer: Complex) -> str:
        keys, key = self.keys[(self.values == answer).all(axis=1)], np.zeros(1, complex)
        if answer.any():
            key = keys[algebra.scores(inputs["input"].vectors, keys).argmax()]
        return NearestWord(self.keys, self.threshold).explain(inputs, key)

    def caption(self) -> str:
        return f"look-up of {len(self.keys):,}"

    def decompose(self, net: Any, inputs: Mapping[str, Any]) -> Any:
        """A clean-up on words that are a key and then its value, with silence for the value."""
        width, size = self.keys.shape[1], self.fixed_size()
        # The silence dilutes the scores. With the key repeated, they keep half or more.
        copies = -(-size // width)
        query = concatenate(*[inputs["input"]] * copies, np.zeros(size))
        words = np.hstack([np.tile(self.keys, copies), self.values])
        share = copies * width / query.dimensions
        return verbs.nearest(query, words, self.threshold * share)[-size:]
