"""Faults of sPyNNaker that give wrong spikes, or none. Each is run with and without its guard."""

import pytest

from portable_fhrr.backend import SimulationError
from portable_fhrr_backends.circuits.fixed_point import core_tau
from portable_fhrr_backends.spinnaker.program import SpinnakerProgram

pytestmark = pytest.mark.backend("spinnaker-emulated")


def without_option(name):
    """A program that leaves this option of its populations to sPyNNaker."""

    class Unguarded(SpinnakerProgram):
        def population_options(self, label):
            return super().population_options(label) | {name: None}

    return Unguarded


def on_time(rows):
    return (), {relay: 1 + delay for _, relay, delay, *_ in rows}


def test_a_long_delay_from_a_part_filled_core_arrives(wired, fire):
    rows = [(0, 0, 65), (0, 255, 190)]
    assert fire(wired(1, 256, rows)) == on_time(rows)
    _, ticks = fire(wired(1, 256, rows, program=without_option("neurons_per_core")))
    assert ticks.get(0) != 66


def test_no_delay_core_runs_out_of_memory(wired, fire):
    rows = [(cell, cell, 129) for cell in range(256)]
    assert fire(wired(256, 256, rows)) == on_time(rows)
    with pytest.raises(SimulationError, match="delay_extension"):
        fire(wired(256, 256, rows, program=without_option("neurons_per_core")))


def test_an_unsorted_list_loses_no_synapse(wired, fire, tmp_path):
    rows = [(0, 0, 2), (1, 64, 2), (0, 1, 2)]
    assert fire(wired(2, 128, rows)) == on_time(rows)

    class Unsorted(SpinnakerProgram):
        simulator_file = tmp_path / "unsorted.py"

    lines = SpinnakerProgram.simulator_file.read_text().splitlines(keepends=True)
    Unsorted.simulator_file.write_text("".join(line for line in lines if "lexsort" not in line))
    _, ticks = fire(wired(2, 128, rows, program=Unsorted))
    assert len(ticks) < len(rows)


def test_a_long_synaptic_time_constant_keeps_its_weights(wired, fire):
    class RoundTimeConstant(SpinnakerProgram):
        def cell_parameters(self, cells):
            return super().cell_parameters(cells) | {"tau_syn_E": 2048.0}

    # The threshold lies between two weights that are 0.2% apart.
    rows, cells = [(0, 0, 2, 1001), (0, 1, 2, 999)], {"tau_syn": core_tau(2048)}
    cells["v_thresh"] = 1000 / 64
    assert fire(wired(1, 2, rows, **cells)) == on_time(rows[:1])
    assert fire(wired(1, 2, rows, program=RoundTimeConstant, **cells)) == ((), {})


def test_a_weak_weight_survives_beside_strong_ones(wired, fire):
    rows = [(0, 0, 2, 1)] + [(sender, 1, 2 + sender, 60_000) for sender in range(8)]
    rows += [(sender, 2, 2 + sender, -60_000) for sender in range(8)]
    program = wired(8, 3, rows, v_thresh=0.5 / 64)
    assert program.weight_error == 0
    assert fire(program) == ((), {0: 3, 1: 3})
    unpinned = without_option("max_expected_summed_weight")
    _, ticks = fire(wired(8, 3, rows, v_thresh=0.5 / 64, program=unpinned))
    assert ticks == {1: 3}


def test_the_largest_volley_onto_the_fullest_core_loses_no_spike(wired, fire):
    """Each relay needs all 63 of its senders, and the core's delay slots are all in use."""
    rows = [(sender, sender % 64, 128) for sender in range(63 * 64)]
    cells = {"v_thresh": 62.5 * 4}
    program = wired(63 * 64, 64, rows, **cells)
    assert program.layout.blocks["relays"].cores == 1
    assert fire(program) == on_time(rows)

    small_buffer = without_option("incoming_spike_buffer_size")
    (fault,), ticks = fire(wired(320, 64, rows[:320], v_thresh=4.5 * 4, program=small_buffer))
    assert "input buffer for 'to' in relays" in fault
    assert "lost packets on 65 occasions" in fault
    assert not ticks


@pytest.mark.parametrize("delay", [127, 128, 129, 4095, 4096])
def test_delays_around_what_a_core_holds_arrive_on_time(wired, fire, delay):
    relays = 64 if delay < 1000 else 2
    rows = [(0, 0, 1), (0, relays - 1, delay)]
    assert fire(wired(1, relays, rows, ticks=delay + 102)) == on_time(rows)


def test_the_longest_row_is_delivered_whole(wired, fire):
    rows = [(0, relay, 2) for relay in range(51) for _ in range(5)]
    program = wired(1, 51, rows, v_thresh=4.5 * 4)
    assert program.layout.blocks["relays"].cores == 1
    assert fire(program) == on_time(rows)


def test_a_sending_core_without_targets_is_no_fault(wired, fire):
    rows = [(0, 0, 2)]
    assert fire(wired(130, 1, rows)) == on_time(rows)
