"""The emulated board as sPyNNaker sees a real one, so that its own code handles every format."""

import struct
from pathlib import Path
from typing import Any

from spinnman.constants import ROUTER_REGISTER_REGISTERS
from spinnman.model import RouterDiagnostics
from spinnman.transceiver.mockable_transceiver import MockableTransceiver
from spynnaker.pyNN.data import SpynnakerDataView as View

from .board import Board
from .chip import VCPU_USER0, vcpu


class Transceiver(MockableTransceiver):  # type: ignore[misc]
    """The few operations that sPyNNaker's loaders and readers perform."""

    def __init__(self, board: Board) -> None:
        super().__init__()
        self.board = board
        self._tagged: dict[tuple[int, int, int], int] = {}

    def malloc_sdram(self, x: int, y: int, size: int, app_id: int, tag: int = 0) -> int:
        if not tag or (x, y, tag) not in self._tagged:  # a repeated tag gets the same block
            self._tagged[x, y, tag] = self.board.chip(x, y).allocate(size)
        return self._tagged[x, y, tag]

    def malloc_sdram_multi(self, allocations: list[Any]) -> list[int]:
        return [self.malloc_sdram(*allocation) for allocation in allocations]

    def write_memory(
        self, x: int, y: int, base_address: int, data: Any, **_: Any
    ) -> tuple[int, int]:
        data = struct.pack("<I", data) if isinstance(data, int) else bytes(data)
        self.board.chip(x, y).write(base_address, data)
        return len(data), 0

    def read_memory(
        self, x: int, y: int, base_address: int, length: int, cpu: int = 0
    ) -> bytearray:
        return bytearray(self.board.chip(x, y).read(base_address, length))

    def read_word(self, x: int, y: int, base_address: int, cpu: int = 0) -> int:
        return self.board.chip(x, y).word(base_address)

    def write_user(self, x: int, y: int, p: int, user: int, value: int) -> None:
        self.write_memory(x, y, vcpu(p) + VCPU_USER0 + 4 * user, int(value))

    def write_user_many(self, values: list[Any], description: str | None = None) -> None:
        for value in values:
            self.write_user(*value)

    def get_region_base_address(self, x: int, y: int, p: int) -> int:
        return self.read_word(x, y, vcpu(p) + VCPU_USER0)

    def execute_flood(self, core_subsets: Any, executable: str, app_id: int, **_: Any) -> None:
        for subset in core_subsets:
            for p in subset.processor_ids:
                self.board.boot(subset.x, subset.y, p, Path(executable), app_id)

    def get_core_state_count(self, app_id: int, state: Any, xys: Any = None) -> int:
        return int(View.get_n_placements())  # booting has already checked every core

    def wait_for_cores_to_be_in_state(self, *_: Any, **__: Any) -> None:
        """They are: a core runs only while it is being called."""

    def stop_application(self, app_id: int) -> None:
        self.board.forget_finished()

    def get_router_diagnostics(self, x: int, y: int) -> Any:
        routers, counters = self.board.routers, [0] * 16
        if (x, y) in self.board.chips:
            unroutable = counters[ROUTER_REGISTER_REGISTERS.USER_3.value] = routers.unroutable(
                (x, y)
            )
            counters[ROUTER_REGISTER_REGISTERS.DUMP_MC.value] = routers.dropped[x, y] + unroutable
        return RouterDiagnostics(0, 0, counters)
