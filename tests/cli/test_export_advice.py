import subprocess
import sys

import pytest
from click.testing import CliRunner

import portable_fhrr as pf
from portable_fhrr.cli import decode, export


@pytest.mark.parametrize(
    ("flags", "needs_place"),
    [
        (["--backend", "fpga"], True),
        (["--backend", "fpga", "--option", "port=PORT"], False),
        (["--backend", "fpga-simulated"], False),
        (["--backend", "neuron"], False),
    ],
)
def test_the_advice_has_the_flag_that_the_script_needs(flags, needs_place, tmp_path):
    folder = tmp_path / "job"
    done = CliRunner().invoke(export.command, ["stopwatch", *flags, "-o", str(folder)])
    assert done.exit_code == 0
    with pytest.raises(pf.FileError, match="Run: python") as refusal:
        pf.decode(folder)
    for advice in (done.output, str(refusal.value)):
        assert ("--simulate" in advice) == needs_place


@pytest.mark.backend("fpga-simulated")
def test_a_simulated_folder_does_not_pass_for_a_run_on_a_board(tmp_path):
    folder = tmp_path / "chip"
    CliRunner().invoke(export.command, ["stopwatch", "--backend", "fpga", "-o", str(folder)])
    subprocess.run([sys.executable, folder / "run.py", "--simulate"], check=True)
    assert "not run on a board" in CliRunner().invoke(decode.command, [str(folder)]).output
