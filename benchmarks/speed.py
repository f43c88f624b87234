"""Prints the ratios of docs/measurements.md. Needs the extras `all` and `dev`."""

import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from baseline import bind_then_unbind
from measure import peak_bytes, process_seconds, seconds
from scaling import growth

import portable_fhrr as pf
from portable_fhrr_models import stopwatch

CYCLES = 20
Row = tuple[str, str, str]

MILLION = """
import portable_fhrr as pf
words = pf.Vocabulary.random(["A", "B"], 250_000, seed=0)
net = pf.Network(vocabulary=words)
a, b = net.input("a", ["A", "B", "A"]), net.input("b", ["B", "A", "B"])
net.output("y", a * b / b)
result = pf.run(net, record=RECORD)
assert net.neuron_count == 10**6 and result.timing.start(result.steps) >= 20
assert result.symbols("y") == ["A", "B", "A"]
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(peak.split()[1])
"""


def our_bind_then_unbind(words: pf.Vocabulary, backend: object) -> Callable[[], object]:
    """Three steps of seven cycles, each with new inputs: built, run and read out."""

    def work() -> None:
        net = pf.Network(vocabulary=words)
        a, b = net.input("a", words.vectors[[0, 1, 0]]), net.input("b", words.vectors[[1, 0, 1]])
        net.output("y", a * b / b)
        result = pf.run(net, backend=backend)
        if result.timing.start(3) < CYCLES or abs(result["y"][2] - words["A"]).max() > 1e-6:
            raise RuntimeError("The run is shorter than the baseline's, or wrong.")

    return work


def against_the_baseline() -> Iterator[Row]:
    for dimensions, backends in ((100, ["reference", "neuron"]), (10_000, ["reference"])):
        words = pf.Vocabulary.random(["A", "B"], dimensions, seed=0)
        baseline, answer = min(
            (bind_then_unbind(*words.vectors, CYCLES) for _ in range(3)), key=lambda run: run[0]
        )
        if pf.similarity(answer, words["A"]) < 0.99:
            raise RuntimeError("The baseline does not compute bind and unbind.")
        for backend in backends:
            work = our_bind_then_unbind(words, backend)
            ours = seconds(work)
            memory = f", {peak_bytes(work) / 1e6:.2g} MB" if backend == "reference" else ""
            yield (
                f"`{backend}` against the baseline, {dimensions:,} dimensions",
                f"{baseline / ours:.1f} times faster",
                f"{ours * 1e3:.2f} ms{memory}; baseline {baseline * 1e3:.0f} ms",
            )


def growth_on_neuron() -> Iterator[Row]:
    times = {}
    for cells in (1000, 10_000, 100_000):
        words = pf.Vocabulary.random(["A", "B"], cells // 4, seed=0)
        times[cells] = seconds(our_bind_then_unbind(words, "neuron"))
    for small, large in pairwise(times):
        what = f"`neuron`, from {small:,} to {large:,} cells"
        yield what, f"{times[large] / times[small]:.1f} times the time", f"{times[large]:.2g} s"


def against_the_limit() -> Row:
    net = stopwatch.build(10_000)
    words, cycles = net.vocabulary, pf.run(net).timing.step
    table, conjugates = net.populations["constant#1"].neuron.vector, words.vectors.conj()

    def algebra() -> None:
        for state, action, _ in stopwatch.TRANSITIONS:
            for _ in range(cycles):
                noisy = np.roll(table * (words[state] * words[action]).conj(), 1)
                words.vectors[(conjugates @ noisy).real.argmax()].copy()

    def spikes() -> object:
        return pf.run(net)["next"]

    limit, ours = seconds(algebra), seconds(spikes)
    return (
        "`reference` against the limit, stopwatch at 10,000 dimensions",
        f"{ours / limit:.1f} times slower",
        f"{ours * 1e3:.0f} ms, {peak_bytes(spikes) / 1e6:.0f} MB; limit {limit * 1e3:.1f} ms",
    )


def a_million_neurons() -> Row:
    scripts = (MILLION.replace("RECORD", repr(record)) for record in (None, "all"))
    output, everything = (
        int(subprocess.check_output([sys.executable, "-c", script])) * 1024 / 1e6
        for script in scripts
    )
    detail = f"{everything:.0f} MB with every spike recorded"
    return "A million neurons on `reference`, whole process", f"{output:.0f} MB", detail


def start_up() -> Row:
    command = str(Path(sysconfig.get_path("scripts"), "portable-fhrr"))
    numpy = process_seconds([sys.executable, "-c", "import numpy"])
    ours = process_seconds([command, "run", "stopwatch"])
    return (
        "`portable-fhrr run stopwatch` against importing NumPy",
        f"{ours / numpy:.1f} times slower",
        f"{ours * 1e3:.0f} ms; NumPy {numpy * 1e3:.0f} ms",
    )


def show(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    show("What", "Measured", "CPU time and peak memory")
    show("---", "---", "---")
    for row in chain(against_the_baseline(), growth_on_neuron()):
        show(*row)
    for measurement in (against_the_limit, a_million_neurons, start_up):
        show(*measurement())

    factors: dict[str, dict[str, str]] = {}
    for parameter, stage, time, memory in growth():
        factors.setdefault(stage, {})[parameter] = f"{time:.1f} / {memory:.1f}"
    print()
    show("Growth of time / memory", *(f"10 x {name}" for name in factors["build"]))
    show(*["---"] * 4)
    for stage, row in factors.items():
        show(stage, *row.values())
