"""Prints the CPU time that a query of the stopwatch takes on the stock circuits.

python benchmarks/pipeline.py [BACKEND ...]     by default nest and spinnaker-emulated
"""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import portable_fhrr as pf
from portable_fhrr_models import stopwatch

QUERIES = 100


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(backend: str, queries: int) -> float:
    """For the whole process of an exported folder, whose answers must be right."""
    rows = np.random.default_rng(0).choice(stopwatch.TRANSITIONS, queries)
    states, actions, answers = rows.T.tolist()
    emulator = ["-m", "emulator"] if backend == "spinnaker-emulated" else []
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "model")
        pf.export(stopwatch.build(), folder, backend, inputs={"state": states, "action": actions})
        before = children_seconds()
        command = [sys.executable, *emulator, "run.py"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        spent = children_seconds() - before
        if pf.decode(folder).symbols("next") != answers:
            raise RuntimeError(f"{backend} gave wrong answers.")
    return spent


def main() -> None:
    print(f"| Backend | 1 query | {QUERIES} queries | A query, of those | A further query |")
    print("|---|---|---|---|---|")
    for backend in sys.argv[1:] or ["nest", "spinnaker-emulated"]:
        one, many = cpu_seconds(backend, 1), cpu_seconds(backend, QUERIES)
        each, further = 1000 * many / QUERIES, 1000 * (many - one) / (QUERIES - 1)
        print(f"| `{backend}` | {one:.1f} s | {many:.1f} s | {each:,.0f} ms | {further:,.0f} ms |")


if __name__ == "__main__":
    main()
