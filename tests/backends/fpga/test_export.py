import re
import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import cases
from portable_fhrr_backends.fpga.script.phasor_fpga.tools import Tools

SIMULATED = pytest.mark.backend("fpga-simulated")


def script(path, *arguments):
    """Runs it as on a machine without this package."""
    barred = (
        "import sys; sys.modules['portable_fhrr'] = sys.modules['portable_fhrr_backends'] = None"
    )
    code = f"{barred}; import runpy; sys.argv.pop(0); runpy.run_path(sys.argv[0])"
    command = [sys.executable, "-c", code, path, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def bench(folder):
    """Icarus shares nothing with Yosys or our simulator, and knows undefined bits."""
    command = "iverilog -o bench bench.v core.v cells.v parts.v && vvp bench"
    assert command in (folder / "rtl" / "bench.v").read_text()
    return subprocess.run(command, shell=True, cwd=folder / "rtl", capture_output=True, text=True)


def test_export_starts_no_tool(watch, tmp_path, monkeypatch):
    monkeypatch.setattr(Tools, "run", None)
    pf.export(watch, tmp_path, "fpga")
    names = {path.name for path in tmp_path.rglob("*")}
    assert names >= {"core.v", "bench.v", "top.v", "pins.lpf", "build.py", "run.py"}


@SIMULATED
def test_the_exported_verilog_is_what_is_simulated(every_type, tmp_path):
    pf.export(every_type, tmp_path, pf.get_backend("fpga", board="ulx3s-85f"))
    due = pf.run(every_type, backend="fpga-simulated")
    core = pf.get_backend("fpga-simulated").lower(every_type).design.core_files
    assert core == {name: (tmp_path / "rtl" / name).read_text() for name in core}
    refused = script(tmp_path / "run.py")
    assert (refused.returncode, "No serial port is named" in refused.stderr) == (1, True)
    assert script(tmp_path / "run.py", "--simulate").stdout == "Simulated: 5 queries.\n"
    assert pf.decode(tmp_path) == due


@SIMULATED
@pytest.mark.needs("serial")
def test_the_script_runs_on_a_board(watch, board, tmp_path):
    pf.export(watch, tmp_path, pf.get_backend("fpga", board="icebreaker"))
    with board(watch) as virtual:
        done = script(tmp_path / "run.py", "--port", virtual.port, "--timeout", "60")
    assert done.returncode == 0, done.stderr
    assert pf.decode(tmp_path).symbols("next") == list("CTTPCT")


@pytest.mark.parametrize("count", [64, 256, 4096])
def test_the_bench_passes_in_icarus(every_type, count, tmp_path, icarus):
    backend = pf.get_backend("fpga-simulated", steps_per_cycle=count)
    pf.export(every_type, tmp_path, backend, record="all")
    done = bench(tmp_path)
    assert (done.returncode, "PASS: 5 queries" in done.stdout) == (0, True), (
        done.stdout + done.stderr
    )


@pytest.mark.full
@pytest.mark.parametrize("case", cases(extensions=True), ids=lambda case: case.name)
def test_the_bench_of_each_quick_case_passes_in_icarus(case, tmp_path, icarus):
    pf.export(case.network, tmp_path, "fpga-simulated", case.inputs, steps=case.steps, record="all")
    assert "PASS" in bench(tmp_path).stdout


def test_the_bench_fails_a_core_that_is_wrong(watch, tmp_path, icarus):
    pf.export(watch, tmp_path, "fpga")
    cells = tmp_path / "rtl" / "cells.v"
    cells.write_text(cells.read_text().replace("spike - key", "spike + key"))
    done = bench(tmp_path)
    assert (done.returncode, "FAIL: beat" in done.stdout) == (1, True)


def test_the_top_level_is_plain_verilog(every_type, tmp_path, icarus):
    pf.export(every_type, tmp_path, pf.get_backend("fpga", board="ulx3s-85f"))
    sources = [path for path in (tmp_path / "rtl").glob("*.v") if path.name != "bench.v"]
    subprocess.run(["iverilog", "-g2005", "-s", "fhrr_top", "-t", "null", *sources], check=True)


@SIMULATED
def test_no_name_of_the_model_becomes_verilog(tmp_path):
    names = [
        "module",
        "a */ b",
        'c" `include "d',
        "synthesis translate_off",
        "\N{GREEK SMALL LETTER PHI}{0}\\",
    ]
    net = pf.Network(2)
    for name in names:
        net.output(f"{name} out", pf.invert(net.input(name, [1j, -1j])))
    pf.export(net, tmp_path, "fpga")
    for name in ("core.v", "top.v"):
        text = (tmp_path / "rtl" / name).read_text(encoding="ascii")
        assert not re.search(r"`include|\\|\*/|synthesis translate", text)
        assert len(re.findall(r"\bmodule\b", re.sub("//.*", "", text))) == 1
    result = pf.run(net, backend="fpga-simulated")
    assert all(np.allclose(answer, [-1j, 1j]) for answer in result.values())
