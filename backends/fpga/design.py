"""A network as Verilog files, with the facts that a host needs to use them."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from portable_fhrr.backend import Job, Timing, UnsupportedError
from portable_fhrr.graph import Network

from .boards import Board, require_fit, shortage
from .cells.base import Settings, as_spikes
from .core import Core
from .link import Link
from .schedule import Schedule
from .script.phasor_fpga.layout import BoardLayout, Layout, Probe, Volleys
from .verilog import Cost

RTL = Path(__file__).with_name("rtl")
#: The tables of a longer sweep would take Yosys gigabytes to read.
LONGEST_FRAME = 2**22


class Design:
    """With a board it has a top level too, and is refused if it will not fit."""

    def __init__(
        self, network: Network, record: Sequence[str], settings: Settings, board: Board | None
    ) -> None:
        self.schedule = schedule = Schedule(network, record, settings)
        _require_short_sweeps(schedule)
        self.core, self.link = Core(schedule), None
        if board is not None:
            self.link = Link(self.core, board, with_words=True)
            if shortage(self.costs, board):  # words can also cross the link as spikes
                self.link = Link(self.core, board, with_words=False)
            require_fit(self.costs, board)

    @property
    def costs(self) -> dict[str, Cost]:
        return self.core.pipeline.costs | (self.link.module.costs if self.link else {})

    @cached_property
    def core_files(self) -> dict[str, str]:
        own = {"core.v": self.core.verilog, **self.core.pipeline.tables}
        return own | library("cells.v", "parts.v")

    @cached_property
    def board_files(self) -> dict[str, str]:
        """All that the bitstream is built from."""
        assert self.link is not None
        name, constraints = self.link.board.constraints
        top = {"top.v": self.link.verilog(self.identity), name: constraints}
        return self.core_files | self._link_files | top

    @cached_property
    def identity(self) -> str:
        """A digest of the design, which a board gives in each reply."""
        assert self.link is not None
        files = self.core_files | self._link_files | {"top.v": self.link.verilog("")}
        return hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:16]

    @property
    def _link_files(self) -> dict[str, str]:
        assert self.link is not None
        return self.link.module.tables | library("link.v", "serial.v")

    def layout(self, record: Sequence[str], timing: Timing) -> Layout:
        schedule = self.schedule
        sources, probes = [tap.source for tap in schedule.fields], []
        for name in record:
            field = sources.index(schedule.flow.carrier(name))
            cells = schedule.fields[field].order.tolist()
            probes.append(Probe(field, cells, int(timing.window(name).latency)))
        return Layout(
            bits=schedule.settings.bits,
            period=schedule.network.period,
            inputs=list(schedule.inputs.values()),
            fields=[len(tap.order) for tap in schedule.fields],
            probes=probes,
            frame=schedule.frame,
            latency=schedule.latency,
            accumulators=list(self.core.pipeline.overflows),
            stateful=bool(schedule.states or self.core.pipeline.overflows),
            files=sorted(self.core_files),
            board=self.board_layout() if self.link else None,
        )

    def queries(self, job: Job) -> list[Volleys]:
        bits = self.schedule.settings.bits
        return [as_spikes(job.inputs[n], bits).astype(np.uint16) for n in self.schedule.inputs]

    def board_layout(self) -> BoardLayout:
        link = self.link
        assert link is not None
        return BoardLayout(
            title=link.board.title,
            family=link.board.family.name,
            device=list(link.board.device),
            programmer=link.board.programmer,
            clock=link.board.clock,
            identity=self.identity,
            buffer=link.buffer,
            words=[each.tolist() for each in link.words],
            known=[each.tolist() for each in link.known],
            numbered=link.numbered,
            files=sorted(self.board_files),
        )


def library(*names: str) -> dict[str, str]:
    return {name: (RTL / name).read_text(encoding="utf-8") for name in names}


def _require_short_sweeps(schedule: Schedule) -> None:
    for name, cells in schedule.cells.items():
        clocks = max([cells.size * cells.stride, *(len(tap.order) for tap in cells.taps)])
        if clocks > LONGEST_FRAME:
            raise UnsupportedError(
                f"{name!r} takes {clocks:,} clocks a query, past the limit of {LONGEST_FRAME:,} on "
                "an FPGA. Use a smaller matrix or fewer words, or the backend reference."
            )
