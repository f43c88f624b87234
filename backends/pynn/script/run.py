"""Build the circuit in this folder with PyNN, run it, and write spikes.npz.

    pip install -r requirements.txt
    python run.py

circuit.json lists the populations and projections. circuit.npz holds their connections and the
spike times of the sources. simulator.py holds what differs between simulators: the PyNN module
`sim`, and the functions `setup`, `population`, `connect`, `run` and `spikes`. It may have a
context manager, `session`, to clean up after an error or Ctrl-C. environment.py shields the
simulator from variables that are meant for other programs.
"""

import contextlib
import json
import runpy
import secrets
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent


def create(simulator: Any, entry: dict[str, Any], arrays: Any) -> Any:
    """One population. It may be made of several parts, each with parameters of its own."""
    label, parts, options = entry["label"], entry["parts"], entry["options"]
    sizes = [part["size"] for part in parts]
    if "parameters" not in parts[0]:
        starts = np.searchsorted(arrays[f"{label}.cells"], np.arange(1, sum(sizes)))
        trains = np.split(arrays[f"{label}.times"], starts)
        times = {"spike_times": [train.tolist() for train in trains]}
        return simulator.population(label, sum(sizes), "SpikeSourceArray", times, **options)
    parameters = {}
    for name in parts[0]["parameters"]:
        values = [part["parameters"][name] for part in parts]
        parameters[name] = values[0] if len(set(values)) == 1 else np.repeat(values, sizes)
    cells = simulator.population(label, sum(sizes), "IF_curr_exp", parameters, **options)
    cells.initialize(v=parameters["v_reset"])
    return cells


def prepare_process() -> None:
    environment = SimpleNamespace(**runpy.run_path(str(HERE / "environment.py")))
    if (tasks := environment.task_count()) > 1:
        print(
            f"Warning: srun or mpirun started {tasks} tasks, but this simulator shares no run "
            "among ranks: each runs its whole folder. Start one task for each folder.",
            file=sys.stderr,
            flush=True,
        )
    environment.shield_script()
    if str(HERE) not in sys.path:
        sys.path.insert(0, str(HERE))
    sys.modules.setdefault("mpi4py", None)  # type: ignore[arg-type]  # else PyNN starts MPI


def simulate(simulator: Any, plan: dict[str, Any], arrays: Any) -> dict[str, Any]:
    """The arrays of spikes.npz."""
    simulator.setup(plan["timestep"], plan["max_delay"], **plan["options"])
    made = {entry["label"]: create(simulator, entry, arrays) for entry in plan["populations"]}
    for entry in plan["projections"]:
        connections = arrays[entry["connections"]]  # rows of (pre, post, weight, delay)
        simulator.connect(made[entry["pre"]], made[entry["post"]], connections, entry["receptor"])
    wanted: dict[str, set[int]] = {}
    for entry in plan["record"] + plan["alarms"]:
        own_cells = range(entry["first"], entry["first"] + entry["size"])
        wanted.setdefault(entry["population"], set()).update(own_cells)
    for label, chosen in wanted.items():
        whole = len(chosen) == made[label].size
        (made[label] if whole else made[label][sorted(chosen)]).record("spikes")

    faults = simulator.run(plan["duration"])

    # A cycle is `steps_per_cycle` time steps here, and `period` ms in the model.
    last_step = round(plan["duration"] / plan["timestep"]) - 1
    spikes = {label: simulator.spikes(made[label]) for label in wanted}
    faults = [*faults, *plan["faults"]]
    for entry in plan["alarms"]:  # cells that fire only if something has gone wrong
        cells = np.asarray(spikes[entry["population"]][0], dtype=np.int64) - entry["first"]
        if ((cells >= 0) & (cells < entry["size"])).any():
            faults.append(entry["fault"])
    results: dict[str, Any] = {"faults": np.array(faults, dtype=str)}
    for number, entry in enumerate(plan["record"]):
        cells, times = spikes[entry["population"]]
        cells = np.asarray(cells, dtype=np.int64) - entry["first"]
        steps = np.rint(np.asarray(times) / plan["timestep"])
        own = np.flatnonzero((cells >= 0) & (cells < entry["size"]) & (steps <= last_step))
        own = own[np.lexsort((cells[own], steps[own]))]
        results[f"indices{number}"] = cells[own]
        results[f"times{number}"] = steps[own] / plan["steps_per_cycle"] * plan["period"]
    simulator.sim.end()
    return results


def main() -> None:
    prepare_process()
    plan = json.loads((HERE / "circuit.json").read_text(encoding="utf-8"))
    arrays = np.load(HERE / "circuit.npz")
    try:
        simulator = SimpleNamespace(**runpy.run_path(str(HERE / "simulator.py")))
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}. Run: pip install -r {HERE / 'requirements.txt'}") from None

    with getattr(simulator, "session", contextlib.nullcontext)():
        results = simulate(simulator, plan, arrays)
    draft = HERE / f"spikes.npz.{secrets.token_hex(4)}.part"  # other tasks may be writing too
    try:
        with draft.open("wb") as file:
            np.savez(file, **results)
        draft.replace(HERE / "spikes.npz")
    finally:
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
