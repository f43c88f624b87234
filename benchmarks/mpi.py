"""The speed-up of `neuron` under MPI. Needs the extra `mpi`, mpirun and a free core for each rank.

python benchmarks/mpi.py [--ranks 2] [--cells 100000]
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import portable_fhrr as pf
from portable_fhrr_backends.neuron import cache_folder

POPULATIONS = 4
STEPS = 3


def build(cells: int) -> pf.Network:
    """Bind, then unbind. The permutations send the spikes of two in four projections across."""
    words = pf.Vocabulary.random(["A", "B"], cells // POPULATIONS | 1, seed=0)
    net = pf.Network(vocabulary=words, steps=STEPS)
    a, b = net.input("a", ["A", "B", "A"]), net.input("b", ["B", "A", "B"])
    net.output("y", pf.permute(a * b) / pf.permute(b))
    return net


def timed_run(launcher: list[str], folder: Path) -> tuple[float, pf.Result]:
    (folder / "spikes.npz").unlink(missing_ok=True)
    start = time.perf_counter()
    done = subprocess.run(
        [*launcher, sys.executable, folder / "run.py"], capture_output=True, text=True
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(done.stderr)
    return seconds, pf.decode(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--cells", type=int, default=100_000)
    options = parser.parse_args()
    mpirun = shutil.which("mpirun", path=sysconfig.get_path("scripts")) or shutil.which("mpirun")
    if not mpirun:
        sys.exit("There is no mpirun. Run: pip install mpich")

    os.environ["PORTABLE_FHRR_CACHE"] = str(cache_folder())
    pf.run(build(POPULATIONS), backend="neuron")  # so that compiling is not timed
    net = build(options.cells)
    with TemporaryDirectory() as name:
        pf.export(net, name, "neuron")
        alone, expected = timed_run([], Path(name))
        shared, result = timed_run([mpirun, "-n", str(options.ranks)], Path(name))
    if not np.array_equal(result.spikes("y"), expected.spikes("y")):
        sys.exit("The ranks gave other spikes than one process did.")
    print(
        f"{net.neuron_count:,} cells for {result.timing.start(STEPS)} cycles, whole process: "
        f"{alone:.1f} s on one rank, {shared:.1f} s on {options.ranks}, with the same spikes. "
        f"Speed-up: {alone / shared:.2f}"
    )


if __name__ == "__main__":
    main()
