"""An ARM968 under Unicorn: its address space, its program and its interrupt entry.

The cores of a chip that run one binary take turns on one processor. Swapping their private
memory in and out costs far less than a translation of the binary for each, which the host's
caches cannot hold.
"""

import ctypes
import mmap
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

import unicorn
from unicorn import arm_const as arm
from unicorn.unicorn_py3.unicorn import uclib

from .chip import ALIAS, SDRAM, SDRAM_SIZE, SYSRAM, Chip, blank_memory
from .errors import EmulationError

PAGE = 0x400
ITCM_SIZE = 0x8000
DTCM, DTCM_SIZE = 0x0040_0000, 0x1_0000
#: An address that the hardware does not use, for pages that stand in for peripherals.
LATCHES, LATCHES_SIZE = 0x8000_0000, 3 * PAGE

THUMB = 0x20
#: The processor mode with its interrupt masks, and the vector, for each kind of interrupt.
IRQ, FIQ = (0x92, 0x18), (0xD1, 0x1C)
DATA = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE

APLX_COPY, APLX_FILL, APLX_EXECUTE = 2, 3, 4

# Unicorn's Python methods cost several times as much as the short interrupt handlers that a
# simulation consists of, so those few calls go straight to its library.
_library = ctypes.PyDLL(uclib._name)
_emu_start = ctypes.CDLL(uclib._name).uc_emu_start  # lets the watchdog's thread run
_BLOCK_HOOK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint64, ctypes.c_uint32)


def _prepared(function: Any, *words: int) -> partial[int]:
    """A call whose arguments are converted once."""
    return partial(function, *map(ctypes.c_void_p.from_param, words))


class Device(Protocol):
    def read(self, offset: int, /) -> int: ...

    def write(self, offset: int, value: int, /) -> None: ...


class Context:
    """What is a core's own: its peripherals by address, its memory and its registers."""

    def __init__(self, engine: Any, devices: Mapping[int, Device]) -> None:
        self.devices = devices
        self.instructions = 0
        self.memory = memoryview(bytearray(DTCM_SIZE + LATCHES_SIZE))
        self.registers = engine.context_save()
        handles = engine._uch.value, self.registers.context.value
        self.save = _prepared(_library.uc_context_save, *handles)
        self.restore = _prepared(_library.uc_context_restore, *handles)


class Processor:
    """It runs until it waits for an interrupt, which is where Unicorn returns."""

    def __init__(self, chip: Chip, image: bytes) -> None:
        self._image = image
        self._program = bytearray()  # ITCM, as the first core to boot left it
        self._engine = engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_ARM)
        engine.ctl_set_cpu_model(arm.UC_CPU_ARM_926)  # the same ARMv5TE instructions
        engine.ctl_set_tcg_buffer_size(8 << 20)
        engine.ctl_exits_enabled(True)  # and none is set
        # Unicorn checks every store to an executable page for changed code, and on this
        # processor all pages are executable. Our own translation says that only ITCM is.
        engine.ctl_set_tlb_mode(unicorn.UC_TLB_VIRTUAL)
        engine.hook_add(unicorn.UC_HOOK_TLB_FILL, self._translate)
        self._aliases: dict[int, int] = {}

        self._memory = memoryview(blank_memory(DTCM_SIZE + LATCHES_SIZE))
        #: The memory of the core whose turn it is.
        self.dtcm, self.latches = self._memory[:DTCM_SIZE], self._memory[DTCM_SIZE:].cast("I")
        engine.mem_map(0, ITCM_SIZE)
        self._map(DTCM, self.dtcm)
        self._map(LATCHES, self.latches)
        self._map(SDRAM, chip.sdram)
        self._map(SYSRAM, chip.sysram)
        for address in (*range(SDRAM, SDRAM + SDRAM_SIZE, 1 << 24), SYSRAM):
            self.alias(address + ALIAS, address)

        self._reset = engine.context_save()
        self._devices: set[int] = set()
        self.current = Context(engine, {})
        self._stopped_at, self._read_stop = self._batch(
            _library.uc_reg_read_batch, arm.UC_ARM_REG_CPSR, arm.UC_ARM_REG_PC
        )
        # The mode comes first, because it selects which SPSR and LR are meant.
        self._entry, self._write_entry = self._batch(
            _library.uc_reg_write_batch, arm.UC_ARM_REG_CPSR, arm.UC_ARM_REG_SPSR, arm.UC_ARM_REG_LR
        )
        self._start = {
            vector: _prepared(_emu_start, engine._uch.value, vector, 0, 0, 0)
            for _, vector in (IRQ, FIQ)
        }

    def _map(self, address: int, memory: mmap.mmap | memoryview) -> None:
        host = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        self._engine.mem_map_ptr(address, memoryview(memory).nbytes, DATA, host)

    def _batch(self, function: Any, *names: int) -> tuple[memoryview, partial[int]]:
        """A place for the values of some registers, and the call that reads or writes them."""
        values = (ctypes.c_uint32 * len(names))()
        first = ctypes.addressof(values)
        pointers = (ctypes.c_void_p * len(names))(*range(first, first + 4 * len(names), 4))
        numbers = (ctypes.c_int * len(names))(*names)
        engine = ctypes.c_void_p.from_param(self._engine._uch.value)
        call = partial(function, engine, ctypes.byref(numbers), ctypes.byref(pointers), len(names))
        return memoryview(values).cast("B").cast("I"), call

    def alias(self, address: int, target: int) -> None:
        """Let the 16 MiB around `address` stand for those around `target`."""
        if self._aliases.get(address >> 24) != target - address:
            self._aliases[address >> 24] = target - address
            self._engine.ctl(unicorn.UC_CTL_TLB_FLUSH, unicorn.UC_CTL_IO_WRITE)

    def _translate(self, _engine: Any, address: int, _access: int, entry: Any, _data: Any) -> bool:
        entry.paddr = address + self._aliases.get(address >> 24, 0)
        entry.perms = unicorn.UC_PROT_ALL if address < ITCM_SIZE else DATA
        return True

    def new_context(self, devices: Mapping[int, Device]) -> Context:
        """A core just out of reset. It is its turn."""
        for address in devices.keys() - self._devices:
            self._engine.mmio_map(address, PAGE, self._read, address, self._write, address)
            self._devices.add(address)
        context = Context(self._engine, devices)
        self.switch(context)
        self._engine.context_restore(self._reset)
        return context

    def _read(self, _engine: Any, offset: int, _size: int, device: int) -> int:
        try:
            return self.current.devices[device].read(offset)
        except EmulationError as error:  # Unicorn needs a value even so
            self.abort(str(error))
            return 0

    def _write(self, _engine: Any, offset: int, _size: int, value: int, device: int) -> None:
        self.current.devices[device].write(offset, value)

    def switch(self, context: Context) -> None:
        """Give this core its turn."""
        previous = self.current
        if context is not previous:
            previous.save()
            previous.memory[:] = self._memory
            self._memory[:] = context.memory
            context.restore()
            self.current = context

    def boot(self, argument: int) -> None:
        """Obey the table at the start of the APLX file, which ends by starting the program."""
        image = self._image
        for row in range(0, len(image), 16):
            command, target, a, b = struct.unpack_from("<4I", image, row)
            if command == APLX_COPY:  # b bytes from a, which is relative to this row
                self._load(target, image[row + a : row + a + b])
            elif command == APLX_FILL:  # a bytes with the word b
                self._load(target, struct.pack("<I", b) * (a // 4))
            elif command == APLX_EXECUTE:
                self._engine.reg_write(arm.UC_ARM_REG_R0, argument)
                self._check(uclib.uc_emu_start(self._engine._uch, target, 0, 0, 0))
                program = self._engine.mem_read(0, ITCM_SIZE)
                self._program = self._program or program
                if program != self._program:
                    raise EmulationError("it changed its ITCM, which it shares with other cores")
                return
            else:
                break
        raise EmulationError("not an APLX file that this loader knows")

    def _load(self, address: int, data: bytes) -> None:
        """Write only what differs, which keeps the translations that earlier cores made."""
        present = self._engine.mem_read(address, len(data))
        for start in range(0, len(data), 256):
            if (piece := data[start : start + 256]) != present[start : start + 256]:
                self._engine.mem_write(address + start, piece)

    def interrupt(self, kind: tuple[int, int]) -> None:
        """Take an IRQ or FIQ, and run until the next wait.

        The dispatcher waits with interrupts masked and unmasks them on waking. Taking the
        interrupt at the wait itself comes to the same thing.
        """
        mode, vector = kind
        self._read_stop()
        stop, entry = self._stopped_at, self._entry
        entry[1] = status = stop[0]
        entry[0] = status & ~0xFF | mode
        entry[2] = stop[1] + 4
        self._write_entry()
        outcome = self._start[vector]()
        if outcome or self._engine._hook_exception:
            self._check(outcome)

    def _check(self, outcome: int) -> None:
        if error := self._engine._hook_exception:
            raise error
        if outcome:
            raise EmulationError(str(unicorn.UcError(outcome)))

    def abort(self, reason: str) -> None:
        """From any thread: end the present run, or the next, with an error."""
        self._engine._hook_exception = EmulationError(reason)
        self._engine.emu_stop()

    @property
    def pc(self) -> int:
        return int(self._engine.reg_read(arm.UC_ARM_REG_PC))

    @contextmanager
    def handlers_only(self) -> Iterator[None]:
        """Stop where each interrupt handler returns, so that the work it queued stays undone."""
        self._engine.ctl_set_exits([self.pc])
        self._engine.ctl_flush_tb()
        yield
        self._engine.ctl_set_exits([])
        self._engine.ctl_flush_tb()

    def count_instructions(self) -> None:
        """From now on add to each context's `instructions`, at several times the cost."""
        lengths: dict[int, int] = {}

        def count(_engine: int, address: int, size: int) -> None:
            try:
                self.current.instructions += lengths[address]
            except KeyError:
                thumb = self._engine.reg_read(arm.UC_ARM_REG_CPSR) & THUMB
                lengths[address] = size // (2 if thumb else 4)
                self.current.instructions += lengths[address]

        self._counter = _BLOCK_HOOK(count)
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        handle = ctypes.byref(ctypes.c_size_t())
        self._check(
            _library.uc_hook_add(
                self._engine._uch, handle, unicorn.UC_HOOK_BLOCK, self._counter, None, *everywhere
            )
        )
        self._engine.ctl_flush_tb()
