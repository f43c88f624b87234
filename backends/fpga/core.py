"""The module `fhrr_core`: a network as one statically scheduled pipeline."""

from __future__ import annotations

from collections.abc import Iterable

from .cells.memories import State
from .pipeline import Pipeline, Volley
from .schedule import INPUT_TIME, Schedule
from .verilog import joined, label

TEMPLATE = """\
// A network of spiking phasors, written by portable-fhrr. It needs cells.v, parts.v and its ROMs.
//
// A beat passes in a clock in which valid and ready are both high. A query has {query_beats} beats,
// and an answer {answer_beats}. Beat k holds element k of each field, and 0 past a field's end. An
// element is 0 for silence, or a 1 above {bits} bits of tick: its phase, in {ticks}ths of a cycle.
// A query can start every {frame} clocks, and its answer ends {latency} clocks after it began.
// Hold `rst` for a clock or more: it empties the pipeline, and resets states and `overflow`.
//
{fields}
module fhrr_core (
    input clk, rst,
    input [{query_top}:0] query,
    input query_valid,
    output query_ready,
    output [{answer_top}:0] answer,
    output answer_valid, answer_last,
    input answer_ready,
    output [{overflow_top}:0] overflow
);
  wire en;
  wire [{clock_top}:0] clock;
  wire [{live_top}:0] live;
{body}endmodule
"""
#: What the answer's delay lines and the handshake are charged to.
ANSWER = "the answer stream"


class Core:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.pipeline = pipeline = Pipeline(schedule.settings.bits, schedule.frame)
        self.query_width = pipeline.width * max(len(schedule.inputs), 1)
        self.answer_width = pipeline.width * len(schedule.fields)
        pipeline.constants = schedule.constants
        self._add_inputs()
        self._add_populations()
        self._add_answer()

    @property
    def verilog(self) -> str:
        schedule, pipeline = self.schedule, self.pipeline
        sizes = (len(each.order) for each in schedule.fields)
        fields = self._legend("query", schedule.inputs.items())
        fields += self._legend("answer", zip(schedule.field_names, sizes, strict=True))
        fields += [
            f"//   overflow[{k}]: {label(name)} has saturated"
            for k, name in enumerate(pipeline.overflows)
        ]
        return TEMPLATE.format(
            query_beats=schedule.query_beats,
            answer_beats=schedule.answer_beats,
            bits=pipeline.bits,
            ticks=1 << pipeline.bits,
            frame=schedule.frame,
            latency=schedule.latency,
            fields="\n".join(fields),
            query_top=self.query_width - 1,
            answer_top=self.answer_width - 1,
            overflow_top=max(len(pipeline.overflows), 1) - 1,
            clock_top=(schedule.frame - 1).bit_length() - 1,
            live_top=pipeline.ages - 1,
            body=pipeline.body,
        )

    def _legend(self, port: str, fields: Iterable[tuple[str, int]]) -> list[str]:
        width = self.pipeline.width
        return [
            f"//   {port}[{k * width + width - 1}:{k * width}]: {label(name)}, of {size} elements"
            for k, (name, size) in enumerate(fields)
        ]

    def _section(self, name: str, more: str = "") -> None:
        kind = self.schedule.network.populations[name].neuron.kind
        self.pipeline.section(repr(name), f"The {kind} {label(name)}{more}")

    def _add_inputs(self) -> None:
        pipeline = self.pipeline
        for k, (name, size) in enumerate(self.schedule.inputs.items()):
            self._section(name)
            given = pipeline.register("given", pipeline.width, _field("query", k, pipeline.width))
            spike = pipeline.fire(given, pipeline.fired(given))
            pipeline.volleys[name] = Volley(spike, INPUT_TIME, size)

    def _add_populations(self) -> None:
        schedule, pipeline, times = self.schedule, self.pipeline, self.schedule.times
        states = {name: each for name, each in schedule.cells.items() if isinstance(each, State)}
        for name, cells in {**states, **schedule.cells}.items():
            self._section(name, f", which fires from clock {times[name]}")
            if name in states:
                spike = cells.build(pipeline, times[name], ())
            else:
                start = times[name] - cells.latency
                spike = cells.build(pipeline, start, [pipeline.hear(t, start) for t in cells.taps])
            pipeline.volleys[name] = Volley(spike, times[name], cells.size, cells.stride)
        for name, state in states.items():
            self._section(name, " takes its update")
            # A cell is overwritten only once it has been read.
            state.build_update(pipeline, max(schedule.start(state.taps, times), times[name]))

    def _add_answer(self) -> None:
        schedule, pipeline, start = self.schedule, self.pipeline, self.schedule.answer_time
        pipeline.section(ANSWER, f"The answer, from clock {start}")
        fields = []
        for tap in schedule.fields:
            spike, valid = pipeline.hear(tap, start), pipeline.sweep(start, len(tap.order)).valid
            fields.append(pipeline.wire("field", pipeline.width, f"{valid} ? {spike} : 0"))
        giving, _, ending = pipeline.sweep(start, schedule.answer_beats)
        shape = {"FRAME": schedule.frame, "AGES": pipeline.ages, "BEATS": schedule.query_beats}
        same = ["clk", "rst", "en", "clock", "live", "query_valid", "query_ready", "answer"]
        same += ["answer_valid", "answer_ready", "answer_last"]
        pipeline.part(
            "frames",
            {**shape, "ANSWER": self.answer_width},
            self.answer_width + pipeline.ages,
            **{name: name for name in same},
            giving=giving,
            ending=ending,
            spikes=joined(fields),
        )
        flags = list(pipeline.overflows.values())
        pipeline.line(f"assign overflow = {joined(flags) if flags else 0};")


def _field(port: str, number: int, width: int) -> str:
    return f"{port}[{number * width}+:{width}]"
