"""A whole design, simulated behind a pseudo-terminal. The tests and the benchmark use it."""

from __future__ import annotations

import os
import select
import subprocess
import threading
import tty
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from .boards import Board
from .program import tools
from .script.phasor_fpga import protocol, simulation

#: Given a byte's place in its stream and the byte, what arrives instead.
Wire = Callable[[int, bytes], bytes]


def _sound(place: int, byte: bytes) -> bytes:
    return byte


@dataclass
class VirtualBoard:
    port: str
    #: The bytes that have gone each way.
    to_board: int = 0
    to_host: int = 0
    #: Once it is closed: the board's time, without that in which it waited for the host.
    seconds: float = 0.0


@contextmanager
def virtual_board(
    files: Mapping[str, str], board: Board, to_board: Wire = _sound, to_host: Wire = _sound
) -> Iterator[VirtualBoard]:
    """Runs the module `fhrr_top` of these files. Every byte passes bit by bit through its pins."""
    program = simulation.simulator(tools(), files, "fhrr_top", "serial_bench.cc")
    command, pipe = [str(program), str(board.clock // protocol.BAUD)], subprocess.PIPE
    near, far = os.openpty()
    tty.setraw(far)
    virtual, closing = VirtualBoard(os.ttyname(far)), threading.Event()

    def relay(source: int, sink: int, wire: Wire, counter: str) -> None:
        while not closing.is_set():
            if select.select([source], [], [], 0.02)[0] and (data := os.read(source, 4096)):
                start = getattr(virtual, counter)
                setattr(virtual, counter, start + len(data))
                arriving = (wire(start + k, data[k : k + 1]) for k in range(len(data)))
                os.write(sink, b"".join(arriving))

    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        assert process.stdin is not None
        assert process.stdout is not None
        routes = (
            (near, process.stdin.fileno(), to_board, "to_board"),
            (process.stdout.fileno(), near, to_host, "to_host"),
        )
        relays = [threading.Thread(target=relay, args=route, daemon=True) for route in routes]
        for each in relays:
            each.start()
        try:
            yield virtual
        finally:
            closing.set()
            for each in relays:
                each.join(1)
            clocks = process.communicate()[1]
            os.close(near)
            os.close(far)
    virtual.seconds = int(clocks) / board.clock
