"""A core's peripherals, register by register, as far as sPyNNaker's binaries use them."""

from collections import deque
from collections.abc import Callable

from .chip import SV_MAILBOX_FLAGS, VCPU_OUTBOX_FULL, Chip, vcpu
from .errors import EmulationError
from .processor import DTCM, DTCM_SIZE

#: A key, and perhaps a payload.
Packet = tuple[int, int | None]

# Interrupt lines, as masks.
INT_TIMER, INT_DMA, INT_MONITOR, INT_PACKET = 1 << 4, 1 << 12, 1 << 18, 1 << 24


def _unmodelled(device: str, offset: int) -> EmulationError:
    return EmulationError(f"register {offset:#x} of the {device} is not modelled")


class InterruptController:
    SELECT, ENABLE, DISABLE, SOFT_SET, SOFT_CLEAR = 0x0C, 0x10, 0x14, 0x18, 0x1C
    HANDLER, DEFAULT_HANDLER, VECTORS, SOURCES = 0x30, 0x34, 0x100, 0x200
    SLOTS = 16

    def __init__(self) -> None:
        self.raised = self.enabled = self.fast = 0  # masks of lines
        self.handler = 0  # of the interrupt that is being taken
        self._vectors, self._sources = [0] * self.SLOTS, [0] * self.SLOTS
        self._slots: dict[int, int] = {}  # what `choose` has found so far

    def choose(self, pending: int) -> int:
        """Set `handler` for the most urgent of these lines, and return that line."""
        if pending not in self._slots:
            slots = [slot for slot, line in enumerate(self._sources) if line & pending]
            if not slots:
                raise EmulationError(f"no handler for interrupts {pending:#x}")
            self._slots[pending] = slots[0]
        slot = self._slots[pending]
        self.handler = self._vectors[slot]
        return self._sources[slot]

    def read(self, offset: int) -> int:
        if offset == self.HANDLER:
            return self.handler
        if offset == self.SELECT:
            return self.fast
        if offset == self.ENABLE:
            return self.enabled
        raise _unmodelled("interrupt controller", offset)

    def write(self, offset: int, value: int) -> None:
        if offset == self.SOFT_SET:
            self.raised |= value
        elif offset == self.SOFT_CLEAR:
            self.raised &= ~value
        elif offset == self.ENABLE:
            self.enabled |= value
        elif offset == self.DISABLE:
            self.enabled &= ~value
        elif offset == self.SELECT:
            self.fast = value
        elif 0 <= (slot := (offset - self.VECTORS) // 4) < self.SLOTS:
            self._vectors[slot] = value
        elif 0 <= (slot := (offset - self.SOURCES) // 4) < self.SLOTS:
            self._sources[slot] = 1 << (value & 31) if value & 0x20 else 0
            self._slots.clear()
        elif offset not in (self.HANDLER, self.DEFAULT_HANDLER):  # interrupts never nest here
            raise _unmodelled("interrupt controller", offset)


class DmaController:
    SYSTEM_ADDRESS, TCM_ADDRESS, DESCRIPTOR, CONTROL, STATUS = 0x04, 0x08, 0x0C, 0x10, 0x14
    GLOBAL_CONTROL, STATISTICS_CONTROL = 0x18, 0x28
    CLEAR_DONE, DONE, WRITE, LENGTH = 8, 1 << 10, 1 << 19, 0x1_FFFC

    def __init__(
        self, interrupts: InterruptController, chip: Chip, p: int, dtcm: memoryview
    ) -> None:
        self._interrupts, self._chip, self._p, self._dtcm = interrupts, chip, p, dtcm
        self._system_address = self._tcm_address = 0

    def transfer(self, system_address: int, tcm_address: int, descriptor: int) -> None:
        start, size = tcm_address - DTCM, descriptor & self.LENGTH
        if not 0 <= start <= DTCM_SIZE - size:
            raise EmulationError("DMA outside DTCM")
        if descriptor & self.WRITE:
            self._chip.write(system_address, bytes(self._dtcm[start : start + size]))
        else:
            self._dtcm[start : start + size] = self._chip.read(system_address, size)
        self._interrupts.raised |= INT_DMA

    def read(self, offset: int) -> int:
        if offset == self.STATUS:  # a binary learns its core's number from this register
            return self._p << 24 | (self.DONE if self._interrupts.raised & INT_DMA else 0)
        if offset == self.CONTROL:  # commands complete at once
            return 0
        raise _unmodelled("DMA controller", offset)

    def write(self, offset: int, value: int) -> None:
        if offset == self.SYSTEM_ADDRESS:
            self._system_address = value
        elif offset == self.TCM_ADDRESS:
            self._tcm_address = value
        elif offset == self.DESCRIPTOR:
            self.transfer(self._system_address, self._tcm_address, value)
        elif offset == self.CONTROL:
            if value & self.CLEAR_DONE:
                self._interrupts.raised &= ~INT_DMA
        elif offset not in (self.GLOBAL_CONTROL, self.STATISTICS_CONTROL):
            raise _unmodelled("DMA controller", offset)


class CommsController:
    TX_CONTROL, TX_PAYLOAD, TX_KEY, RX_STATUS, RX_PAYLOAD, RX_KEY = 0, 4, 8, 0x0C, 0x10, 0x14
    TX_EMPTY, RX_FULL, HAS_PAYLOAD, NOT_MULTICAST = 0x9000_0000, 1 << 31, 1 << 17, 3 << 22

    def __init__(self, send: Callable[[Packet], None]) -> None:
        self.inbox: deque[Packet] = deque()
        self._send = send
        self._control = self._payload = 0

    def read(self, offset: int) -> int:
        if offset == self.TX_CONTROL:
            return self.TX_EMPTY
        if offset == self.RX_STATUS:
            return self.RX_FULL | (0 if self.inbox[0][1] is None else self.HAS_PAYLOAD)
        if offset == self.RX_KEY:
            return self.inbox.popleft()[0]
        if offset == self.RX_PAYLOAD:
            return self.inbox[0][1] or 0
        raise _unmodelled("comms controller", offset)

    def write(self, offset: int, value: int) -> None:
        if offset == self.TX_CONTROL:
            self._control = value
        elif offset == self.TX_KEY and not self._control & self.NOT_MULTICAST:
            self._send((value, self._payload if self._control & self.HAS_PAYLOAD else None))
        elif offset == self.TX_PAYLOAD:
            self._payload = value
        else:
            raise _unmodelled("comms controller", offset)


class SystemController:
    SET_INTERRUPT, CLEAR_INTERRUPT, MONITOR_ID, FLAGS = 0x08, 0x0C, 0x34, 0x58
    LOCKS = range(0x100, 0x200)

    def __init__(self, interrupts: InterruptController, chip: Chip, p: int) -> None:
        self._interrupts, self._chip, self._p = interrupts, chip, p
        self.at_barrier = True

    def read(self, offset: int) -> int:
        if offset == self.FLAGS:
            return self.at_barrier << self._p
        if offset == self.MONITOR_ID or offset in self.LOCKS:  # core 0, and always free
            return 0
        raise _unmodelled("system controller", offset)

    def write(self, offset: int, _value: int) -> None:
        if offset == self.CLEAR_INTERRUPT:
            self._interrupts.raised &= ~INT_MONITOR
        elif offset == self.SET_INTERRUPT:  # a message for the monitor, which discards it
            self._chip.pack(vcpu(self._p) + VCPU_OUTBOX_FULL, "B", 0)
            self._chip.pack(SV_MAILBOX_FLAGS, "I", 0)
        else:
            raise _unmodelled("system controller", offset)
