"""The whole machine: chips, cores and routers under one ideal clock."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spinnman.model.enums import SDP_PORTS, SDP_RUNNING_MESSAGE_CODES, CPUState

from .chip import XY, Chip
from .core import Core, latch_registers
from .devices import Packet
from .processor import Processor
from .router import XYP, Routers

#: CPU time after which a boot or a time step that has not ended is an error.
STUCK_SECONDS = 60.0


class Board:
    def __init__(self) -> None:
        self.chips: dict[XY, Chip] = {}
        self.cores: dict[XYP, Core] = {}
        self.processors: dict[tuple[XY, Path], Processor] = {}
        self.routers = Routers()
        self.in_flight: list[tuple[XY, Packet]] = []
        self.stalled: Core | None = None
        self._began = time.process_time()  # the present boot or step

    def chip(self, x: int, y: int) -> Chip:
        if (x, y) not in self.chips:
            self.chips[x, y] = Chip((x, y))
        return self.chips[x, y]

    def boot(self, x: int, y: int, p: int, binary: Path, app_id: int) -> None:
        """Run a binary until it has finished, or waits to be told how long to simulate."""
        self._began = time.process_time()
        xy, chip, post = (x, y), self.chip(x, y), self.in_flight.append
        if (xy, binary) not in self.processors:
            self.processors[xy, binary] = Processor(chip, binary.read_bytes())
        name, processor = f"{binary.stem} on {x},{y},{p}", self.processors[xy, binary]
        core = Core(name, chip, p, processor, lambda packet: post((xy, packet)))
        core.boot(app_id)
        core.expect(CPUState.FINISHED, CPUState.PAUSED)
        if core.state is CPUState.PAUSED:
            self.cores[x, y, p] = core

    def forget_finished(self) -> None:
        """Free the processors of binaries that have done their work."""
        running = {core.processor for core in self.cores.values()}
        self.processors = {key: p for key, p in self.processors.items() if p in running}

    def simulate(self, steps: int) -> Iterator[int]:
        """Start the cores together, and yield the number of each time step before it runs."""
        port = SDP_PORTS.RUNNING_COMMAND_SDP_PORT.value
        set_length = SDP_RUNNING_MESSAGE_CODES.SDP_NEW_RUNTIME_ID_CODE.value
        for core in self.cores.values():
            core.command(port, set_length, steps, 0, 0, 0)
            core.expect(CPUState.SYNC0)
        for core in self.cores.values():
            core.release_barrier()
            core.expect(CPUState.RUNNING)
        for processor in self.processors.values():
            latch_registers(processor, True)
        for step in range(steps):
            yield step
            self._step()
        for processor in self.processors.values():
            latch_registers(processor, False)
        self._step()  # on this tick the cores close their recordings
        for core in self.cores.values():
            core.expect(CPUState.READY)

    def _step(self) -> None:
        """Each core gets the last step's packets all at once, the harder case, and then ticks."""
        self._began = time.process_time()
        cores = self.cores
        for xy, packet in self.in_flight:
            for target in self.routers.send(xy, packet[0]):
                cores[target].inbox.append(packet)
        self.in_flight.clear()
        for core in cores.values():
            if core is not self.stalled:
                core.tick()

    @contextmanager
    def watchdog(self) -> Iterator[None]:
        """Stop a core that spins for ever. Unicorn's own time limit costs a thread per call."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(STUCK_SECONDS / 10):
                if time.process_time() - self._began > STUCK_SECONDS:
                    for processor in list(self.processors.values()):
                        processor.abort("never became idle")

        self._began = time.process_time()
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()
