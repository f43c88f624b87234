"""The host's own client, through a pseudo-terminal, against the simulated design and its UART."""

import os
import sys
from zipfile import ZipFile

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import NotInstalledError, SimulationError
from portable_fhrr_backends.fpga.script.phasor_fpga import protocol
from portable_fhrr_models import stopwatch

pytestmark = [pytest.mark.backend("fpga-simulated"), pytest.mark.needs("serial")]

ANSWERS = list("CTTPCT")
#: In seconds. The simulated board is slower than a real one, but each fault costs one timeout.
PATIENT, HASTY = 60, 0.4


def on(virtual, timeout=PATIENT, board="icebreaker"):
    return pf.get_backend("fpga", port=virtual.port, board=board, timeout=timeout)


def spoiling(places, how):
    def wire(place, byte):
        spoilt = {"lost": b"", "flipped": bytes([byte[0] ^ 4]), "end": protocol.END}[how]
        return spoilt if place in places else byte

    return wire


@pytest.fixture(scope="module")
def counter():
    """Its answer depends on every step so far. Its 150 queries take three requests."""
    net = pf.Network(6)
    turns = np.exp(2j * np.pi * np.random.default_rng(1).integers(256, size=(150, 6)) / 256)
    total = net.state("total", np.ones(6))
    net.update(total, total * net.input("x", turns))
    net.output("total", total)
    return net


def test_the_stopwatch_takes_2000_queries_a_second_of_board_time(watch, board):
    inputs = {"state": list("CCTTPP") * 100, "action": list("RS") * 300}
    with board(watch) as virtual:
        assert pf.run(watch, inputs, on(virtual)).symbols("next") == ANSWERS * 100
    assert 600 / virtual.seconds >= 2000
    assert virtual.to_board + virtual.to_host < 600 * 8


def test_a_board_gives_the_spikes_of_the_simulated_core(every_type, board):
    due = pf.run(every_type, backend="fpga-simulated")
    with board(every_type, board="ulx3s-85f") as virtual:
        for _ in range(2):  # the states are reset in between
            found = pf.run(every_type, backend=on(virtual, board="ulx3s-85f"))
            for name in due:
                assert all(map(np.array_equal, found.spikes(name), due.spikes(name))), name


def test_one_command_builds_loads_runs_and_checks(watch, board, cli, tmp_path, monkeypatch):
    """The programmer and the archive stand in for the real ones, which another test builds."""
    with ZipFile(tmp_path / "build.zip", "w") as archive:
        archive.writestr("top.bin", "the bitstream")
    built, programmer = [], tmp_path / "openFPGALoader"
    programmer.write_text(f'#!/bin/sh\necho "$1 $2" | cat - "$3" > "{tmp_path}/loaded"\n')
    programmer.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(
        "portable_fhrr_backends.fpga.script.phasor_fpga.bitstream.built",
        lambda tools, layout, files: built.append(files) or tmp_path / "build.zip",
    )
    held = []
    with board(watch, watch.carriers, edit=lambda files: held.append(files) or files) as virtual:
        options = [f"port={virtual.port}", "board=icebreaker", "load=True", f"timeout={PATIENT}"]
        done = cli("check", "stopwatch", "--backend", "fpga", *(f"--option={o}" for o in options))
        assert (done.status, "passed" in done.out) == (0, True), done.out + done.err
        assert pf.run(watch, backend=on(virtual)).symbols("next") == ANSWERS  # with no reload
    assert built == held
    assert (tmp_path / "loaded").read_text() == "-b ice40_generic\nthe bitstream"


def test_a_board_that_holds_another_network_is_refused(watch, board):
    with board(watch) as virtual, pytest.raises(SimulationError, match=r"holds the .* load=True"):
        pf.run(stopwatch.build(seed=2), backend=on(virtual))


def faults(places, **marks):
    for wire in ("to_board", "to_host"):
        for how in ("lost", "flipped", "end"):
            yield pytest.param(wire, how, places, **marks, id=f"{wire}-{how}-{len(places)}")


# A run is two exchanges: 44 bytes to the board, and 54 to the host.
@pytest.mark.parametrize(
    ("wire", "how", "places"), [*faults([25]), *faults(range(0, 54), marks=pytest.mark.full)]
)
def test_a_lost_or_damaged_byte_ends_in_the_right_answers(watch, board, wire, how, places):
    for place in places:
        with board(watch, **{wire: spoiling([place], how)}) as virtual:
            backend = on(virtual, HASTY / 2 if len(places) > 1 else HASTY)
            assert pf.run(watch, backend=backend).symbols("next") == ANSWERS, place


@pytest.mark.parametrize("wire", ["to_board", "to_host"])
def test_a_repeated_request_does_not_advance_the_states_twice(counter, board, wire):
    with board(counter, **{wire: spoiling([1500], "lost")}) as virtual:
        result = pf.run(counter, backend=on(virtual, 5 * HASTY))
    assert np.allclose(result["total"], pf.evaluate(counter)["total"])
    assert virtual.to_board > 150 * 14 + 1000


@pytest.mark.parametrize(
    ("wires", "trouble"),
    [
        ({"to_board": lambda place, byte: b""}, "it was silent"),
        ({"to_board": spoiling(range(3, 999, 5), "lost")}, "the request was damaged"),
        ({"to_host": spoiling(range(3, 999, 5), "flipped")}, "its reply was damaged"),
        ({"to_board": lambda place, byte: byte * (1 if byte == b"\xc0" else 150)}, "overflowed"),
    ],
)
def test_a_link_that_stays_bad_ends_in_one_clear_error(watch, board, wires, trouble):
    with board(watch, **wires) as virtual, pytest.raises(SimulationError, match=trouble):
        pf.run(watch, backend=on(virtual, 3 * HASTY if trouble == "overflowed" else HASTY))


def test_a_number_is_decoded_from_the_spikes_that_were_fired(watch, board):
    def spoil_the_playback(files):
        return files | {"cells.v": files["cells.v"].replace("{1'b1, tick}", "{1'b1, tick | 1'b1}")}

    refusal = pytest.raises(SimulationError, match="none of a clean-up's words")
    with board(watch, edit=spoil_the_playback) as virtual, refusal:
        pf.run(watch, backend=on(virtual))


def test_an_overflow_is_reported_until_the_next_run(board):
    net = pf.Network(2)
    net.output("sum", pf.accumulate(net.constant([1, 1j]), capacity=4))
    with board(net) as virtual:
        with pytest.warns(pf.FHRRWarning, match="passed its capacity"):
            pf.run(net, backend=on(virtual), steps=20)
        assert not pf.run(net, backend=on(virtual), steps=4).faults


def test_with_no_port_it_opens_nothing_and_says_what_to_do(watch, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    assert pf.get_backend("fpga").drives_hardware
    with pytest.raises(NotInstalledError, match=r"--option port=.* fpga-simulated"):
        pf.run(watch, backend="fpga")


def test_a_port_that_is_missing_is_one_clear_error(watch, tmp_path):
    with pytest.raises(SimulationError, match="Cannot open the serial port"):
        pf.run(watch, backend=pf.get_backend("fpga", port=tmp_path / "absent"))
