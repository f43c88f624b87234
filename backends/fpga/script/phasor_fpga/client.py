"""The host's end of the serial link."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from . import protocol
from .layout import Answers, Layout, Volleys

if TYPE_CHECKING:
    from serial import Serial

#: How often one request is sent, and how often a run with states is begun.
ATTEMPTS = 4
#: In items. A longer reply would gain no speed, and cost more to repeat.
LONGEST_REPLY = 8192
#: The bytes of noise and of stale replies that are borne while a reply is awaited.
NOISE = 4 * LONGEST_REPLY + 1024


class LinkError(Exception):
    """The port cannot be used, or the board gave no sound answer."""


class OtherDesignError(LinkError):
    def __init__(self, port: str, held: str, wanted: str) -> None:
        super().__init__(
            f"The board on {port} holds the design {held}, and this run needs {wanted}: the "
            "network, its recorded populations, the options or the release differ."
        )
        self.held = held


def ask(
    port: str,
    layout: Layout,
    queries: Sequence[Volleys],
    steps: int,
    timeout: float,
    progress: Callable[[float], None],
) -> Answers:
    """Run the steps from rest. A board that is silent for `timeout` seconds is asked again."""
    import serial

    encoded = protocol.encode(layout, queries, steps)
    try:
        line = serial.Serial(port, protocol.BAUD, exclusive=True)
    except (OSError, ValueError) as error:
        raise LinkError(
            f"Cannot open the serial port {port} ({error}). Check its name and your permission to "
            "use it, and that no other program has it open."
        ) from error
    with line:
        try:
            return _Session(line, layout, timeout).run(encoded, progress)
        except OSError as error:
            raise LinkError(f"The serial port {port} failed ({error}). Check the cable.") from error


class _Session:
    def __init__(self, line: Serial, layout: Layout, timeout: float) -> None:
        assert layout.board is not None
        self.line, self.layout, self.board = line, layout, layout.board
        self.answer_size = 2 * protocol.answer_items(layout)
        # The time that the longest request takes to send, and the core to answer a query.
        sending = 40 * self.board.buffer / protocol.BAUD
        computing = (
            layout.latency + 8 * layout.frame * (1 + len(layout.inputs))
        ) / self.board.clock
        line.timeout = line.write_timeout = timeout + sending + computing
        # A reply that an interrupted run has left behind must not pass for one of this run's.
        self.serial = secrets.randbelow(2**16)

    def run(self, queries: Sequence[bytes], progress: Callable[[float], None]) -> Answers:
        self._exchange([], reset=False)  # which disturbs no other design
        for _ in range(ATTEMPTS):
            if (answers := self._from_rest(queries, progress)) is not None:
                return answers
        raise LinkError(
            f"The link on {self.line.port} lost replies in each of {ATTEMPTS} runs, and a network "
            "with states must then start again. Check the cable, or run fewer steps."
        )

    def _from_rest(
        self, queries: Sequence[bytes], progress: Callable[[float], None]
    ) -> Answers | None:
        """None if a repeated request has advanced the states twice."""
        done, data, flags = 0, bytearray(), b""
        while done < len(queries):
            batch = self._batch(queries, done)
            reply = self._exchange(batch, reset=done == 0)
            done += len(batch)
            if self.layout.stateful and reply.queries != done % 2**16:
                return None
            length = len(batch) * self.answer_size
            data += reply.body[:length]
            flags = reply.body[length:]
            progress(done / len(queries))
        if (fields := protocol.decode(self.layout, bytes(data))) is None:
            raise LinkError(
                f"The board on {self.line.port} fired spikes that are none of a clean-up's words. "
                "Load its bitstream again, and check its power supply."
            )
        return Answers(fields, int.from_bytes(flags, "little"))

    def _batch(self, queries: Sequence[bytes], start: int) -> Sequence[bytes]:
        room = 2 * (self.board.buffer - protocol.OVERHEAD)
        batch = queries[start : start + max(1, 2 * LONGEST_REPLY // self.answer_size)]
        for count, query in enumerate(batch):
            if (room := room - len(query)) < 0:
                return batch[:count]
        return batch

    def _exchange(self, batch: Sequence[bytes], *, reset: bool) -> protocol.Reply:
        troubles = []
        for _ in range(ATTEMPTS):
            self.serial = (self.serial + 1) % 2**16
            self.line.write(protocol.request(self.serial, batch, reset=reset))
            if not isinstance(outcome := self._await(len(batch)), str):
                return outcome
            troubles.append(outcome)
        raise LinkError(
            f"The board on {self.line.port} gave no sound reply in {ATTEMPTS} attempts: "
            f"{'; '.join(dict.fromkeys(troubles))}. Check the port and the cable, and that the "
            "bitstream is loaded."
        )

    def _await(self, count: int) -> protocol.Reply | str:
        """The reply or else, once the line is quiet and so the board is listening, the trouble."""
        trouble, pending = "it was silent", b""
        patience = NOISE + 2 * self.answer_size
        length = count * self.answer_size + 2 * protocol.overflow_items(
            len(self.layout.accumulators)
        )
        while patience > 0 and (chunk := self.line.read(max(1, self.line.in_waiting))):
            patience -= len(chunk)
            *frames, pending = (pending + chunk).split(protocol.END)
            for reply in map(protocol.reply, filter(None, frames)):
                if reply is None:
                    trouble = "its reply was damaged"
                elif reply.identity != self.board.identity:
                    raise OtherDesignError(str(self.line.port), reply.identity, self.board.identity)
                elif reply.flags & protocol.DAMAGED:
                    overrun = reply.flags & protocol.OVERRUN
                    trouble = "its buffer overflowed" if overrun else "the request was damaged"
                elif reply.serial == self.serial and len(reply.body) == length:
                    return reply
        return "its reply was damaged" if pending else trouble
