"""The boards, and whether a design will fit one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from portable_fhrr.backend import UnsupportedError

from .verilog import Cost, Memory


class Family(NamedTuple):
    name: str
    #: The depths and widths that a block of RAM can have.
    shapes: tuple[tuple[int, int], ...]
    #: Yosys makes a ROM or a RAM of logic if it has no more bits than this for each block saved.
    rom_in_logic: int
    ram_in_logic: int
    multiplier_width: int


ECP5 = Family(
    "ecp5", ((16384, 1), (8192, 2), (4096, 4), (2048, 9), (1024, 18), (512, 36)), 2048, 2048, 18
)
ICE40 = Family("ice40", ((2048, 2), (1024, 4), (512, 8), (256, 16)), 1024, 64, 16)


class Resources(NamedTuple):
    memory_blocks: int
    multipliers: int
    #: Each is a look-up table of four inputs, with a flip-flop.
    logic_cells: int


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    family: Family
    #: The arguments that name the chip to nextpnr, and the board to openFPGALoader.
    device: tuple[str, ...]
    programmer: str
    #: Its oscillator, in Hz.
    clock: int
    pins: Mapping[str, str]
    capacity: Resources
    #: The least number of 16-bit items in a request.
    buffer: int

    @property
    def constraints(self) -> tuple[str, str]:
        """The name of the file, and its text."""
        megahertz = self.clock // 10**6
        if self.family is ICE40:
            pins = [f"set_io {port} {pin}" for port, pin in self.pins.items()]
            return "pins.pcf", "\n".join([*pins, f"set_frequency clk {megahertz}", ""])
        pins = [
            f'LOCATE COMP "{port}" SITE "{pin}";\nIOBUF PORT "{port}" IO_TYPE=LVCMOS33;'
            for port, pin in self.pins.items()
        ]
        return "pins.lpf", "\n".join([*pins, f'FREQUENCY PORT "clk" {megahertz} MHZ;', ""])


def _ulx3s(size: int, capacity: Resources) -> Board:
    return Board(
        name=f"ulx3s-{size}f",
        title=f"ULX3S {size}F",
        family=ECP5,
        device=(f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        programmer="ulx3s",
        clock=25_000_000,
        pins={"clk": "G2", "rx": "M1", "tx": "L4", "busy": "B2"},
        capacity=capacity,
        buffer=2048,
    )


# The pins are those that the package amaranth-boards lists. `busy` drives an LED.
_ICEBREAKER = Board(
    name="icebreaker",
    title="iCEBreaker",
    family=ICE40,
    device=("--up5k", "--package", "sg48"),
    programmer="ice40_generic",
    clock=12_000_000,
    pins={"clk": "35", "rx": "6", "tx": "9", "busy": "37"},
    capacity=Resources(30, 8, 5280),
    buffer=512,
)
BOARDS = {
    each.name: each
    for each in (
        _ICEBREAKER,
        _ulx3s(25, Resources(56, 28, 24_288)),
        _ulx3s(85, Resources(208, 156, 83_640)),
    )
}

#: What a logic cell can hold of a memory that is made of logic.
BITS_A_CELL = 16
_REMEDIES = {
    "memory_blocks": "Use fewer dimensions, words, ticks or lanes, or record fewer populations",
    "multipliers": "Use fewer matrices",
    "logic_cells": "Use fewer operations or lanes, or record fewer populations",
}


def estimate(costs: Mapping[str, Cost], family: Family) -> Resources:
    def multipliers(product: tuple[int, int]) -> int:
        return math.prod(-(-width // family.multiplier_width) for width in product)

    def logic_cells(cost: Cost) -> int:
        """Nearly every flip-flop has a look-up table before it."""
        small = (each for each in cost.memories if not _blocks(each, family))
        return cost.flip_flops + sum(each.width * each.depth for each in small) // BITS_A_CELL

    return Resources(
        sum(_blocks(memory, family) for cost in costs.values() for memory in cost.memories),
        sum(multipliers(product) for cost in costs.values() for product in cost.products),
        sum(logic_cells(cost) for cost in costs.values()),
    )


def shortage(costs: Mapping[str, Cost], board: Board) -> str | None:
    """The first resource of which the board has too little."""
    rows = zip(Resources._fields, estimate(costs, board.family), board.capacity, strict=True)
    return next((name for name, needed, present in rows if needed > present), None)


def require_fit(costs: Mapping[str, Cost], board: Board) -> None:
    if (resource := shortage(costs, board)) is None:
        return
    shares = {
        owner: getattr(estimate({owner: cost}, board.family), resource)
        for owner, cost in costs.items()
    }
    culprit = max(shares, key=shares.__getitem__)
    roomy = [each.name for each in BOARDS.values() if shortage(costs, each) is None]
    other = f"give the option board={roomy[0]}" if roomy else "use fpga-simulated with no board"
    raise UnsupportedError(
        f"The design needs about {sum(shares.values()):,} "
        f"{resource.replace('_', ' ')}, and the {board.title} has "
        f"{getattr(board.capacity, resource):,}. The largest share is that of {culprit}, with "
        f"{shares[culprit]:,}. {_REMEDIES[resource]}; or {other}."
    )


def _blocks(memory: Memory, family: Family) -> int:
    width, depth, writable = memory
    if writable:
        blocks = min(-(-depth // deep) * -(-width // wide) for deep, wide in family.shapes)
    else:  # the slices of a ROM may lie side by side in a block
        blocks = min(-(-width * -(-depth // deep) // wide) for deep, wide in family.shapes)
    in_logic = family.ram_in_logic if writable else family.rom_in_logic
    return blocks if width * depth > blocks * in_logic else 0
