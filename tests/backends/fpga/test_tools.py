"""The cache of simulators, and the translation of Verilog into C++."""

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import SimulationError
from portable_fhrr_backends.fpga.program import tools
from portable_fhrr_backends.fpga.script.phasor_fpga import simulation
from portable_fhrr_backends.fpga.script.phasor_fpga.tools import ToolError

pytestmark = pytest.mark.backend("fpga-simulated")


@pytest.fixture
def inverter(tmp_path, monkeypatch):
    """Runs a small network with an empty cache, whose path has characters that need quoting."""
    net = pf.Network(2)
    net.output("y", pf.invert(net.input("x", [1j, -1j])))
    pf.run(net, backend="fpga-simulated")  # under the usual cache's lock, Yosys is now prepared
    monkeypatch.setenv("PORTABLE_FHRR_CACHE", str(tmp_path / "it's a cache"))

    def run():
        assert np.allclose(pf.run(net, backend="fpga-simulated")["y"], [-1j, 1j])

    return run


def test_a_simulator_is_built_once_and_again_if_it_is_damaged(inverter, monkeypatch, capsys):
    monkeypatch.setattr(simulation, "LARGE_DESIGN", 0)

    def builds():
        capsys.readouterr()
        inverter()
        return capsys.readouterr().err.count("Building a simulator")

    assert (builds(), builds()) == (1, 0)
    (program,) = tools().cache.glob("simulator-*")
    program.write_bytes(program.read_bytes()[:-100])
    assert (builds(), builds()) == (1, 0)


def test_a_long_run_is_optimised_and_gives_the_same_spikes(every_type, monkeypatch):
    plain = pf.run(every_type, backend="fpga-simulated")
    monkeypatch.setattr(simulation, "LONG_RUN", 0)
    assert pf.run(every_type, backend="fpga-simulated") == plain


def test_a_compiler_that_fails_leaves_nothing_in_the_cache(inverter, monkeypatch):
    monkeypatch.setenv("CXX", "false")
    with pytest.raises(SimulationError, match=r"The C\+\+ compiler failed"):
        inverter()
    assert {path.suffix for path in tools().cache.iterdir()} <= {".lock", ".ready"}


def test_a_missing_compiler_has_a_remedy(monkeypatch):
    monkeypatch.setenv("CXX", "absent++")
    status = pf.get_backend("fpga-simulated").status()
    assert (status.ready, "absent++" in status.remedy) == (False, True)


def test_a_cache_that_cannot_be_written_is_one_clear_error(inverter, tmp_path):
    (tmp_path / "it's a cache").write_text("a file")
    with pytest.raises(SimulationError, match="Set PORTABLE_FHRR_CACHE"):
        inverter()


@pytest.mark.parametrize(
    ("body", "message"),
    [("always @(negedge clk) y <= a;", "rising edge"), ("always @* y = a / y[0];", r"cell \$div")],
)
def test_verilog_that_the_simulator_cannot_follow_is_refused(body, message):
    files = {"odd.v": f"module odd(input clk, input [3:0] a, output reg [3:0] y); {body} endmodule"}
    with pytest.raises(ToolError, match=message):
        simulation.simulator(tools(), files, "odd", "core_bench.cc")
