"""Synthesises, places and routes a design, and loads it onto a board."""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .layout import BoardLayout
from .tools import ToolError, Tools, version, write_files

NOTICE = "Building the bitstream for the {}, which takes from seconds to minutes."
PROGRAMMER = "openFPGALoader"
#: In seconds: the programmer shares a USB chip with the serial port, which is slow to return.
PORT_DELAY = 5


class _Flow(NamedTuple):
    synthesis: str
    #: nextpnr's options for the pins, and for its result.
    placement: tuple[str, ...]
    packer: str
    bitstream: str
    #: nextpnr's name for each resource.
    resources: Mapping[str, str]


_FLOWS = {
    "ecp5": _Flow(
        "synth_ecp5",
        ("--lpf", "pins.lpf", "--textcfg"),
        "ecppack",
        "top.bit",
        {
            "luts": "TRELLIS_COMB",
            "flip_flops": "TRELLIS_FF",
            "memory_blocks": "DP16KD",
            "multipliers": "MULT18X18D",
        },
    ),
    "ice40": _Flow(
        "synth_ice40 -dsp",
        ("--pcf", "pins.pcf", "--asc"),
        "icepack",
        "top.bin",
        {
            "logic_cells": "ICESTORM_LC",
            "memory_blocks": "ICESTORM_RAM",
            "multipliers": "ICESTORM_DSP",
        },
    ),
}


def built(tools: Tools, board: BoardLayout, files: Mapping[str, str]) -> Path:
    """An archive in the cache, of the bitstream, the netlist, nextpnr's log and summary.json."""
    flow, placer = _FLOWS[board.family], f"nextpnr-{board.family}"
    sources = " ".join(name for name in sorted(files) if name.endswith(".v"))
    synthesis = (
        f"read_verilog -defer {sources}; {flow.synthesis} -top fhrr_top -json top.json; "
        "write_verilog -noattr netlist.v"
    )
    placement = [*board.device, "--json", "top.json", *flow.placement, "routed.txt", "--seed", "1"]
    placement += ["--quiet", "--log", "nextpnr.log", "--report", "report.json"]

    def build(folder: Path) -> Path:
        print(NOTICE.format(board.title), file=sys.stderr)
        write_files(folder, files)
        tools.yowasp("yosys", ["-q", "-p", synthesis], folder)
        try:
            tools.yowasp(placer, placement, folder)  # it fails if the design misses the clock
        except ToolError as error:
            raise ToolError(
                f"The design was not placed on the {board.title}. Choose a larger board, or use "
                f"fewer dimensions, lanes or recorded populations. {error}"
            ) from None
        tools.yowasp(flow.packer, ["routed.txt", flow.bitstream], folder)
        report = json.loads((folder / "report.json").read_bytes())
        facts = {name: report["utilization"][key]["used"] for name, key in flow.resources.items()}
        facts["fmax_mhz"] = round(min(each["achieved"] for each in report["fmax"].values()), 1)
        with zipfile.ZipFile(folder / "build.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("summary.json", json.dumps(facts))
            for name in (flow.bitstream, "netlist.v", "nextpnr.log"):
                archive.write(folder / name, name)
        return folder / "build.zip"

    inputs = sorted(files.items()), synthesis, placement, version("yosys"), version(placer)
    return tools.cached("bitstream", inputs, build)


def summary(archive: Path) -> dict[str, Any]:
    with zipfile.ZipFile(archive) as opened:
        return dict(json.loads(opened.read("summary.json")))


def unpack(archive: Path, board: BoardLayout, folder: Path) -> Path:
    """Returns the path of the bitstream."""
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(folder)
    return folder / _FLOWS[board.family].bitstream


def load(tools: Tools, board: BoardLayout, files: Mapping[str, str], port: str | None) -> None:
    """Build the design and load it. The programmer finds the board by itself."""
    if (programmer := shutil.which(PROGRAMMER)) is None:
        raise ToolError(f"Loading a bitstream needs {PROGRAMMER}. Install it on your PATH.")
    archive = built(tools, board, files)
    with tempfile.TemporaryDirectory() as folder:
        name = unpack(archive, board, Path(folder)).name
        command = [str(Path(programmer).absolute()), "-b", board.programmer, name]
        tools.run(PROGRAMMER, command, Path(folder))
    deadline = time.monotonic() + PORT_DELAY
    while port and not os.access(port, os.W_OK) and time.monotonic() < deadline:
        time.sleep(0.1)
