"""The module `fhrr_top`: the core behind the serial link that rtl/link.v describes."""

from __future__ import annotations

import numpy as np

from portable_fhrr.backend import Ints

from .boards import Board
from .cells.base import as_spikes
from .cells.elementwise import Gate
from .cells.memories import Cleanup, State
from .core import Core
from .schedule import Schedule
from .script.phasor_fpga import protocol
from .verilog import Module, index_width

TEMPLATE = """\
// The top level for the {title}, written by portable-fhrr: the core, on a serial line of
// {baud} baud. link.v describes the packets. `busy` is high while a request is answered.
module fhrr_top (
    input clk, rx,
    output tx, busy
);
  localparam [63:0] IDENTITY = 64'h{identity};
  wire rst, start, answered, answer_item_valid, answer_item_ready;
  wire query_valid, query_ready, answer_valid, answer_ready, answer_last;
  wire [{query_top}:0] query;
  wire [{answer_top}:0] answer;
  wire [{overflow_top}:0] overflow;
  wire [{address_top}:0] address;
  wire [15:0] item, answer_item;
  wire [14:0] count;

  fhrr_core core (
      .clk(clk), .rst(rst), .query(query), .query_valid(query_valid), .query_ready(query_ready),
      .answer(answer), .answer_valid(answer_valid), .answer_ready(answer_ready),
      .answer_last(answer_last), .overflow(overflow));
{body}endmodule
"""
LINK = "the serial link"
#: The logic cells of the receiver, the sender and the state machines, from placed designs.
LINK_LOGIC = 1100


class Link:
    """With `with_words`, the design holds the vocabulary, and plays a word given its number."""

    def __init__(self, core: Core, board: Board, with_words: bool) -> None:
        self.core, self.board, schedule = core, board, core.schedule
        self.words = _input_words(schedule) if with_words else []
        self.known, self.numbered = _numbering(schedule)
        longest = protocol.OVERHEAD + max(len(schedule.inputs), 1) + sum(schedule.inputs.values())
        self.buffer = max(board.buffer, 1 << index_width(longest))
        self.module = Module()
        self.module.section(LINK, "The link")
        self._add_parts()

    def verilog(self, identity: str) -> str:
        return TEMPLATE.format(
            title=self.board.title,
            baud=protocol.BAUD,
            identity=identity,
            query_top=self.core.query_width - 1,
            answer_top=self.core.answer_width - 1,
            overflow_top=max(len(self.core.pipeline.overflows), 1) - 1,
            address_top=index_width(self.buffer) - 1,
            body=self.module.body,
        )

    def _add_parts(self) -> None:
        module, schedule, bits = self.module, self.core.schedule, self.core.pipeline.bits
        flags = protocol.overflow_items(len(self.core.pipeline.overflows))
        shape: dict[str, int | str]
        shape = {"DIVISOR": self.board.clock // protocol.BAUD, "BUFFER": self.buffer}
        shape |= {"OVERFLOW_ITEMS": flags, "IDENTITY": "IDENTITY"}
        ports = _same("clk rst rx tx busy start count address item answered answer_item")
        ports |= _same("answer_item_valid answer_item_ready")
        ports["overflow"] = module.wire("flags", 16 * flags, "overflow")
        module.part("link", shape, LINK_LOGIC, **ports)
        module.ram(16, self.buffer)

        sizes, beats = list(schedule.inputs.values()) or [0], schedule.query_beats
        shape = {"BITS": bits, "FIELDS": len(sizes), "BEATS": beats, "BUFFER": self.buffer}
        shape["SIZE_FILE"] = module.table(sizes, beats.bit_length())
        if self.words:
            by_cell = np.transpose(self.words).ravel().tolist()
            shape |= {"WORDS": len(self.words), "WORD_SIZE": len(self.words[0])}
            shape["WORD_FILE"] = module.table(by_cell, bits + 1)
        ports = _same("clk rst start count address item query query_valid query_ready")
        module.part("player", shape, self.core.query_width, **ports)
        module.ram(16, len(sizes))

        width = schedule.answer_beats.bit_length()
        fields = zip(self.numbered, schedule.fields, strict=True)
        entries = [numbered << width | len(tap.order) for numbered, tap in fields]
        signatures = [protocol.signature(each) for each in self.known] or [0]
        shape = {"BITS": bits, "FIELDS": len(entries), "BEATS": schedule.answer_beats}
        shape |= {"NUMBERED": sum(self.numbered), "KNOWN": len(signatures)}
        shape["FIELD_FILE"] = module.table(entries, width + 1)
        shape["KNOWN_FILE"] = module.table(signatures, 32)
        ports = _same("clk rst answer answer_valid answer_ready answer_last answered")
        ports |= {name: f"answer_{name}" for name in ("item", "item_valid", "item_ready")}
        module.part("reporter", shape, self.core.answer_width, **ports)
        module.ram(32, max(sum(self.numbered), 1))


def _same(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


def _input_words(schedule: Schedule) -> list[Ints]:
    """The vocabulary as spikes, if some input could be given one of its words."""
    network, words = schedule.network, schedule.network.vocabulary
    sizes = {size for name, size in schedule.inputs.items() if name not in network.encoders}
    if not words or words.dimensions not in sizes or len(words) >= protocol.SILENT:
        return []
    return list(as_spikes(words.vectors, schedule.settings.bits))


def _numbering(schedule: Schedule) -> tuple[list[Ints], list[bool]]:
    """The volleys that have a number, and the fields that can hold nothing else."""
    known: dict[int, Ints] = {}
    numbered = []
    for tap in schedule.fields:
        choices = _choices(schedule, tap.source)
        volleys = [] if choices is None else list(choices[:, tap.order])
        more = {protocol.signature(each): each for each in volleys} | known
        distinct = all(np.array_equal(more[protocol.signature(each)], each) for each in volleys)
        numbered.append(bool(volleys) and distinct and len(more) < protocol.UNKNOWN)
        if numbered[-1]:
            known = more
    return list(known.values()), numbered


def _choices(schedule: Schedule, name: str, behind: tuple[str, ...] = ()) -> Ints | None:
    """Every volley that a population can fire, if the network alone settles that."""
    if name in schedule.constants:
        return schedule.constants[name][np.newaxis]
    cells = schedule.cells.get(name)
    if isinstance(cells, Cleanup):
        return np.pad(cells.values, ((0, 1), (0, 0)))
    if not isinstance(cells, State | Gate) or name in behind or len(behind) > 8:
        return None
    tap = cells.taps[0]
    if (choices := _choices(schedule, tap.source, (*behind, name))) is None:
        return None
    choices = choices[:, tap.order]
    if isinstance(cells, Gate):
        return np.pad(choices, ((0, 1), (0, 0)))
    whole = choices.all(axis=1) == choices.any(axis=1)  # a partly silent update leaves a mixture
    return np.vstack([cells.initial, choices]) if whole.all() else None
