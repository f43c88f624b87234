import struct
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.backend("spinnaker-emulated")

SCRIPT = Path(__file__).with_name("ordinary_network.py")

# ARM instructions.
WAIT, SPIN = 0xEE070F90, 0xEAFFFFFE
R1_TO_DTCM, R1_TO_DMA, R1_TO_NOWHERE = 0xE3A01501, 0xE3A01203, 0xE3A01205
STORE_R0, LOAD_R0 = 0xE5810000, 0xE5910000  # at r1


def spikes(path):
    return {label: set(map(tuple, rows.tolist())) for label, rows in np.load(path).items()}


@pytest.mark.backend("nest")
def test_an_ordinary_network_spikes_as_on_nest(without_us, tmp_path):
    subprocess.run([sys.executable, SCRIPT, "nest", "nest.npz"], check=True, capture_output=True)
    done = without_us(tmp_path, "-m", "emulator", SCRIPT, "spinnaker", "emulated.npz")
    assert done.returncode == 0, done.stderr
    expected, found = spikes("nest.npz"), spikes("emulated.npz")
    assert len(expected["relay"]) > 800
    assert len(expected["integrating"]) > 300
    assert found == expected


@pytest.mark.full
def test_latched_registers_change_no_spike(without_us, tmp_path):
    for mode in "spinnaker", "unlatched":
        done = without_us(tmp_path, "-m", "emulator", SCRIPT, mode, f"{mode}.npz")
        assert done.returncode == 0, done.stderr
    assert spikes("spinnaker.npz") == spikes("unlatched.npz")


@pytest.mark.parametrize(("synapses", "longest"), [(0, 3), (40, 2), (400, 255)])
def test_sorting_makes_the_rows_that_spynnaker_would(synapses, longest):
    from spynnaker.pyNN.models.neuron.synapse_dynamics import SynapseDynamicsStatic

    from portable_fhrr_backends.spinnaker.emulator.shortcuts import rows_by_sorting

    rng = np.random.default_rng(1)
    job = rng.integers(30, size=synapses), 32, rng.integers(256, size=(synapses, 4)), longest
    expected = SynapseDynamicsStatic.convert_per_connection_data_to_rows(None, *job)
    assert list(map(list, rows_by_sorting(None, *job))) == list(map(list, expected))


@pytest.fixture
def processor():
    from portable_fhrr_backends.spinnaker.emulator.chip import Chip
    from portable_fhrr_backends.spinnaker.emulator.processor import Processor

    def make(*instructions):
        table = struct.pack("<8I", 2, 0, 32, 4 * len(instructions), 4, 0, 0, 0)  # copy, execute
        return Processor(Chip((0, 0)), table + struct.pack(f"<{len(instructions)}I", *instructions))

    return make


def test_cores_that_share_a_processor_keep_their_own_memory(processor):
    shared, contexts = processor(R1_TO_DTCM, STORE_R0, WAIT), {}
    for value in 11, 22:
        contexts[value] = shared.new_context({})
        shared.boot(value)
    for value, context in contexts.items():
        shared.switch(context)
        assert shared.dtcm[0] == value


def test_instructions_are_counted(processor):
    counted = processor(R1_TO_DTCM, STORE_R0, LOAD_R0, WAIT)
    context = counted.new_context({})
    counted.count_instructions()
    counted.boot(0)
    assert context.instructions == 4


def test_hardware_that_is_not_modelled_is_an_error(processor):
    from portable_fhrr_backends.spinnaker.emulator.devices import DmaController
    from portable_fhrr_backends.spinnaker.emulator.errors import EmulationError

    for address, message in (R1_TO_DMA, "0x0 of the DMA controller"), (R1_TO_NOWHERE, "UNMAPPED"):
        stray = processor(address, LOAD_R0, WAIT)
        stray.new_context({0x3000_0000: DmaController(None, None, 1, stray.dtcm)})
        with pytest.raises(EmulationError, match=message):
            stray.boot(0)


def test_a_core_that_spins_can_be_stopped(processor):
    from portable_fhrr_backends.spinnaker.emulator.errors import EmulationError

    spinning = processor(SPIN)
    spinning.new_context({})
    threading.Timer(0.5, spinning.abort, ["never became idle"]).start()
    with pytest.raises(EmulationError, match="never became idle"):
        spinning.boot(0)


def test_cores_run_after_their_senders_and_loops_run_together():
    from portable_fhrr_backends.spinnaker.emulator.schedule import senders_first

    links = [("a", "b"), ("b", "c"), ("c", "b"), ("c", "d"), ("d", "d")]
    assert senders_first(["d", "c", "b", "a"], links) == [["a"], ["c", "b"], ["d"]]
    assert senders_first(["a"], []) == [["a"]]
