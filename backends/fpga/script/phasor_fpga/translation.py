"""Turns the netlist that Yosys reads from Verilog into plain C++: a statement for each cell.

Yosys's own CXXRTL does this job with templates, which take far longer to compile than most jobs
take to run. This knows only one clock, and reads an undefined bit as 0.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from .tools import ToolError

#: The number of a net, or a constant such as "0" or "x". A list has its lowest bit first.
Bit = int | str
Cell = dict[str, Any]
WORD = 64
#: A compiler's time grows faster than the length of a function.
STATEMENTS_A_FUNCTION = 250

_BITWISE = {"$and": "A & B", "$or": "A | B", "$xor": "A ^ B", "$not": "~A", "$pos": "A"}
_ARITHMETIC = {
    "$add": "A + B",
    "$sub": "A - B",
    "$mul": "A * B",
    "$neg": "-A",
    "$eq": "A == B",
    "$ne": "A != B",
    "$logic_and": "A && B",
    "$logic_or": "A || B",
    "$logic_not": "!A",
    "$reduce_or": "A != 0",
    "$reduce_bool": "A != 0",
}
_ORDER = {"$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}


def translate(module: dict[str, Any]) -> str:
    """`settle()` computes the logic, and `tick()` is a rising edge. A port is `port_<name>[]`."""
    return _Translation(module).source()


class _Translation:
    def __init__(self, module: dict[str, Any]) -> None:
        self.ports = module["ports"]
        self.declarations: list[str] = []
        #: For each net, the variable that holds it and its place there.
        self.homes: dict[Bit, tuple[str, int]] = {}
        self.widths: dict[str, int] = {}
        self.logic: dict[str, str] = {}
        self.needs: dict[str, set[str]] = {}
        self.sampling: list[str] = []
        self.latching: list[str] = []
        self._read: set[str] = set()
        self.high = {
            bit
            for net in module["netnames"].values()
            for bit, level in zip(
                net["bits"], net["attributes"].get("init", "")[::-1], strict=False
            )
            if level == "1"
        }
        for name, port in self.ports.items():
            self.declarations.append(f"static word port_{name}[{len(_chunks(port['bits']))}];")
            if port["direction"] == "input":
                for k, bits in enumerate(_chunks(port["bits"])):
                    self._settle_in(f"port_{name}[{k}]", bits)
        cells: list[Cell] = list(module["cells"].values())
        for cell in cells:
            for bits in _results(cell):
                name = f"v{len(self.widths)}"
                start = sum(1 << k for k, bit in enumerate(bits) if bit in self.high)
                self.declarations.append(f"static word {name} = {start}ull;")
                self._settle_in(name, bits)
        for cell in cells:
            self._add(cell)

    def source(self) -> str:
        try:
            order = list(TopologicalSorter(self.needs).static_order())
        except CycleError:
            raise ToolError("The Verilog has a loop of logic with no register in it.") from None
        settling = [f"{name} = {self.logic[name]};" for name in order if name in self.logic]
        for name, port in self.ports.items():
            if port["direction"] == "output":
                chunks = enumerate(_chunks(port["bits"]))
                settling += [f"port_{name}[{k}] = {self._value(bits)};" for k, bits in chunks]
        lines = ["#include <stdint.h>", "typedef uint64_t word;", *self.declarations]
        lines += _function("settle", settling)
        lines += _function("tick", self.sampling + self.latching)
        return "\n".join([*lines, ""])

    def _settle_in(self, name: str, bits: Sequence[Bit]) -> None:
        self.widths[name] = len(bits)
        self.homes |= {bit: (name, place) for place, bit in enumerate(bits)}

    def _value(self, bits: Sequence[Bit]) -> str:
        """An expression that gathers these bits, from as few runs as can be."""
        if len(bits) > WORD:
            raise ToolError(f"The Verilog computes with {len(bits)} bits, and {WORD} is the most.")
        constant = sum(1 << k for k, bit in enumerate(bits) if bit == "1")
        terms, k = [f"{constant}ull"] if constant else [], 0
        while k < len(bits):
            if bits[k] not in self.homes:
                k += 1
                continue
            (name, low), run = self.homes[bits[k]], 1
            self._read.add(name)
            step = int(list(bits[k + 1 : k + 2]) != [bits[k]])  # 0 for one bit, repeated
            while k + run < len(bits) and self.homes.get(bits[k + run]) == (name, low + step * run):
                run += 1
            term = f"({name} >> {low})" if low else name
            if not step:
                term = f"(-({term} & 1) & {_mask(run)})"
            elif low + run < self.widths[name]:
                term = f"({term} & {_mask(run)})"
            terms.append(f"({term} << {k})" if k else term)
            k += run
        return f"({' | '.join(terms) or '0ull'})"

    def _assign(self, bits: Sequence[Bit], expression: str, exact: bool = False) -> None:
        name = self.homes[bits[0]][0]
        self.logic[name] = expression if exact else f"({expression}) & {_mask(len(bits))}"
        self.needs[name], self._read = self._read, set()

    def _add(self, cell: Cell) -> None:
        kind, wires = cell["type"], cell["connections"]
        self._read = set()
        if kind == "$dff":
            self._require_the_clock(wires["CLK"][0], cell["parameters"]["CLK_POLARITY"][-1])
            for source, bits in zip(_chunks(wires["D"]), _chunks(wires["Q"]), strict=True):
                name = self.homes[bits[0]][0]
                self.declarations.append(f"static word next_{name};")
                self.sampling.append(f"next_{name} = {self._value(source)};")
                self.latching.append(f"{name} = next_{name};")
        elif kind == "$mem_v2":
            self._add_memory(cell)
        elif kind == "$mux":
            for a, b, bits in zip(*(_chunks(wires[port]) for port in "ABY"), strict=True):
                choice = f"{self._value(wires['S'])} ? {self._value(b)} : {self._value(a)}"
                self._assign(bits, choice, exact=True)
        elif kind in _BITWISE or kind in _ARITHMETIC or kind in _ORDER:
            self._add_operation(cell)
        else:
            raise ToolError(f"The Verilog needs the cell {kind}, which this simulator lacks.")

    def _add_operation(self, cell: Cell) -> None:
        kind, wires = cell["type"], cell["connections"]
        operands = [port for port in "AB" if port in wires]
        signed = all(_number(cell, f"{port}_SIGNED") for port in operands)
        for k, bits in enumerate(_chunks(wires["Y"]) if kind in _BITWISE else [wires["Y"]]):
            values = {}
            for port in operands:
                given = wires[port]
                if signed:
                    given = given + given[-1:] * (max(WORD, len(wires["Y"])) - len(given))
                values[port] = self._value(given[k * WORD :][:WORD] if kind in _BITWISE else given)
            if kind in _ORDER:
                cast = "(int64_t)" if signed else ""
                self._assign(bits, f"{cast}{values['A']} {_ORDER[kind]} {cast}{values['B']}")
            else:
                form = _BITWISE.get(kind) or _ARITHMETIC[kind]
                self._assign(bits, "".join(values.get(letter, letter) for letter in form))

    def _add_memory(self, cell: Cell) -> None:
        wires, parameters = cell["connections"], cell["parameters"]
        width, depth, span = (_number(cell, key) for key in ("WIDTH", "SIZE", "ABITS"))
        if _number(cell, "RD_CLK_ENABLE") or _number(cell, "OFFSET"):
            raise ToolError("The Verilog has a kind of memory that this simulator lacks.")
        # In a synthesised netlist, a ROM is a RAM whose write clock is tied off.
        writers = [port for port, clock in enumerate(wires["WR_CLK"]) if clock in self.homes]
        for port in writers:
            self._require_the_clock(wires["WR_CLK"][port], parameters["WR_CLK_POLARITY"][~port])
        text = parameters["INIT"].replace("x", "0").rjust(width * depth, "0")
        words = [int(text[k : k + width], 2) for k in range(0, len(text), width)][::-1]

        def part(port: str, number: int, size: int) -> list[Bit]:
            return list(wires[port][number * size : (number + 1) * size])

        for k, low in enumerate(range(0, width, WORD)):
            name = f"m{len(self.declarations)}"
            content = ",".join(hex(word >> low & 2**WORD - 1) for word in words) * any(words)
            self.declarations.append(f"static word {name}[{depth}] = {{{content}}};")
            for port in range(_number(cell, "RD_PORTS")):
                self._read = set()
                address = self._value(part("RD_ADDR", port, span))
                bits = _chunks(part("RD_DATA", port, width))[k]
                self._assign(bits, f"{address} < {depth} ? {name}[{address}] : 0", exact=True)
            for port in writers:
                address = self._value(part("WR_ADDR", port, span))
                mask, data = (
                    self._value(_chunks(part(each, port, width))[k])
                    for each in ("WR_EN", "WR_DATA")
                )
                word = f"{name}[{address}]"
                write = f"{word} = ({word} & ~{mask}) | ({data} & {mask});"
                self.sampling.append(f"if ({mask} && {address} < {depth}) {write}")

    def _require_the_clock(self, clock: Bit, polarity: str) -> None:
        if [clock] != self.ports["clk"]["bits"] or polarity != "1":
            raise ToolError("The Verilog has a register that is not on the rising edge of clk.")


def _results(cell: Cell) -> Iterator[Sequence[Bit]]:
    wires = cell["connections"]
    if cell["type"] == "$mem_v2":
        width = _number(cell, "WIDTH")
        for start in range(0, len(wires["RD_DATA"]), width):
            yield from _chunks(wires["RD_DATA"][start : start + width])
    else:
        yield from _chunks(wires.get("Q") or wires.get("Y", []))


def _function(name: str, statements: Sequence[str]) -> list[str]:
    starts = range(0, len(statements), STATEMENTS_A_FUNCTION)
    lines = []
    for k in starts:
        lines += [f"static void {name}{k}() {{", *statements[k : k + STATEMENTS_A_FUNCTION], "}"]
    return [*lines, f"static void {name}() {{", *(f"{name}{k}();" for k in starts), "}"]


def _chunks(bits: Sequence[Bit]) -> list[Sequence[Bit]]:
    return [bits[k : k + WORD] for k in range(0, len(bits), WORD)]


def _mask(width: int) -> str:
    return f"{(1 << width) - 1:#x}ull"


def _number(cell: Cell, parameter: str) -> int:
    return int(cell["parameters"][parameter] or "0", 2)
