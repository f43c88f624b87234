"""Runs the network of this folder on NEURON, and writes its spikes to spikes.npz.

    pip install -r requirements.txt    # compiling the cells also takes g++, make and perl
    python run.py                      # or, with mpi4py: mpirun -n 4 python run.py

network.json lists the populations and projections, and arrays.npz holds their phases and synapses,
and the cycle in which each step starts.
NEURON's clock and the delays count cycles. The spikes are saved in ms.
"""

# mypy: disable-error-code="import-not-found"
# ruff: noqa: E402
import json
import sys
from pathlib import Path

folder = Path(__file__).resolve().parent
if str(folder) not in sys.path:  # as under PYTHONSAFEPATH
    sys.path.insert(0, str(folder))

from phasors import startup

network = json.loads((folder / "network.json").read_text(encoding="utf-8"))
# A backend's worker is prepared already, and each of its ranks has a folder of its own.
saves = "--save-on-every-rank" in sys.argv or startup.prepare(folder, network["digest"])

import numpy as np
from phasors import cell_types, control, recording, wiring
from phasors.simulator import sim

with np.load(folder / "arrays.npz") as file:
    arrays = dict(file)
control.setup(network["constants"], {entry["cell"] for entry in network["populations"]})

populations, inputs = [], []
for entry in network["populations"]:
    # An array holds a value for each cell: in one row, or in one for each step.
    rows = {parameter: arrays[key] for parameter, key in entry["arrays"].items()}
    parameters = entry["parameters"] | {parameter: rows[parameter][0] for parameter in rows}
    kind = cell_types.cell_type(entry["cell"], tuple(entry["ports"]), tuple(parameters))
    cell_type = kind(**parameters)
    populations.append(control.population(entry["size"], cell_type, entry["name"], entry["home"]))
    if len(rows.get("phase", ())) > 1:
        inputs.append((populations[-1], rows["phase"]))

for entry in network["projections"]:
    connector = wiring.TableConnector(arrays["synapses"][slice(*entry["rows"])])
    pre, post = populations[entry["pre"]], populations[entry["post"]]
    sim.Projection(pre, post, connector, sim.StaticSynapse(), receptor_type=entry["port"])

recorders = [recording.Recorder(populations[index]) for index in network["record"]]

control.choose_time_step()
cycles = network["cycles"]
step_from = {cycle: step for step, cycle in enumerate(arrays["step_starts"].tolist())}
for cycle in range(1, cycles):
    sim.run_until(cycle - 0.5)
    if cycle in step_from:  # the sources will read their phases as this step begins
        for population, phases in inputs:
            population.set(phase=phases[step_from[cycle]])
    control.report_progress(cycle, cycles - 1)
sim.run_until(cycles)

spikes = [recorder.gather(cycles, network["period"]) for recorder in recorders]
if saves:
    recording.save(spikes, folder / "spikes.npz")
