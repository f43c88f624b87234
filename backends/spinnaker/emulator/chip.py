"""The memories that a chip's cores share, filled as its monitor processor would leave them."""

import mmap
import struct

from .errors import EmulationError

#: Where a chip is, and where a core is.
XY = tuple[int, int]
XYP = tuple[int, int, int]

CORES = 18
CLOCK_MHZ = 200

SDRAM, SDRAM_SIZE = 0x6000_0000, 128 << 20
SYSRAM, SYSRAM_SIZE = 0xE500_0000, 0x8000
#: Both memories answer a second time with this address bit set.
ALIAS = 0x1000_0000
USER_SDRAM, SYSTEM_SDRAM = SDRAM + 0x24_0000, SDRAM + (120 << 20)

# The system variables.
SV = SYSRAM + 0x7F00
SV_P2P_ADDR, SV_CPU_CLK, SV_SDRAM_HEAP, SV_IOBUF_SIZE = SV, SV + 0x24, SV + 0x4C, SV + 0x50
SV_FREE_MESSAGES, SV_P2V_MAP, SV_V2P_MAP, SV_SYS_HEAP = SV + 0x68, SV + 0x94, SV + 0xA8, SV + 0xD0
SV_ALLOC_TAG, SV_APP_DATA, SV_MAILBOX_FLAGS, SV_VERSION = SV + 0xDC, SV + 0xE4, SV + 0xEC, SV + 0xFC
MONITOR_VERSION = 0x04_FF00  # a binary wants the same major version and no smaller minor

# Offsets in each core's status block.
VCPU_ERROR, VCPU_STATE, VCPU_INBOX, VCPU_INBOX_FULL = 0x2C, 0x2E, 0x30, 0x38
VCPU_OUTBOX_FULL, VCPU_IOBUF, VCPU_USER0 = 0x39, 0x58, 0x70


def vcpu(p: int) -> int:
    """The address of the status block of core `p`."""
    return SYSRAM + 0x7000 + 128 * p


def blank_memory(size: int) -> mmap.mmap:
    """Zeroed memory whose pages cost nothing until they are touched."""
    return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)


class Chip:
    """SDRAM and System RAM."""

    def __init__(self, xy: XY) -> None:
        self.xy = xy
        self.sdram = blank_memory(SDRAM_SIZE)
        self.sysram = blank_memory(SYSRAM_SIZE)
        self._free = USER_SDRAM
        self.pack(SV_P2P_ADDR, "H", xy[0] << 8 | xy[1])
        self.pack(SV_CPU_CLK, "H", CLOCK_MHZ)
        self.pack(SV_IOBUF_SIZE, "I", 16384)
        self.pack(SV_VERSION, "I", MONITOR_VERSION)
        self.write(SV_P2V_MAP, bytes(range(CORES)))
        self.write(SV_V2P_MAP, bytes(range(CORES)))
        self.pack(SV_ALLOC_TAG, "I", SYSTEM_SDRAM)
        self.pack(SV_APP_DATA, "I", SYSTEM_SDRAM + 0x4_0000)
        self._make_heap(SV_SYS_HEAP, SYSTEM_SDRAM + 0x5_0000, SDRAM + SDRAM_SIZE)
        self.allocate(0)

    def read(self, address: int, size: int) -> bytes:
        memory, offset = self._locate(address, size)
        return memory[offset : offset + size]

    def write(self, address: int, data: bytes) -> None:
        memory, offset = self._locate(address, len(data))
        memory[offset : offset + len(data)] = data

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def pack(self, address: int, layout: str, *values: int) -> None:
        self.write(address, struct.pack("<" + layout, *values))

    def allocate(self, size: int) -> int:
        """Reserve SDRAM for the host; the cores' heap is whatever remains.

        Valid only before a core has run, which is when the loader allocates.
        """
        self.write(self._free, bytes(24))  # the previous heap header
        start, self._free = self._free, self._free + (size + 3 & ~3)
        if self._free + 32 > SYSTEM_SDRAM:
            raise EmulationError(f"chip {self.xy}: out of SDRAM")
        self._make_heap(SV_SDRAM_HEAP, self._free, SYSTEM_SDRAM)
        return start

    def _locate(self, address: int, size: int) -> tuple[mmap.mmap, int]:
        plain = address & ~ALIAS
        if SDRAM <= plain <= SDRAM + SDRAM_SIZE - size:
            return self.sdram, plain - SDRAM
        if SYSRAM <= plain <= SYSRAM + SYSRAM_SIZE - size:
            return self.sysram, plain - SYSRAM
        raise EmulationError(f"chip {self.xy}: no shared memory at {address:#x}")

    def _make_heap(self, pointer: int, base: int, top: int) -> None:
        """Lay out an empty heap: a header, one free block and an end marker."""
        first, last = base + 16, top - 8
        self.pack(base, "6I", first, first, last, last - first - 8, last, 0)
        self.pack(pointer, "I", base)
