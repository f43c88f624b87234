"""Plots the stopwatch's accuracy against each kind of noise: python benchmarks/noise.py FILE.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

import portable_fhrr as pf
from portable_fhrr_models import stopwatch

SEEDS = 40
EXPECTED = [after for _, _, after in stopwatch.TRANSITIONS]
SWEEPS = {
    "jitter": ("jitter (cycles, standard deviation)", [0, 0.01, 0.02, 0.04, 0.06, 0.08, 0.1]),
    "loss": ("spikes lost", [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3]),
    "dead": ("dead cells", [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3]),
    "rounding": ("rounding (ticks a cycle)", [2, 3, 4, 6, 8, 16, 32]),
}


def accuracy(dimensions: int, seeds: int = SEEDS, **noise: float) -> float:
    """The share of right answers. Each seed draws new words and new noise."""
    right = []
    for seed in range(seeds):
        backend = pf.get_backend("reference", seed=seed, **noise)
        symbols = pf.run(stopwatch.build(dimensions, seed), backend=backend).symbols("next")
        right += [found == wanted for found, wanted in zip(symbols, EXPECTED, strict=True)]
    return float(np.mean(right))


def draw(path: str) -> None:
    figure = Figure(figsize=(11, 2.9), layout="constrained")
    panels = figure.subplots(1, len(SWEEPS), sharey=True)
    for axes, (option, (label, levels)) in zip(panels, SWEEPS.items(), strict=True):
        for dimensions, marker in ((512, "o"), (100, "s")):
            shares = [100 * accuracy(dimensions, **{option: level}) for level in levels]
            axes.plot(levels, shares, marker=marker, markersize=4, label=f"{dimensions} dimensions")
            print(option, dimensions, dict(zip(levels, np.round(shares, 1).tolist(), strict=True)))
        axes.set_xlabel(label)
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xscale("log")
    panels[-1].set_xticks([2, 4, 8, 16, 32], labels=["2", "4", "8", "16", "32"])
    panels[-1].minorticks_off()
    panels[-1].legend(frameon=False, loc="lower right")
    panels[0].set(ylabel="queries answered rightly (%)", ylim=(0, 104))
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    share = accuracy(512, seeds=200, loss=0.05, jitter=0.01)
    print(f"5% loss and 1% jitter at 512 dimensions, 1,200 queries: {share:.2%}")
    draw(sys.argv[1] if len(sys.argv) > 1 else "noise.png")
