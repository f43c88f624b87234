import json
import os
import subprocess
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.conformance import random_network

pytestmark = pytest.mark.backend("nest")


def test_pynn_builds_no_extension_even_if_it_could(tmp_path):
    for tool in ("nest-config", "cmake", "make"):
        (tmp_path / tool).write_text(f'#!/bin/sh\ntouch "{tmp_path}/built"\nexit 1\n')
        (tmp_path / tool).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-c", "import portable_fhrr_backends.nest.simulator"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert {path.name for path in tmp_path.iterdir()} == {"nest-config", "cmake", "make"}


def test_threads_change_no_spike(cli, tmp_path):
    net, folder = random_network(0), tmp_path / "out"
    pf.save(net, tmp_path / "net.nir")
    options = ["--backend", "nest", "--option", "threads=2", "--record", "all"]
    assert cli("export", tmp_path / "net.nir", *options, "-o", folder).status == 0
    assert json.loads((folder / "circuit.json").read_text())["options"] == {"threads": 2}
    with (folder / "simulator.py").open("a") as script:
        script.write("sim.end = lambda: print('threads:', nest.local_num_threads)\n")
    done = subprocess.run([sys.executable, folder / "run.py"], capture_output=True, text=True)
    assert "threads: 2" in done.stdout
    one, two = pf.run(net, backend="nest", record="all"), pf.decode(folder)
    for name in one.recorded:
        np.testing.assert_array_equal(two.spikes(name), one.spikes(name))


@pytest.mark.parametrize("threads", [0, 1.5, "all", 512])
def test_an_impossible_number_of_threads_is_refused(threads):
    with pytest.raises(pf.FHRRError, match=f"threads is .*{threads}"):
        pf.get_backend("nest", threads=threads)
