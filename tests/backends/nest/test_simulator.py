import os
import subprocess
import sys

import pytest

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
