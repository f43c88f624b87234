"""The packets of the serial link, which link.v describes. Each is made of 16-bit items."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .layout import Layout, Volleys

BAUD = 1_000_000
END, ESCAPE = b"\xc0", b"\xdb"
#: The tags of an input that is no word, and the number of an answer that is no known volley.
SILENT, SPELT, UNKNOWN = 0xFFFE, 0xFFFF, 0xFFFF
RESET = 0x8000
DAMAGED, OVERRUN = 1, 2
#: The items of a request that are not its queries.
OVERHEAD = 4
_TRAILER = struct.Struct("<QHHH")


class Reply(NamedTuple):
    #: The answers, and then the overflow bits.
    body: bytes
    identity: str
    queries: int
    flags: int
    serial: int


def overflow_items(accumulators: int) -> int:
    return max(1, -(-accumulators // 16))


def signature(volley: ArrayLike) -> int:
    return zlib.crc32(_items(volley))


def request(serial: int, queries: Sequence[bytes], *, reset: bool) -> bytes:
    """It starts with an END, which closes whatever frame the board may have been left in."""
    packet = b"".join([_items([serial, len(queries) + RESET * reset]), *queries])
    packet += struct.pack("<I", zlib.crc32(packet))
    return END + packet.replace(ESCAPE, b"\xdb\xdd").replace(END, b"\xdb\xdc") + END


def reply(frame: bytes) -> Reply | None:
    """None if the frame is damaged."""
    packet = frame.replace(b"\xdb\xdc", END).replace(b"\xdb\xdd", ESCAPE)
    packet, checksum = packet[:-4], packet[-4:]
    if len(packet) < _TRAILER.size or struct.pack("<I", zlib.crc32(packet)) != checksum:
        return None
    identity, *counts = _TRAILER.unpack(packet[-_TRAILER.size :])
    return Reply(packet[: -_TRAILER.size], f"{identity:016x}", *counts)


def encode(layout: Layout, queries: Sequence[Volleys], steps: int) -> list[bytes]:
    """Each step's query. An input whose spikes are those of a word goes as its number."""
    assert layout.board is not None
    numbers = {_items(word): number for number, word in enumerate(layout.board.words)}
    encoded = []
    for step in range(steps):
        volleys = [each[step] for each in queries]
        tags = [numbers.get(_items(each), SPELT) if each.any() else SILENT for each in volleys]
        query = _items(tags or [SILENT])
        if spelt := [each for each, tag in zip(volleys, tags, strict=True) if tag == SPELT]:
            query += _items(np.concatenate(spelt)[_by_beat([len(each) for each in spelt])])
        encoded.append(query)
    return encoded


def answer_items(layout: Layout) -> int:
    assert layout.board is not None
    fields = zip(layout.fields, layout.board.numbered, strict=True)
    return sum(1 if numbered else size for size, numbered in fields)


def decode(layout: Layout, data: bytes) -> list[Volleys] | None:
    """The fields of these answers, or None if one has a number that it cannot have."""
    assert layout.board is not None
    fields, known = list(zip(layout.fields, layout.board.numbered, strict=True)), layout.board.known
    sizes = [size for size, numbered in fields if not numbered]
    items = np.frombuffer(data, "<u2").reshape(-1, answer_items(layout))
    plain = iter(np.split(items[:, np.argsort(_by_beat(sizes))], np.cumsum(sizes), axis=1))
    numbers, decoded = iter(items[:, sum(sizes) :].T), []
    for size, numbered in fields:
        if not numbered:
            decoded.append(next(plain).astype(np.uint16))
            continue
        used, places = np.unique(next(numbers), return_inverse=True)
        if any(number >= len(known) or len(known[number]) != size for number in used):
            return None
        decoded.append(np.array([known[number] for number in used], np.uint16)[places])
    return decoded


def _by_beat(sizes: Sequence[int]) -> np.ndarray:
    """For fields of these sizes, laid end to end, the order in which their elements are sent."""
    beats = np.concatenate([np.arange(size) for size in (*sizes, 0)])
    return np.argsort(beats, kind="stable")


def _items(values: ArrayLike) -> bytes:
    return np.asarray(values, "<u2").tobytes()
