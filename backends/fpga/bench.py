"""The files of the exported test bench. No run uses the model that gives its expected answers."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from portable_fhrr.backend import Ints

from .design import Design, library
from .schedule import Schedule
from .script.phasor_fpga.layout import Volleys
from .verilog import hex_lines, packed

#: It takes the job's first steps only, since Icarus does a few thousand clocks a second.
MOST_STEPS = 16


def bench_files(design: Design, queries: Sequence[Volleys], steps: int) -> dict[str, str]:
    schedule, width, steps = design.schedule, design.core.pipeline.width, min(steps, MOST_STEPS)
    given = [each[:steps].astype(np.int64) for each in queries]
    expected = modelled(schedule, given, steps)
    sizes = {
        "STEPS": steps,
        "QUERY": design.core.query_width,
        "ANSWER": design.core.answer_width,
        "QUERY_BEATS": schedule.query_beats,
        "ANSWER_BEATS": schedule.answer_beats,
        "FRAME": schedule.frame,
        "LATENCY": schedule.latency,
    }
    return library("bench.v") | {
        "bench_sizes.vh": "".join(f"localparam {name} = {n};\n" for name, n in sizes.items()),
        "bench_queries.hex": _beats(given or [np.zeros((steps, 1), np.int64)], width),
        "bench_answers.hex": _beats(expected, width),
    }


def modelled(original: Schedule, queries: Sequence[Ints], steps: int) -> list[Ints]:
    """Each field of the answer, of shape (steps, elements), by the cells' bit-exact models."""
    cells = {name: copy(each) for name, each in original.cells.items()}  # models keep their states
    volleys = dict(original.constants)

    def advance(name: str) -> Ints:
        return cells[name].model([volleys[tap.source][tap.order] for tap in cells[name].taps])

    held = {n: cells[n].model([np.zeros(cells[n].size, np.int64)]) for n in original.states}
    answers = []
    for step in range(steps):
        volleys |= held | {n: each[step] for n, each in zip(original.inputs, queries, strict=True)}
        for name in cells:
            if name not in held:
                volleys[name] = advance(name)
        held = {name: advance(name) for name in held}
        answers.append([volleys[tap.source][tap.order] for tap in original.fields])
    return [np.array(field) for field in zip(*answers, strict=True)]


def _beats(fields: Sequence[Ints], width: int) -> str:
    beats = max(each.shape[1] for each in fields)
    columns = [np.pad(each, ((0, 0), (0, beats - each.shape[1]))).ravel() for each in fields]
    return hex_lines(packed(columns, width))
