"""Load layers.nir with a simulator's own NIR loader, run the queries, and write spikes.npz.

    pip install -r requirements.txt
    python run.py

job.npz holds the inputs' spike times. simulator.py has the function `load`, which is all that
differs between simulators. ports.py makes and reads arrays of spikes. environment.py shields the
simulator from variables that are meant for other programs.
"""

import json
import math
import os
import runpy
import secrets
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent
#: With these, torch and JAX would round the weights.
ROUNDING = (
    "DNNL_DEFAULT_FPMATH_MODE",
    "ONEDNN_DEFAULT_FPMATH_MODE",
    "TORCH_ALLOW_TF32_CUBLAS_OVERRIDE",
    "JAX_DEFAULT_MATMUL_PRECISION",
)


def sibling(name: str) -> Any:
    return SimpleNamespace(**runpy.run_path(str(HERE / name)))


def answer(
    simulate: Callable[[Any], Any], ports: Any, layout: dict[str, Any], entries: Any, most: int
) -> Any:
    """The output's ticks in every query, with at most `most` queries in a batch.

    A query must be fed the states that the one before gave. Within a batch those are not yet
    known, so the latest are fed. A query counts only if they prove right, and else is run again.
    """
    steps, states = len(entries), ports.state_cells(layout)
    batch = math.ceil(steps / math.ceil(steps / most))
    answers, done = [], 0
    while done < steps:
        # Every batch has the same size, so that a simulator compiles only once.
        fed = entries[np.minimum(np.arange(done, done + batch), steps - 1)]
        ticks = ports.output_ticks(layout, simulate(ports.input_spikes(layout, fed)))
        carried = ports.next_states(layout, ticks)
        were_right = (fed[1:, states] == carried[:-1]).all(axis=1)
        count = min(1 + int(np.cumprod(were_right).sum()), steps - done)
        following = entries[done + 1 : done + count + batch]
        following[:, states] = carried[np.minimum(np.arange(len(following)), batch - 1)]
        answers.append(ticks[:count])
        done += count
        print(f"{100 * done // steps}% done", flush=True)
    return np.vstack(answers)


def main() -> None:
    sibling("environment.py").shield_script()
    for name in ROUNDING:
        os.environ.pop(name, None)
    try:
        import nir

        simulator = sibling("simulator.py")
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}. Run: pip install -r {HERE / 'requirements.txt'}") from None

    ports, job, graph = (
        sibling("ports.py"),
        np.load(HERE / "job.npz"),
        nir.read(HERE / "layers.nir"),
    )
    layout, entries = json.loads(graph.metadata["layout"]), job["entries"].astype(np.int64)
    results = {}
    try:
        ticks = answer(simulator.load(graph), ports, layout, entries, int(job["batch"]))
        recorded = zip(layout["populations"].values(), job["origins"], strict=True)
        for number, (port, origins) in enumerate(recorded):
            offsets = ports.offsets_at(layout, port, ticks)
            spikes = ports.spikes_of(offsets, origins, layout["cycle"], float(job["period"]))
            results[f"indices{number}"], results[f"times{number}"] = spikes
    except ports.WrongSpikesError as error:
        raise SystemExit(str(error)) from None

    draft = HERE / f"spikes.npz.{secrets.token_hex(4)}.part"  # other tasks may be writing too
    try:
        with draft.open("wb") as file:
            np.savez(file, **results)
        draft.replace(HERE / "spikes.npz")
    finally:
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
