"""Writes a Verilog module from the parts in rtl/, and keeps count of what they take."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote

from portable_fhrr.backend import Ints

Parameters = Mapping[str, int | str]
#: The ports that a part shares with the whole pipeline.
CLOCKED = {"clk": "clk", "en": "en"}
RESET = {"clk": "clk", "rst": "rst", "en": "en"}


class Memory(NamedTuple):
    width: int
    depth: int
    writable: bool


@dataclass
class Cost:
    """What one node takes. A product is the widths of its two factors."""

    memories: list[Memory] = field(default_factory=list)
    products: list[tuple[int, int]] = field(default_factory=list)
    flip_flops: int = 0

    @property
    def bits(self) -> int:
        return sum(each.width * each.depth for each in self.memories)


def index_width(count: int) -> int:
    """The bits that count from 0 to `count - 1`."""
    return max(1, (count - 1).bit_length())


def signed_width(largest: float) -> int:
    """The bits that hold a number of this magnitude, and its sign."""
    return int(largest).bit_length() + 1


def label(name: str) -> str:
    """A name from the model, for a comment. Nothing in it can end the comment or direct a tool."""
    return f'"{quote(name[:80], safe="#", errors="backslashreplace")}"'


def packed(columns: Sequence[Ints], width: int) -> list[int]:
    """A word for each row, with the first column in the lowest bits."""
    words = [0] * len(columns[0])
    for column in reversed(columns):
        parts = (column % (1 << width)).tolist()
        words = [word << width | part for word, part in zip(words, parts, strict=True)]
    return words


def hex_lines(words: Iterable[int]) -> str:
    return "".join(f"{word:x}\n" for word in words)


def joined(wires: Sequence[str]) -> str:
    """The wires side by side, with the first in the lowest bits."""
    return f"{{{', '.join(reversed(wires))}}}"


class Module:
    """The body of a module. Its wires are numbered, so no name of the model becomes one."""

    def __init__(self) -> None:
        self.tables: dict[str, str] = {}
        self.costs: dict[str, Cost] = {}
        self.cost = Cost()
        self._lines: list[str] = []
        self._count = 0

    def section(self, owner: str, heading: str) -> None:
        """What follows is charged to `owner`."""
        self.cost = self.costs.setdefault(owner, Cost())
        self._lines += ["", f"  // {heading}"]

    def line(self, text: str) -> None:
        self._lines.append(f"  {text}")

    def wire(self, stem: str, width: int = 1, value: str | None = None) -> str:
        name = self._name(stem)
        self.line(f"wire [{width - 1}:0] {name}{'' if value is None else f' = {value}'};")
        return name

    def register(self, stem: str, width: int, value: str) -> str:
        name = self._name(stem)
        self.line(f"reg [{width - 1}:0] {name};")
        self.line(f"always @(posedge clk) if (en) {name} <= {value};")
        self.cost.flip_flops += width
        return name

    def part(self, kind: str, parameters: Parameters, flip_flops: int = 0, **ports: str) -> None:
        """An instance of `fhrr_<kind>`. `flip_flops` leaves out those of its memories."""
        settings = ", ".join(f".{name}({value})" for name, value in parameters.items())
        self.line(f"fhrr_{kind} #({settings}) {self._name(f'u_{kind}')} (")
        self.line(f"    {', '.join(f'.{port}({wire})' for port, wire in ports.items())});")
        self.cost.flip_flops += flip_flops

    def table(self, words: Sequence[int], width: int) -> str:
        """The quoted name of a file that holds these words, for one ROM."""
        text = hex_lines(words)
        name = f"rom_{hashlib.sha256(text.encode()).hexdigest()[:16]}.hex"
        self.tables[name] = text
        self.cost.memories.append(Memory(width, len(words), writable=False))
        return f'"{name}"'

    def ram(self, width: int, depth: int) -> None:
        """Count a RAM inside a part."""
        self.cost.memories.append(Memory(width, depth, writable=True))

    @property
    def body(self) -> str:
        return "".join(f"{line}\n" for line in self._lines)

    def _name(self, stem: str) -> str:
        self._count += 1
        return f"{stem}_{self._count}"
