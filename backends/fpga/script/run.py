"""Runs the queries of this folder, and writes their spikes to spikes.npz.

    pip install -r requirements.txt
    python run.py --simulate               # the Verilog in rtl/; this also takes a C++ compiler
    python run.py --port /dev/ttyUSB1      # a board that holds the bitstream from build.py

With neither option, it does what the backend that exported it would do.
"""

# mypy: disable-error-code="import-not-found"
# ruff: noqa: E402
import argparse
import json
import sys
from pathlib import Path
from typing import Any

here = Path(__file__).resolve().parent
sys.path.insert(0, str(here))

import environment

environment.shield_script()

import numpy as np
from phasor_fpga import client, simulation
from phasor_fpga.folder import QUERIES, Folder
from phasor_fpga.tools import ToolError

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
place = parser.add_mutually_exclusive_group()
place.add_argument("--simulate", action="store_true", help="simulate the core")
place.add_argument("--port", help="the board's serial port")
parser.add_argument("--timeout", type=float, help="the seconds for which a board may be silent")
given = parser.parse_args()
usual = json.loads((here / "run.json").read_text(encoding="utf-8"))
port = None if given.simulate else given.port or usual["port"]

folder, steps = Folder(here), usual["steps"]
layout = folder.layout
with np.load(here / QUERIES) as arrays:
    queries = [arrays[f"arr_{k}"] for k in range(len(layout.inputs))]
try:
    if port and layout.board:
        timeout = given.timeout or usual["timeout"]
        answers = client.ask(port, layout, queries, steps, timeout, lambda fraction: None)
    elif port:
        sys.exit("This folder is for no board. Export the model with --backend fpga.")
    elif given.simulate or usual["simulate"]:
        files = folder.read(layout.files)
        answers, _ = simulation.simulate(
            folder.tools, layout, files, queries, steps, lambda _: None
        )
    else:
        sys.exit("No serial port is named. Give --port PORT for a board, or else --simulate.")
except client.OtherDesignError as error:
    sys.exit(f"{error} Run: python {here / 'build.py'} --load")
except (ToolError, client.LinkError) as error:
    sys.exit(str(error))

saved: dict[str, Any] = {"faults": np.array(layout.faults(answers.overflow), str)}
for k, (indices, times) in enumerate(layout.spikes(answers.fields)):
    saved |= {f"indices{k}": indices, f"times{k}": times}
np.savez(here / "draft.npz", **saved)
(here / "draft.npz").replace(here / "spikes.npz")
print(f"{f'Ran on the board at {port}' if port else 'Simulated'}: {steps:,} queries.")
