"""An exported folder, as its scripts read it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from .layout import Layout
from .tools import CACHE, Tools

LAYOUT, QUERIES, SOURCES = "design.json", "queries.npz", "rtl"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.layout = Layout.from_json((path / LAYOUT).read_text(encoding="utf-8"))
        cache = os.environ.get("PORTABLE_FHRR_CACHE") or path / "build"
        self.tools = Tools(Path(cache).expanduser().absolute() / CACHE, os.environ)

    def read(self, names: Iterable[str]) -> dict[str, str]:
        return {name: (self.path / SOURCES / name).read_text(encoding="utf-8") for name in names}
