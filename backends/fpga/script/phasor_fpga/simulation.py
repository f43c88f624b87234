"""Runs a design's Verilog clock by clock, in a program that is built from it."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from . import translation
from .layout import Answers, Layout, Volleys
from .tools import ToolError, Tools, compiler, compiler_remedy, version, write_files

#: From about this many clocks, optimising the simulator saves more time than it takes.
LONG_RUN = 2_000_000
#: Sources of more characters than this take several seconds to build.
LARGE_DESIGN = 400_000
NOTICE = "Building a simulator for this design in {}. This happens once."


def simulator(
    tools: Tools, files: Mapping[str, str], top: str, bench: str, *, optimised: bool = False
) -> Path:
    """The program that has the module `top` in one of the benches beside this file."""
    driver, translator = (
        path.read_text(encoding="utf-8")
        for path in (Path(__file__).with_name(bench), Path(translation.__file__))
    )
    sources = " ".join(name for name in sorted(files) if name.endswith(".v"))
    script = (
        f"read_verilog -defer {sources}; hierarchy -check -top {top}; proc -norom; "
        "flatten -noscopeinfo; opt_expr; opt_clean -purge; memory_collect; write_json design.json"
    )

    def build(folder: Path) -> Path:
        if (command := compiler()) is None:
            raise ToolError(f"Simulating Verilog needs a C++ compiler. {compiler_remedy()}")
        if sum(map(len, files.values())) > LARGE_DESIGN:
            print(NOTICE.format(tools.cache), file=sys.stderr)
        write_files(folder, files)
        tools.yowasp("yosys", ["-q", "-p", script], folder)
        netlist = json.loads((folder / "design.json").read_bytes())["modules"][top]
        write_files(folder, {"design.h": translation.translate(netlist), "main.cc": driver})
        level = "-O1" if optimised else "-O0"
        tools.run("The C++ compiler", [*command, level, "main.cc", "-o", "main.exe"], folder)
        return folder / "main.exe"

    inputs = sorted(files.items()), script, driver, translator, optimised, version("yosys")
    return tools.cached("simulator", inputs, build)


def simulate(
    tools: Tools,
    layout: Layout,
    files: Mapping[str, str],
    queries: Sequence[Volleys],
    steps: int,
    progress: Callable[[float], None],
) -> tuple[Answers, int]:
    """The core's answers, and the clocks from the first beat that it took to the last it gave."""
    width, beats, clocks = layout.bits + 1, max(layout.fields), steps * layout.frame
    program = simulator(tools, files, "fhrr_core", "core_bench.cc", optimised=clocks > LONG_RUN)
    given = _as_beats(queries or [np.zeros((steps, 1), np.uint16)], width)
    row, flags = _words(len(layout.fields) * width), _words(max(len(layout.accumulators), 1))
    expected, output = 8 * (steps * beats * row + flags + 1), bytearray()
    command = [str(program), str(steps * beats), str(clocks + layout.frame + layout.latency)]
    try:
        with tempfile.TemporaryFile() as source:
            source.write(given)
            source.seek(0)
            with subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE) as process:
                assert process.stdout is not None
                try:
                    while chunk := process.stdout.read(expected // 100 + 4096):
                        output += chunk
                        progress(len(output) / expected)
                except BaseException:
                    process.kill()
                    raise
    except OSError as error:
        raise ToolError(
            f"Cannot start the simulator {program}: {error.strerror or error}. Check that TMPDIR "
            "has room, or set PORTABLE_FHRR_CACHE to a folder from which programs may run."
        ) from error
    if process.returncode or len(output) != expected:
        raise ToolError(
            f"The simulated core stopped with status {process.returncode} before it had answered "
            f"all {steps:,} queries. Export it, and run its test bench."
        )
    words = np.frombuffer(output, np.uint64)
    answers = words[: -flags - 1].reshape(steps, beats, row)
    fields = []
    for k, size in enumerate(layout.fields):
        word, low = divmod(k * width, translation.WORD)
        field = answers[:, :size, word] >> low
        if low + width > translation.WORD:
            field |= answers[:, :size, word + 1] << translation.WORD - low
        fields.append((field & (1 << width) - 1).astype(np.uint16))
    overflow = sum(
        int(each) << k * translation.WORD for k, each in enumerate(words[-flags - 1 : -1])
    )
    return Answers(fields, overflow), int(words[-1])


def _words(bits: int) -> int:
    return -(-bits // translation.WORD)


def _as_beats(fields: Sequence[Volleys], width: int) -> bytes:
    shape = len(fields[0]), max(each.shape[1] for each in fields), _words(len(fields) * width)
    beats = np.zeros(shape, np.uint64)
    for k, field in enumerate(fields):
        (word, low), wide = divmod(k * width, translation.WORD), field.astype(np.uint64)
        beats[:, : field.shape[1], word] |= wide << low
        if low + width > translation.WORD:
            beats[:, : field.shape[1], word + 1] |= wide >> translation.WORD - low
    return beats.tobytes()
