"""What can be done between time steps: report progress, count instructions, inject faults."""

from collections.abc import Callable

from .board import Board
from .chip import XYP

#: The steps that a core runs at a stretch, unless an observer must see every one.
STRIDE = 100

#: Called with the board, the step that is about to run, and the number of steps.
Observer = Callable[[Board, int, int], None]


def print_progress(_board: Board, step: int, steps: int) -> None:
    if step % STRIDE == 0:
        print(f"{100 * step // steps}% done", flush=True)


class InstructionCounter:
    """Finds each core's peak of instructions in one time step. It must see every instruction."""

    def __init__(self) -> None:
        self.peaks: dict[XYP, int] = {}

    def __call__(self, board: Board, step: int, _steps: int) -> None:
        if step == 0:
            for processor in board.processors.values():
                processor.count_instructions()
        for location, core in board.cores.items():
            self.peaks[location] = max(self.peaks.get(location, 0), core.context.instructions)
            core.context.instructions = 0


def packet_dropper(every: int) -> Observer:
    def observe(board: Board, _step: int, _steps: int) -> None:
        board.routers.drop_every = every

    return observe


def clock_skew(microseconds: float) -> Observer:
    def observe(board: Board, _step: int, _steps: int) -> None:
        board.skew = microseconds

    return observe


class Overrun:
    """Keeps the last core busy through one step, so that the next tick finds its work undone.

    It must see each step.
    """

    def __init__(self, step: int) -> None:
        self._step = step

    def __call__(self, board: Board, step: int, _steps: int) -> None:
        if step == self._step:
            board.stalled = board.cores[max(board.cores)]
        elif core := board.stalled:
            board.stalled = None
            with core.processor.handlers_only():
                core.tick(self._step)
