"""The whole machine: chips, cores and routers under one ideal clock."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from spinnman.model.enums import SDP_PORTS, SDP_RUNNING_MESSAGE_CODES, CPUState

from .chip import XY, XYP, Chip
from .core import Core, latch_registers
from .devices import Packet
from .errors import EmulationError
from .processor import Processor
from .router import Routers
from .schedule import senders_first

#: CPU time after which a boot or a time step that has not ended is an error.
STUCK_SECONDS = 60.0
SOURCE_BINARY = "reverse_iptag_multicast_source"


class Board:
    def __init__(self) -> None:
        self.chips: dict[XY, Chip] = {}
        self.cores: dict[XYP, Core] = {}
        self.processors: dict[tuple[XY, Path], Processor] = {}
        self.routers = Routers()
        self._step = 0  # of the core that is running
        self._lateness = 0  # of its packets, in steps
        self.stalled: Core | None = None
        #: The microseconds by which the spike sources' clocks are ahead of the other cores'.
        self.skew = 0.0
        self._turns = 0  # boots and steps begun, by which the watchdog sees progress

    def chip(self, x: int, y: int) -> Chip:
        if (x, y) not in self.chips:
            self.chips[x, y] = Chip((x, y))
        return self.chips[x, y]

    def boot(self, x: int, y: int, p: int, binary: Path, app_id: int) -> None:
        """Run a binary until it has finished, or waits to be told how long to simulate."""
        self._turns += 1
        xy, chip = (x, y), self.chip(x, y)
        if (xy, binary) not in self.processors:
            self.processors[xy, binary] = Processor(chip, binary.read_bytes())
        name, processor = f"{binary.stem} on {x},{y},{p}", self.processors[xy, binary]
        core = Core(name, chip, p, processor, partial(self._send, xy))
        core.boot(app_id)
        core.expect(CPUState.FINISHED, CPUState.PAUSED)
        if core.state is CPUState.PAUSED:
            self.cores[x, y, p] = core

    def forget_finished(self) -> None:
        """Free the processors of binaries that have done their work."""
        running = {core.processor for core in self.cores.values()}
        self.processors = {key: p for key, p in self.processors.items() if p in running}

    def simulate(self, steps: int, stride: int) -> Iterator[int]:
        """Start the cores together. Before each stretch of `stride` steps, yield its first."""
        port = SDP_PORTS.RUNNING_COMMAND_SDP_PORT.value
        set_length = SDP_RUNNING_MESSAGE_CODES.SDP_NEW_RUNTIME_ID_CODE.value
        for core in self.cores.values():
            core.command(port, set_length, steps, 0, 0, 0)
            core.expect(CPUState.SYNC0)
        for core in self.cores.values():
            core.release_barrier()
            core.expect(CPUState.RUNNING)
        order = senders_first(list(self.cores), self.routers.links())
        groups = [[self.cores[location] for location in group] for group in order]

        for processor in self.processors.values():
            latch_registers(processor, True)
        for first in range(0, steps, stride):
            yield first
            self._advance(groups, range(first, min(first + stride, steps)))
        for processor in self.processors.values():
            latch_registers(processor, False)
        self._advance(groups, [steps])  # on this tick the cores close their recordings
        for core in self.cores.values():
            core.expect(CPUState.READY)
            if any(step <= steps for step in core.mail):
                raise core.failure("a packet came by a route that was not foreseen")

    def _advance(self, groups: list[list[Core]], steps: Sequence[int]) -> None:
        """Each core gets the last step's packets all at once, the harder case, and then ticks."""
        for group in groups:
            self._lateness = self._steps_late(group[0]) if self.skew else 0
            for step in steps:
                self._step = step
                self._turns += 1
                for core in group:
                    if core is not self.stalled:
                        core.tick(step)

    def _steps_late(self, core: Core) -> int:
        """A source receives nothing, so it is a group of its own and runs before its targets."""
        if not core.name.startswith(SOURCE_BINARY):
            return 0
        tick, offset = core.timer()
        if self.skew > tick:  # its targets may have run the earlier step already
            raise EmulationError(f"a skew of over one tick, {tick:.0f} us, is not modelled")
        return math.floor((offset - self.skew) / tick)

    def _send(self, xy: XY, packet: Packet) -> None:
        for target in self.routers.send(xy, packet[0]):
            self.cores[target].mail[self._step + 1 + self._lateness].append(packet)

    @contextmanager
    def watchdog(self) -> Iterator[None]:
        """Stop a core that spins for ever. Unicorn's own time limit costs a thread per call."""
        done = threading.Event()

        def watch() -> None:
            turns, since = self._turns, time.process_time()
            while not done.wait(STUCK_SECONDS / 10):
                if turns != self._turns:
                    turns, since = self._turns, time.process_time()
                elif time.process_time() - since > STUCK_SECONDS:
                    for processor in list(self.processors.values()):
                        processor.abort("never became idle")

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()
