"""Vectors that have no cells yet. What reads them may take their sources instead."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._common.arrays import Floats, Ints
from .elements import Tap


@dataclass(eq=False)
class Gathered:
    """Element k is the cell `cells[k]` of the population `sources[origins[k]]`."""

    sources: tuple[str, ...]
    origins: Ints
    cells: Ints
    #: Its relay, once something has needed one.
    built: Tap | None = None

    def __len__(self) -> int:
        return len(self.cells)

    @classmethod
    def joined(cls, parts: Sequence[Gathered]) -> Gathered:
        numbers: dict[str, int] = {}
        origins = []
        for part in parts:
            renumbered = [numbers.setdefault(name, len(numbers)) for name in part.sources]
            origins.append(np.array(renumbered)[part.origins])
        cells = np.concatenate([part.cells for part in parts])
        return cls(tuple(numbers), np.concatenate(origins), cells)

    def selected(self, index: Ints) -> Gathered:
        used, origins = np.unique(self.origins[index], return_inverse=True)
        return Gathered(tuple(self.sources[k] for k in used), origins, self.cells[index])

    def by_source(self) -> Iterator[tuple[str, Ints, Ints]]:
        """Each population, the elements that it gives, and their cells."""
        for number, name in enumerate(self.sources):
            elements = np.flatnonzero(self.origins == number)
            yield name, elements, self.cells[elements]

    @property
    def repeats(self) -> bool:
        return any(has_repeats(cells) for _, _, cells in self.by_source())


@dataclass(eq=False)
class WeightedRows:
    """A phase transform. A selection of it needs only the cells of its own rows."""

    source: Gathered
    matrix: Floats
    built: Tap | None = None
    #: The selections so far, by their index, so that none is built twice.
    selections: dict[bytes, WeightedRows] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.matrix)

    def selected(self, index: Ints) -> WeightedRows:
        rows = WeightedRows(self.source, self.matrix[index])
        return self.selections.setdefault(index.tobytes(), rows)


View = Tap | Gathered | WeightedRows


def has_repeats(index: Ints) -> bool:
    return len(np.unique(index)) < len(index)


def label(view: View) -> str:
    """A few words for a message."""
    if isinstance(view, Tap):
        return view.population
    if isinstance(view, WeightedRows):
        return f"phase transform of {label(view.source)}"
    names = [*view.sources[:3], *["..."] * (len(view.sources) > 3)]
    return f"{len(view)} element{'s' * (len(view) > 1)} of {', '.join(names)}"
