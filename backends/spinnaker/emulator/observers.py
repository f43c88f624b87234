"""What can be done between time steps: report progress, count instructions, inject faults."""

from collections.abc import Callable

from .board import Board

#: Called with the board, the step that is about to run, and the number of steps.
Observer = Callable[[Board, int, int], None]


def print_progress(_board: Board, step: int, steps: int) -> None:
    if step % max(steps // 20, 100) == 0:
        print(f"{100 * step // steps}% done", flush=True)


class InstructionCounter:
    """Finds the most instructions that each core executes in one time step."""

    def __init__(self) -> None:
        self.peaks: dict[tuple[int, int, int], int] = {}

    def __call__(self, board: Board, step: int, _steps: int) -> None:
        if step == 0:
            for processor in board.processors.values():
                processor.count_instructions()
        for location, core in board.cores.items():
            self.peaks[location] = max(self.peaks.get(location, 0), core.context.instructions)
            core.context.instructions = 0


class PacketDropper:
    """Loses every nth packet at its first router, as congestion would."""

    def __init__(self, every: int) -> None:
        self._every, self._seen = every, 0

    def __call__(self, board: Board, _step: int, _steps: int) -> None:
        packets, board.in_flight[:] = board.in_flight[:], []
        for xy, packet in packets:
            self._seen += 1
            if self._seen % self._every:
                board.in_flight.append((xy, packet))
            else:
                board.routers.dropped[xy] += 1


class Overrun:
    """Keeps the last core busy through one step, so that the next tick finds its work undone."""

    def __init__(self, step: int) -> None:
        self._step = step

    def __call__(self, board: Board, step: int, _steps: int) -> None:
        if step == self._step:
            board.stalled = board.cores[max(board.cores)]
        elif core := board.stalled:
            board.stalled = None
            with core.processor.handlers_only():
                core.tick()
