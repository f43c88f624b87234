"""Chooses the vectors and their names among the arrays of an `.npz` file."""

from pathlib import Path

from ..._common.npy import Member, npz_members
from .selection import Entry, Kind, Request, Selection, select, unreadable


def select_from_npz(path: Path, request: Request) -> Selection:
    with npz_members(path) as members:
        return select({name: _entry(member) for name, member in members.items()}, request)


def _entry(member: Member) -> Entry:
    if member.problem:
        return unreadable(member.shape, member.problem)
    kind: Kind = "text" if member.dtype.kind in "SU" else "numbers"
    return Entry(member.shape, kind, member.load, member.dtype.itemsize)
