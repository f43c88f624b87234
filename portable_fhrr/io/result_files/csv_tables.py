"""A result as a table: of its answers, or of its spikes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...algebra.phases import cycle_of
from ...algebra.space import Space
from ...algebra.vocabulary import Vocabulary
from ...results.result import Answers, Result
from ..spreadsheet import as_text, write_rows
from .contents import recorded_names, require_spikes


def write_answers(result: Answers, path: Path) -> None:
    """A row for each output and step. A cell that does not apply is empty."""
    decoders = {name: result.network.outputs[name].decode for name in result}
    axes = max((d.axes for d in decoders.values() if isinstance(d, Space)), default=0)
    coordinates = ["position"] if axes == 1 else [f"position_{k + 1}" for k in range(axes)]
    rows: list[list[object]] = [["output", "step", "symbol", *coordinates, "similarity", "silent"]]
    for name, decoder in decoders.items():
        symbols: list[str | None] = [None] * result.steps
        numbers = np.full((result.steps, axes + 1), np.nan)
        if isinstance(decoder, Vocabulary):
            symbols = result.symbols(name)
        if isinstance(decoder, Space):
            numbers[:, : decoder.axes] = result.positions(name).reshape(result.steps, -1)
        if decoder is not None:
            numbers[:, -1] = result.similarity(name)
        for step, silent in enumerate(result.silent(name)):
            cells = ["" if np.isnan(number) else number for number in numbers[step].tolist()]
            rows.append([as_text(name), step + 1, as_text(symbols[step] or ""), *cells, silent])
    write_rows(path, rows, (str(cell) for row in rows for cell in row[:3]))


def write_spikes(result: Result, path: Path) -> None:
    """A row for each spike. Step 0 is the lead that some backends run before the first step."""
    require_spikes(result, "A table of spikes")
    names = recorded_names(result)

    def rows() -> Iterator[list[object]]:
        yield ["population", "cell", "time_ms", "step", "cycle", "phase_turns"]
        for name in names:
            label, (indices, times) = as_text(name), result.spikes(name)
            cycles = cycle_of(times, result.period)
            population = result._output(name).tap.population
            steps = np.maximum(result.timing.steps_of(population, times, result.period) + 1, 0)
            phases = np.maximum(times / result.period - cycles, 0)
            for cells in zip(indices, times, steps, cycles, phases, strict=True):
                yield [label, *cells]

    write_rows(path, rows(), names)
